"""No source file is in a circle of calls with others, by the symbols of its object file."""

import graphlib
import subprocess

import pytest


def symbols(path):
    """The global names that an object file defines, and those that it uses."""
    command = ["nm", "--extern-only", "--format=posix", path]
    rows = [line.split() for line in subprocess.check_output(command, text=True).splitlines()]
    used = {name for name, kind, *_ in rows if kind in "Uwv"}
    return {name for name, *_ in rows} - used, used


def find_circle(tables):
    homes = {name: path for path, (defined, _) in tables.items() for name in defined}
    calls = {path: {homes[n] for n in used if n in homes} for path, (_, used) in tables.items()}
    try:
        graphlib.TopologicalSorter(calls).prepare()
    except graphlib.CycleError as error:
        return error.args[1]
    return []


def test_a_circle_is_found():
    tables = {"a": ({"f"}, {"g"}), "b": ({"g"}, {"h"}), "c": ({"h"}, {"f", "puts"})}
    assert set(find_circle(tables)) == {"a", "b", "c"}


@pytest.mark.parametrize(
    "pattern", ["src/libballast.a.p/*.o", "ballast.p/*.o", "src/petsc/*.p/*.o"]
)
def test_no_file_is_in_a_circle(build, pattern):
    objects = list(build.glob(pattern))
    if not objects and "libballast" not in pattern:
        pytest.skip("that part was not built")
    assert len(objects) > 1
    assert find_circle({path.name: symbols(path) for path in objects}) == []
