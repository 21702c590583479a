"""The pages say what the code does."""

import re
import subprocess

import pytest


def output_of(build, example):
    command = [build / "docs/examples" / example]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


@pytest.mark.parametrize(
    "page, example",
    [
        ("tutorial.md", "first.c"),
        ("tutorial.md", "derivatives.c"),
        ("tutorial.md", "noisy.c"),
        ("command.md", "circle.py"),
    ],
)
def test_listing_equals_its_file(source, page, example):
    listings = re.findall(r"```(?:c|python)\n(.*?)```", (source / "docs" / page).read_text(), re.S)
    assert (source / "docs/examples" / example).read_text() in listings


@pytest.mark.parametrize(
    "example, status, answer",
    [
        ("first", "optimal", "x = (0.6000, 0.8000)"),
        ("derivatives", "optimal", "r = 5.642, h = 10.000, y = -0.377, z[H] = 2.275"),
        ("noisy", "noise floor", "x = (0.600, 0.800)"),
    ],
)
def test_example_prints_what_the_tutorial_says(source, build, example, status, answer):
    printed = output_of(build, example)
    assert f"{status}:" in printed
    assert answer in printed
    assert answer in (source / "docs/tutorial.md").read_text()


def test_state_solver_example(build):
    """SciPy's L-BFGS-B finds this optimum with the states eliminated."""
    printed = output_of(build, "states")
    assert "optimal:" in printed
    assert "f = 0.002897" in printed


def test_demo_ends_below_its_noise(build):
    last_line = output_of(build, "demo").splitlines()[-1]
    noise, violation, gradient = map(float, re.findall(r"[\d.]+e-\d+", last_line))
    assert violation < noise
    assert gradient < noise


def test_reference_names_the_whole_interface(source):
    page = (source / "docs/api.md").read_text()
    header = (source / "include/ballast/ballast.h").read_text()
    names = set(re.findall(r"\b(?:ballast|BALLAST)_\w+", header))
    names -= {"BALLAST_API", "BALLAST_CHECKED", "BALLAST_BALLAST_H"}
    figures = re.findall(r'^    \{"(\w+)", ', (source / "src/api/results.c").read_text(), re.M)
    assert "objective" in figures
    assert [name for name in [*names, *figures] if not re.search(rf"\b{name}\b", page)] == []
    assert set(re.findall(r"\b(?:ballast|BALLAST)_\w+", page)) <= names
