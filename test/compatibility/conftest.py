import ctypes
import shutil
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def release():
    return Path(__file__).parent / "1.0.0"


@pytest.fixture
def files(release, tmp_path, monkeypatch):
    """The working folder, with a copy of the release's files."""
    shutil.copytree(release / "files", tmp_path, dirs_exist_ok=True)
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
