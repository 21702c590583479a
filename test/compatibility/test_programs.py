"""Programs that were written for earlier releases build and run with today's libraries."""

import os
import re
import shlex
import shutil
import subprocess
import sys

import pytest
from launch import figures_in, output_of


def output(*command, **how):
    done = subprocess.run(command, capture_output=True, text=True, **how)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def link(programs, sources, *flags):
    program = programs / f"{sources[0]}.out"
    output("cc", "-O1", "-I.", *sources, "-o", program, *flags, "-lm", cwd=programs)
    return program


def flags_for(library):
    return [library, f"-Wl,-rpath,{library.parent}"]


def petsc_flags():
    mpi = next(
        name
        for name in ["mpi-c", "ompi-c", "mpich"]
        if subprocess.run(["pkg-config", "--exists", name]).returncode == 0
    )
    return shlex.split(output("pkg-config", "--cflags", "--libs", "PETSc", mpi))


@pytest.mark.parametrize(
    "example, status, answer",
    [
        ("first.c", "optimal:", "x = (0.6000, 0.8000)"),
        ("derivatives.c", "optimal:", "r = 5.642, h = 10.000, y = -0.377, z[H] = 2.275"),
    ],
)
def test_exact_examples(build, programs, example, status, answer):
    printed = output(link(programs, [example], *flags_for(build / "src/libballast.so")))
    assert status in printed and answer in printed


@pytest.mark.since("1.2.0")
def test_example_with_a_state_solver(build, programs):
    printed = output(link(programs, ["states.c"], *flags_for(build / "src/libballast.so")))
    assert printed.startswith("optimal:") and "f = 0.002897 " in printed


@pytest.mark.since("1.2.0")
def test_fortran_example(build, source, programs):
    if not shutil.which("gfortran"):
        pytest.skip("no Fortran compiler")
    sources = [source / "src/fortran/ballast.f90", "first.f90"]
    flags = flags_for(build / "src/libballast.so")
    output("gfortran", *sources, "-o", "fortran.out", *flags, cwd=programs)
    assert "x = (0.6000, 0.8000)" in output(programs / "fortran.out")


def test_noisy_example(build, programs):
    printed = output(link(programs, ["noisy.c"], *flags_for(build / "src/libballast.so")))
    assert printed.startswith("noise floor:")
    x = map(float, re.search(r"x = \((.*), (.*)\)", printed).groups())
    assert list(x) == pytest.approx([0.6, 0.8], abs=1.5e-3)  # the noise, and the printed digits


def test_demo(build, programs):
    printed = output(link(programs, ["demo.c"], *flags_for(build / "src/libballast.so")))
    noise, *errors = map(float, re.findall(r"[\d.]+e-\d+", printed.splitlines()[-1]))
    assert len(errors) == 2 and max(errors) < noise


@pytest.mark.parametrize(
    "example, options, status, tolerance",
    [
        ("control", "-cells 8", "optimal", 1e-5),
        ("heaters", "-cells 12 -inner_tol 1e-5 -tao_ballast_average 10", "noise floor", 3e-4),
    ],
)
def test_petsc_examples(
    build, release, programs, petsc_library, example, options, status, tolerance
):
    sources = [f"petsc/{name}.c" for name in [example, "grid", "measure"]]
    libraries = flags_for(petsc_library) + flags_for(build / "src/libballast.so")
    program = link(programs, sources, *libraries, *petsc_flags())
    printed = output_of(1, program, options)
    figures = figures_in(printed)
    assert figures["status"] == status
    assert max(float(figures["violation"]), float(figures["stationarity"])) < tolerance
    if example == "control":
        names = [line.split()[0] for line in (release / "options.txt").read_text().splitlines()]
        offered = re.findall(r"-tao_ballast_(\w+) <", output_of(1, program, "-cells 4 -help"))
        assert set(names) - set(offered) == set(names) & {"objno", "wantsol", "noise_floor_code"}


@pytest.mark.since("1.1.0")
def test_petsc_example_with_a_norm(build, programs, petsc_library):
    libraries = flags_for(petsc_library) + flags_for(build / "src/libballast.so")
    program = link(programs, ["petsc/reduced.c", "petsc/measure.c"], *libraries, *petsc_flags())
    figures = figures_in(output_of(1, program, "-nodes 16 -grading 2 -gradient_norm"))
    assert figures["status"] == "optimal"
    assert abs(float(figures["relative_excess"])) < 1e-6


def test_pyomo_example(programs, command):
    pytest.importorskip("pyomo")
    path = f"{command.parent}{os.pathsep}{os.environ['PATH']}"
    printed = output(sys.executable, programs / "circle.py", env={**os.environ, "PATH": path})
    assert printed == "optimal\n(0.6000, 0.8000), dual -4.0000\n"


def assert_exports(library, release, name):
    exported = output("nm", "--dynamic", "--defined-only", "--format=posix", library).split()
    assert set((release / f"{name}.symbols").read_text().split()) - set(exported) == set()
    assert f"soname: [lib{name}.so.1]" in output("readelf", "--dynamic", library)


def test_symbols(build, release):
    assert_exports(build / "src/libballast.so", release, "ballast")


def test_petsc_symbols(petsc_library, release):
    assert_exports(petsc_library, release, "ballast-petsc")


def assert_declares_the_same(source, programs, header, *flags):
    """C allows a function or a type to be declared again, but only in the same way."""
    old = (programs / header).read_text()
    repeated = re.findall(r"^(?:BALLAST_(?:API|CHECKED) |typedef \w+ \(\*)[^;]*;", old, re.M)
    constants = re.findall(r"(BALLAST_\w+) = (-?\d+)", old)
    lines = [f"#include <{header}>", *repeated]
    lines += [f'_Static_assert({name} == {value}, "{name}");' for name, value in constants]
    compiler = ["cc", "-std=gnu11", "-fsyntax-only", f"-I{source}/include", *flags, "-xc", "-"]
    output(*compiler, input="\n".join(lines))
    return len(repeated), len(constants)


def test_header(source, release, programs):
    counts = {"1.0.0": (39, 20), "1.1.0": (45, 22), "1.2.0": (58, 22)}[release.name]
    assert assert_declares_the_same(source, programs, "ballast/ballast.h") == counts


@pytest.mark.usefixtures("petsc_library")
def test_petsc_header(source, release, programs):
    counts = {"1.0.0": (3, 0), "1.1.0": (8, 0), "1.2.0": (9, 0)}[release.name]
    assert assert_declares_the_same(source, programs, "ballast/petsc.h", *petsc_flags()) == counts


def test_names_of_the_statuses(library):
    assert b", ".join(library.ballast_status_name(k) for k in range(12)).decode() == (
        "unsolved, optimal, noise floor, infeasible, unbounded, iteration limit, time limit, "
        "memory limit, stopped by user, evaluation failed, stalled, wrong derivatives"
    )
