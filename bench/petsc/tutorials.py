"""Builds PETSc's own TAO tutorials, unmodified, with a check of the answer around TaoSolve."""

import os
import shlex
import subprocess
from pathlib import Path

CHECK = Path(__file__).with_name("checked_solve.c")


def pkg_config(*query: str) -> list[str]:
    return shlex.split(subprocess.check_output(["pkg-config", *query], text=True))


def petsc_flags() -> list[str]:
    """PETSc and its MPI, which lies in PETSc's prefix or else is the system's."""
    (prefix,) = map(Path, pkg_config("--variable=prefix", "PETSc"))
    if (prefix / "include/mpi.h").exists():
        return [*pkg_config("--cflags", "--libs", "PETSc"), "-lmpi", f"-Wl,-rpath,{prefix}/lib"]
    return pkg_config("--cflags", "--libs", "PETSc", "mpi-c")


def source_of(name: str) -> Path:
    """In an installed PETSc, or in the source tree that it was built in."""
    (prefix,) = map(Path, pkg_config("--variable=prefix", "PETSc"))
    for root in (prefix / "share/petsc/examples", prefix.parent):
        if found := sorted(root.glob(f"src/tao/*/tutorials/{name}.c")):
            return found[0]
    raise FileNotFoundError(f"PETSc's tutorial {name} is missing; install PETSc's examples")


def build_tutorial(name: str, folder: Path, optimization: str = "-O2") -> Path:
    program = folder / name
    flags = petsc_flags()
    # A plug-in that was built with a sanitizer needs a program that was too.
    flags += os.environ.get("SANITIZER_FLAGS", "").split()
    sources = [str(source_of(name)), str(CHECK)]
    command = ["cc", "-w", optimization, *sources, "-Wl,--wrap=TaoSolve", *flags, "-lm"]
    subprocess.run([*command, "-o", str(program)], check=True)
    return program


def with_ballast(build: Path) -> str:
    return f"-dll_append {build}/src/petsc/libballast-petsc.so -tao_type ballast"
