"""Models whose derivatives would be far larger than their files."""

import os
import subprocess

import nl
import pytest
from nl import DISTANCE, MAXIMIZE, MINIMIZE


def megabytes_to_run(ballast):
    child = subprocess.Popen([ballast.program, ballast.model], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    return usage.ru_maxrss / 1024


@pytest.mark.parametrize(
    "line, field", [(1, 0), (1, 1), (1, 2), (5, 1), (7, 0), *((9, k) for k in range(5))]
)
def test_header_cannot_promise_more_than_the_file_holds(ballast, line, field):
    lines = [text.split() for text in nl.model_file().decode().splitlines()]
    lines[line][field] = "20000000"
    ballast.model.write_text("".join(" ".join(words) + "\n" for words in lines))
    assert "promises more than the file can hold" in ballast.refusal()


def write_shared_mean(ballast, n, term, **changes):
    """The mean of the n variables is v{n}."""
    terms = " ".join(term.format(f"o54 3 v{j} v{n} n{j % 3}") for j in range(n))
    parts = {
        "objectives": [(MINIMIZE, f"o54 {n} {terms}")],
        "constraints": [],
        "start": [0.1] * n,
        "defined": ["n0"],
        "linear_parts": {0: dict.fromkeys(range(n), 1 / n)},
    }
    ballast.write(**{**parts, **changes})


def test_many_terms_share_one_wide_defined_variable(ballast):
    n = 21000
    write_shared_mean(ballast, n, "o5 {} n2")
    assert megabytes_to_run(ballast) < 1000  # the terms' gradients alone would take 3,500
    result = nl.read_solution(ballast.solution)
    assert (result.code, result.x) == (0, pytest.approx([0.5 - j % 3 for j in range(n)], abs=1e-6))


@pytest.mark.parametrize("hessian", ["exact", "lbfgs"])
def test_derivatives_of_wide_rows_with_branches(ballast, hessian):
    n = 1500
    term = "o35 o22 v0 n9 o45 o3 {0} n2 o39 o1 v0 n9"
    total = f"o54 {n} " + " ".join(term.format(f"o2 v{j} o41 v{n}") for j in range(n))
    rows = [(total, None, 2 * n), (f"o2 v1 o44 v{n}", None, 9), (f"o3 v2 o45 v{n}", None, 9)]
    objectives = [(MAXIMIZE, f"o16 o43 {total}")]
    write_shared_mean(ballast, n, "{}", objectives=objectives, constraints=rows, start=[0.7] * n)
    result = ballast.solve("check_derivatives=yes", "max_iter=0", f"hessian={hessian}")
    assert result.code == 400, result.message


@pytest.mark.parametrize("n", [2, 36002], ids=["two variables", "a variable each"])
def test_nested_branches(ballast, n):
    nest = "".join(f"o35 o22 v0 n-{9 + k} v{(2 + k) % n} " for k in range(36000))
    ballast.write(objectives=[(MINIMIZE, nest + DISTANCE)], start=[1] + [0] * (n - 1), sparse=True)
    result = ballast.solve()
    assert (result.code, result.x[:2]) == (0, pytest.approx([0.6, 0.8], abs=1e-5))
