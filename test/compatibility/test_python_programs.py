"""Python programs that were written for earlier releases print the same with today's package."""

import os
import re
import subprocess
import sys

import pytest

pytestmark = pytest.mark.since("1.1.0")


@pytest.fixture
def run(build, programs):
    if not (build / "src/python/ballast").exists():
        pytest.skip("built without Python")
    environment = os.environ | {"PYTHONPATH": str(build / "src/python"), "MPLBACKEND": "agg"}

    def lines_of(program):
        command = [sys.executable, "-B", "-c", program]
        done = subprocess.run(
            command, cwd=programs, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done.stdout.splitlines()

    return lines_of


def assert_prints_its_comments(run, program):
    promised = re.findall(r"^ *print\(.*\)  # (.*)$", program, re.M)
    assert promised
    assert [line for line in run(program) if line in promised] == promised


@pytest.mark.parametrize("name", ["nearest.py", "manual.py"])
def test_programs_print_what_their_comments_say(run, programs, name):
    # One listing fails on purpose after 30 runs, and today's solve is over by then.
    program = (programs / name).read_text().replace("iter(range(30))", "iter(range(12))")
    assert_prints_its_comments(run, program)


@pytest.mark.since("1.2.0")
@pytest.mark.parametrize("page", ["journal", "pde", "openmdao"])
def test_listings_of_the_other_pages(run, programs, page):
    if page == "openmdao":
        pytest.importorskip("openmdao")
    # A finished journal is now checked by a few evaluations, as the changelog says.
    program = (
        (programs / f"{page}_manual.py").read_text().replace(".nfev)  # 0", ".nfev < 5)  # True")
    )
    assert_prints_its_comments(run, program)


def test_names_of_the_package_and_of_a_result(run, programs, release):
    listing = "print(*result); print(*ballast.__all__); print(*(s.name for s in ballast.Status))"
    printed = run((programs / "nearest.py").read_text() + listing)
    fields, names, statuses = (line.split() for line in printed[-3:])
    assert set((release / "result_fields.txt").read_text().split()) <= set(fields)
    functions = {"command_path", "estimate_noise", "minimize"}
    assert {"History", "Noise", "Result", "Status", *functions} <= set(names)
    assert " ".join(statuses[:12]) == (
        "UNSOLVED OPTIMAL NOISE_FLOOR INFEASIBLE UNBOUNDED ITERATION_LIMIT TIME_LIMIT MEMORY_LIMIT "
        "STOPPED EVALUATION_FAILED STALLED WRONG_DERIVATIVES"
    )
