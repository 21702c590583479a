"""Awkward models: what is claimed of them, and what the message says."""

import pytest
from nl import DISTANCE, FREE, MINIMIZE, NORM

OPTIMAL, INFEASIBLE, UNBOUNDED, LIMIT, STALLED = 0, 200, 300, 400, 500
LENGTH = f"o39 {NORM}"
HINT = "bad scaling is a likely cause"
each_hessian = pytest.mark.parametrize("hessian", ["hessian=exact", "hessian=lbfgs"])


@pytest.fixture(autouse=True)
def _names(ballast):
    ballast.model.with_suffix(".col").write_text("east\nnorth\n")
    ballast.model.with_suffix(".row").write_text("first\nsecond\nthird\n")


def write(ballast, objective, constraints=(), **changes):
    ballast.write(objectives=[(MINIMIZE, objective)], constraints=constraints, **changes)


@each_hessian
@pytest.mark.parametrize(
    "objective, start",
    [("o15 v0", [1.7]), (f"o0 {LENGTH} o2 n0.5 v0", [1.7, 0.9])],
    ids=["abs", "norm"],
)
def test_kink_at_0_is_returned_and_not_blamed_on_noise(ballast, objective, start, hessian):
    write(ballast, objective, start=start)
    result = ballast.solve(hessian)
    assert (result.code, result.x) == (STALLED, pytest.approx([0] * len(start), abs=1e-6))
    assert "do not look smooth" in result.message and "noise" not in result.message


@each_hessian
@pytest.mark.parametrize(
    "objective, constraints, x",
    [
        (f"o0 o2 n2 {LENGTH} {DISTANCE}", [], [2.4, 3.2]),
        (DISTANCE, [(LENGTH, 1, 1)], [0.6, 0.8]),
        (DISTANCE, [(LENGTH, None, 2)], [1.2, 1.6]),
        ("o0 o1 v0 o2 n4 o39 v0 o1 v1 o2 n6 o39 v1", [], [4, 9]),
    ],
    ids=["norm in f", "norm in an equality", "norm in an inequality", "roots"],
)
def test_start_without_a_derivative(ballast, objective, constraints, x, hessian):
    write(ballast, objective, constraints, start=[0, 0])
    result = ballast.solve(hessian)
    assert (result.code, result.x) == (OPTIMAL, pytest.approx(x, abs=1e-4)), result.message


@pytest.mark.parametrize("order, name", [(1, "second"), (-1, "first")])
def test_infeasible_names_the_worst_row(ballast, order, name):
    write(ballast, DISTANCE, [("v0", 1, 1), ("o5 v1 n2", -1, -1)][::order], start=[3, 2])
    result = ballast.solve()
    assert result.code == INFEASIBLE
    assert f"constraint {name} is violated most" in result.message


def test_limit_names_the_worst_row(ballast):
    write(ballast, DISTANCE, [("v0", 1, 1), ("v1", 9, 9)], start=[2, 2])
    result = ballast.solve("max_iter=0")
    assert result.code == LIMIT
    assert "constraint second is violated most" in result.message


@pytest.mark.parametrize("start, name", [([2.9, 1], "north"), ([1, 3.9], "east")])
def test_limit_names_the_worst_variable(ballast, start, name):
    write(ballast, DISTANCE, start=start)
    message = ballast.solve("max_iter=0").message
    assert f"variable {name} is farthest from stationary" in message and HINT not in message


def test_without_names_the_worst_has_its_number(ballast):
    ballast.model.with_suffix(".col").unlink()
    write(ballast, DISTANCE, start=[2.9, 1])
    assert "variable 1 is farthest from stationary" in ballast.solve("max_iter=0").message


@pytest.mark.parametrize("factor, hinted", [(1e12, True), (10, False)])
def test_hint_on_bad_scaling(ballast, factor, hinted):
    write(ballast, DISTANCE, [(NORM, 1, 1), (f"o2 n{factor} o1 v0 v1", 0, 0)], start=[2, 1])
    result = ballast.solve("scaling=none", "max_iter=0")
    assert (result.code, HINT in result.message) == (LIMIT, hinted)


@each_hessian
@pytest.mark.parametrize("size", [1e-6, 1e-10, 1e-14])
@pytest.mark.parametrize("equality", [True, False])
def test_small_row_is_neither_flat_nor_met(ballast, equality, size, hessian):
    """At the start f is least, and the row's violation is far below 1."""
    write(
        ballast, DISTANCE, [(f"o2 n{size} {NORM}", size if equality else None, size)], start=[3, 4]
    )
    result = ballast.solve(hessian)
    assert (result.code, result.x) == (OPTIMAL, pytest.approx([0.6, 0.8], abs=1e-5))


@pytest.mark.parametrize("size", [1e-6, 1e-10, 1e-14])
def test_small_row_that_cannot_be_met(ballast, size):
    write(ballast, DISTANCE, [(f"o2 n{size} {NORM}", None, -size)], start=[3, 4])
    assert ballast.solve().code == INFEASIBLE


@each_hessian
@pytest.mark.parametrize("size", [1e-9, 1, 1e9])
def test_unbounded_needs_a_feasible_point(ballast, size, hessian):
    """Nothing holds v0 back, whether or not the rows leave v1 a value."""
    row = f"o2 n{size} v1"
    write(ballast, "o16 v0", [(row, 2 * size, None), (row, None, size)], bounds=[(0, None), FREE])
    assert ballast.solve(hessian).code == INFEASIBLE

    write(ballast, "o16 v0", [(row, size, None), (row, None, 2 * size)], bounds=[(0, None), FREE])
    result = ballast.solve(hessian)
    assert result.code == UNBOUNDED
    assert 1 - 1e-6 <= result.x[1] <= 2 + 1e-6
