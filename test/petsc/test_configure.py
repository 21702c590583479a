"""A PETSc that cannot serve is named in one line when the build is configured."""

import subprocess

import pytest

DOUBLE = "#define PETSC_USE_REAL_DOUBLE 1\n"
COMPLEX = DOUBLE + "#define PETSC_USE_COMPLEX 1\n"
SINGLE = "#define PETSC_USE_REAL_SINGLE 1\n"


@pytest.fixture
def configure(source, tmp_path, monkeypatch):
    def with_petsc(minor, macros, feature):
        (tmp_path / "petscconf.h").write_text(macros)
        (tmp_path / "petscversion.h").write_text(
            f"#define PETSC_VERSION_MAJOR 3\n#define PETSC_VERSION_MINOR {minor}\n"
        )
        (tmp_path / "PETSc.pc").write_text(
            f"Name: PETSc\nDescription: two headers\nVersion: 3.{minor}.0\nCflags: -I{tmp_path}\n"
        )
        monkeypatch.setenv("PKG_CONFIG_PATH", str(tmp_path), prepend=":")
        options = [f"-Dpetsc={feature}", "-Dtests=disabled", "-Dampl=disabled"]
        command = ["meson", "setup", *options, tmp_path / "build", source]
        done = subprocess.run(command, capture_output=True, text=True)
        (line,) = [line for line in done.stdout.splitlines() if "The TAO type" in line]
        return done.returncode, line

    return with_petsc


@pytest.mark.parametrize(
    "minor, macros, cause", [(9, DOUBLE, "this one is 3.9"), (26, COMPLEX, "complex scalars")]
)
def test_it_is_an_error_if_petsc_was_asked_for(configure, minor, macros, cause):
    code, line = configure(minor, macros, "enabled")
    assert code != 0
    assert cause in line


def test_otherwise_the_rest_is_built(configure, tmp_path):
    code, line = configure(18, SINGLE, "auto")
    assert code == 0
    assert "left out" in line and "double precision" in line
    rules = (tmp_path / "build/build.ninja").read_text()
    assert "libballast.so" in rules and "libballast-petsc" not in rules
