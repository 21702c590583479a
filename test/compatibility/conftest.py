import ctypes
import shutil
from pathlib import Path

import pytest

RELEASES = [Path(__file__).parent / name for name in ["1.0.0", "1.1.0", "1.2.0"]]


@pytest.fixture(scope="session", params=RELEASES, ids=lambda release: release.name)
def release(request):
    return request.param


@pytest.fixture(scope="session")
def layers(release):
    """A release's folder holds only the programs and files that differ from the earlier ones'."""
    return RELEASES[: RELEASES.index(release) + 1]


@pytest.fixture(scope="session")
def programs(layers, tmp_path_factory):
    """The release's headers and examples under their own names."""
    folder = tmp_path_factory.mktemp("programs")
    for layer in layers:
        for kept in (layer / "programs").rglob("*.txt"):
            path = folder / kept.relative_to(layer / "programs").with_suffix("")
            path.parent.mkdir(exist_ok=True)
            path.write_bytes(kept.read_bytes())
    return folder


def pytest_configure(config):
    config.addinivalue_line("markers", "since(release): the first release that the test is for")


def pytest_collection_modifyitems(items):
    def applies(item):
        since, names = item.get_closest_marker("since"), [release.name for release in RELEASES]
        return not since or item.callspec.params["release"] in RELEASES[names.index(*since.args) :]

    items[:] = filter(applies, items)


@pytest.fixture
def files(layers, tmp_path, monkeypatch):
    """The working folder, with a copy of the release's files."""
    for layer in layers:
        shutil.copytree(layer / "files", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def command(build):
    if not (build / "ballast").exists():
        pytest.skip("built without the command")
    return build / "ballast"


@pytest.fixture
def petsc_library(build):
    if not (build / "src/petsc/libballast-petsc.so").exists():
        pytest.skip("built without PETSc")
    return build / "src/petsc/libballast-petsc.so"


@pytest.fixture(scope="session")
def library(build):
    library = ctypes.CDLL(str(build / "src/libballast.so.1"))
    library.ballast_create.restype = ctypes.c_void_p
    library.ballast_get_number.restype = ctypes.c_double
    library.ballast_message.restype = library.ballast_status_name.restype = ctypes.c_char_p
    return library


@pytest.fixture
def solver(library):
    solver = ctypes.c_void_p(library.ballast_create())
    yield solver
    library.ballast_free(solver)
