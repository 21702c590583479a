"""An installed copy: through pkg-config, and as a plug-in of PETSc's own tutorial."""

import os
import shlex
import subprocess

import pytest
from launch import figures_in, output_of
from tutorials import source_of


def output(*command, **environment):
    return subprocess.check_output(command, text=True, env=os.environ | environment)


@pytest.fixture(scope="module")
def library(build, tmp_path_factory):
    root = tmp_path_factory.mktemp("root")
    output("meson", "install", "-C", build, "--no-rebuild", "--destdir", root)
    # The copy is not where it was configured to be.
    for file in root.rglob("*.pc"):
        file.write_text(file.read_text().replace("prefix=/", f"prefix={root}/"))
    return next(root.rglob("libballast-petsc.so"))


def pkg_config(library, *query):
    path = f"{library.parent}/pkgconfig:{os.environ.get('PKG_CONFIG_PATH', '')}"
    return shlex.split(output("pkg-config", *query, PKG_CONFIG_PATH=path))


def compile_program(library, sources, packages):
    program = library.parent / sources[0].stem
    flags = pkg_config(library, "--cflags", "--libs", *packages)
    # A library that was built with a sanitizer needs a program that was too.
    flags += os.environ.get("SANITIZER_FLAGS", "").split()
    output("cc", *sources, "-o", program, *flags, "-lm", f"-Wl,-rpath,{library.parent}")
    return program


def test_a_program_builds_with_pkg_config_alone(source, library):
    names = ["control.c", "grid.c", "measure.c"]
    sources = [source / "docs/examples/petsc" / name for name in names]
    program = compile_program(library, sources, ["ballast-petsc"])
    assert figures_in(output_of(2, program, "-cells 8"))["status"] == "optimal"


@pytest.fixture(scope="module")
def tutorial(library):
    return compile_program(library, [source_of("ex1")], ["PETSc", "mpi-c"])


@pytest.mark.parametrize(
    "ranks, variant, expected", [(1, "", [1, 1]), (2, "", [1, 1]), (2, "-no_eq", [3**0.5, 2])]
)
def test_petscs_tutorial_unmodified(library, tutorial, ranks, variant, expected):
    (plugin,) = pkg_config(library, "--variable=plugin", "ballast-petsc")
    options = f"-dll_append {plugin} -tao_type ballast -tao_converged_reason -tao_view {variant}"
    report, solution = output_of(ranks, tutorial, options).split("Found solution:")
    assert "type: ballast" in report
    assert "CONVERGED_GATOL" in report
    found = [float(line) for line in solution.splitlines() if line[:1].isdigit()]
    assert found == pytest.approx(expected, abs=1e-3)
