"""What reads an earlier release's results by name or by place still finds them."""

import csv
import math
import re
import subprocess
from ctypes import CFUNCTYPE, POINTER, c_double, c_int, c_int64, c_void_p

import pytest

NUMBER = r"-?\d[\d.]*(?:e[-+]\d+)?"


def rows_of(path):
    return list(csv.reader(path.read_text().splitlines()))


def test_sol_file(command, files):
    old = (files / "model.sol").read_text().splitlines()
    (files / "model.sol").unlink()
    subprocess.run([command, "model", "-AMPL", "print_level=0"], check=True)
    new = (files / "model.sol").read_text().splitlines()
    assert re.match(r"Ballast 1\.\d+\.\d+: optimal\b", new[0])
    assert len(new) >= len(old)
    # The count of iterations may change.
    old[1], new[1] = (re.sub(r"^\d+", "0", lines[1]) for lines in (old, new))
    for before, now in zip(old[1:], new[1:]):
        assert re.sub(NUMBER, "#", now) == re.sub(NUMBER, "#", before)
        numbers = [[float(word) for word in re.findall(NUMBER, line)] for line in (before, now)]
        assert numbers[1] == pytest.approx(numbers[0], abs=1e-5)


def test_history_of_the_command(command, files):
    subprocess.run([command, "model", "history=new.csv", "print_level=0"], check=True)
    old, new = rows_of(files / "history.csv"), rows_of(files / "new.csv")
    assert new[0][: len(old[0])] == old[0]
    assert new[1][:5] == old[1][:5]
    assert {len(row) for row in new} == {len(new[0])}


@CFUNCTYPE(c_int, POINTER(c_double), POINTER(c_double), c_void_p)
def distance(x, out, data):
    out[0] = (x[0] - 3) ** 2 + (x[1] - 4) ** 2
    return 0


@CFUNCTYPE(c_int, POINTER(c_double), POINTER(c_double), c_void_p)
def circle(x, out, data):
    out[0] = x[0] ** 2 + x[1] ** 2 - 1
    return 0


def solve_circle(library, solver, options, monitor=None):
    assert not (
        library.ballast_set_problem(solver, c_int64(2), c_int64(1), None)
        or library.ballast_set_objective(solver, distance, None)
        or library.ballast_set_constraints(solver, circle)
        or library.ballast_set_variable_bounds(solver, (c_double * 2)(-5, -5), None)
        or library.ballast_set_start(solver, (c_double * 2)(2, 0), None)
        or library.ballast_set_options(solver, options)
        or library.ballast_set_monitor(solver, monitor, None)
        or library.ballast_solve(solver)
    )


def test_each_column_of_the_history_holds_its_figure(library, solver, files):
    columns = rows_of(files / "history.csv")[0]
    places = [k for k, name in enumerate(columns) if name not in {"phase", "outcome", "events"}]
    names = [columns[k].replace("iteration", "iterations", k == 0).encode() for k in places]
    seen = []

    @CFUNCTYPE(c_int, c_void_p, c_void_p)
    def monitor(handle, data):
        seen.append([library.ballast_get_number(solver, name) for name in names])
        return 0

    solve_circle(library, solver, b"history=new.csv", monitor)
    rows = rows_of(files / "new.csv")[1:]
    assert len(rows) == len(seen) > 2
    for row, figures in zip(rows, seen):
        written = [float(row[k]) for k in places]
        assert written[:-1] == pytest.approx(figures[:-1], rel=1e-8, abs=0, nan_ok=True)
        assert written[-1] == pytest.approx(figures[-1], abs=1e-6)  # seconds have six places


def test_figures(library, solver, release):
    solve_circle(library, solver, b"")
    names = (release / "figures.txt").read_text().split()
    # The last step may have no ratio; the test of the history covers that name.
    unknown = [n for n in names if math.isnan(library.ballast_get_number(solver, n.encode()))]
    assert len(names) == {"1.0.0": 31, "1.1.0": 32, "1.2.0": 38}[release.name]
    assert set(unknown) <= {"ratio"}
