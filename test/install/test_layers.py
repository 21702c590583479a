"""Who may call whom, who may write the trust region, and where the tuning constants are."""

import graphlib
import itertools
import re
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


# Other structs have a radius or a penalty too. A holder that is not named here counts as a region.
NOT_REGIONS = {"report", "phase", "limits", "problem", "rejections"}
NOT_REGIONS |= {"cautious"}
WRITE = re.compile(r"(\w+)(?:->|\.)(?:radius|penalty)\s*(?:[-+*/]?=(?!=)|\+\+|--)")
OTHER_WRITE = re.compile(
    r"&[\w.>-]*region(?:->|\.)(?:radius|penalty)\b|\(TrustRegion\)\s*\{|\*[\w.>-]*region\s*=(?!=)\s*\*"
)


def region_writes(text):
    writes = [m.group() for m in WRITE.finditer(text) if m.group(1) not in NOT_REGIONS]
    return writes + OTHER_WRITE.findall(text)


@pytest.mark.parametrize(
    "line, writes",
    [
        ("search->region->radius = 1;", True),
        ("wide.penalty *= 2;", True),
        ("shrink(&search->region->radius);", True),
        ("*region = (TrustRegion){0};", True),
        ("*search->region = *saved;", True),
        ("if (region->penalty == 0 || region->radius <= 1) return;", False),
        ("report->radius = region->radius;", False),
    ],
)
def test_a_write_to_a_region_is_found(line, writes):
    assert bool(region_writes(line)) == writes


def test_only_the_region_writes_the_radius_and_the_penalty(source):
    # The search keeps a box of its own.
    layers = [layer for layer in LAYERS.split() if layer not in ("search", "api")]
    files = [path for layer in layers for path in (source / "src" / layer).rglob("*.[ch]")]
    assert [path.name for path in files if region_writes(path.read_text())] == ["trust_region.c"]


LAYERS = (
    "base linalg problem evaluation linear iterate step globalization termination search "
    "sensitivity driver api"
)


def test_includes_point_downwards(source):
    order = LAYERS.split()
    upwards = [
        (path.name, used)
        for k, layer in enumerate(order)
        for path in (source / "src" / layer).rglob("*.[ch]")
        for used in re.findall(r'#include "(\w+)/', path.read_text())
        if used not in ["ballast", *order[: k + 1]]
    ]
    assert upwards == []


def test_one_file_writes_mu(source):
    write = re.compile(r"(?:barrier->|barrier\.)mu\s*[-+*/]?=(?!=)")
    assert write.search("parts->barrier.mu *= 2;") and not write.search("barrier->mu == 0")
    files = (source / "src").rglob("*.[ch]")
    assert [path.name for path in files if write.search(path.read_text())] == ["barrier_update.c"]


def test_no_phase_uses_another(source, build):
    phases = [
        path.name
        for path in (source / "src/driver").glob("*.c")
        if re.search(r"^const PhaseSteps ", path.read_text(), re.M)
    ]
    assert len(phases) >= 4
    objects = build / "src/libballast.a.p"
    tables = {name: symbols(objects / f"driver_{name}.o") for name in phases}
    shared = {
        (user, owner): tables[user][1] & tables[owner][0]
        for user, owner in itertools.permutations(phases, 2)
    }
    assert {pair: names for pair, names in shared.items() if names} == {}


TABLE = "base/parameters.h"
ROW = re.compile(r"^BL_(?:REAL|INT)\( ?(\w+),.*?/\* (\S+)", re.M)
STATIC_DOUBLES = re.compile(r"static const double (\w+(?:\[\w*\])*\s*=[^;]*);")
# The numbers of formulas and stencils, and CHOLMOD's block sizes.
NOT_TUNING = {
    "evaluation/differences/stencil.c": ["CENTRAL", "SIDED"],
    "evaluation/noise/line.c": ["PLACES"],
    "evaluation/noise/pooling.c": ["FREEDOM", "CHANCE_VARIANCE"],
    "evaluation/recovered/derivative.c": ["GOLDEN"],
    "iterate/barrier.c": ["RANGE", "SERIES"],
    "linear/suitesparse.c": ["ZEROS"],
    "search/noise_test.c": ["PLACES"],
    "sensitivity/differenced.c": ["OFFSETS", "WEIGHTS"],
}


@pytest.fixture
def rows(source):
    """The name and the symbol of each tuning constant."""
    text = (source / "src" / TABLE).read_text()
    found = ROW.findall(text)
    assert len(found) == text.count("\nBL_") > 0
    return found


@pytest.fixture
def core(source):
    """The code of each file of the core but the table, without comments."""
    root = source / "src"
    layers = [layer for layer in LAYERS.split() if layer != "api"]
    return {
        path.relative_to(root).as_posix(): re.sub(r"/\*.*?\*/", "", path.read_text(), flags=re.S)
        for layer in layers
        for path in (root / layer).rglob("*.[ch]")
        if path != root / TABLE
    }


def static_doubles(text):
    lists = STATIC_DOUBLES.findall(text)
    return [name for each in lists for name in re.findall(r"(\w+)(?:\[\w*\])*\s*=", each)]


def test_static_doubles_are_found():
    text = "static const double A = 1, B[N] =\n{2};\nstatic const double *row(void) { k = 1; }"
    assert static_doubles(text) == ["A", "B"]


def test_no_two_constants_share_a_symbol(rows):
    named = [symbol for _, symbol in rows if symbol != "-"]
    assert {symbol for symbol in named if named.count(symbol) > 1} == set()


def test_each_constant_is_used(rows, core):
    words = {word for text in core.values() for word in re.findall(r"\w+", text)}
    assert [name for name, _ in rows if name not in words] == []


def test_the_core_has_no_tuning_constant_outside_the_table(core):
    found = {path: static_doubles(text) for path, text in core.items()}
    assert {path: names for path, names in found.items() if names} == NOT_TUNING
