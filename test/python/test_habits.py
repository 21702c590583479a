"""What programs written for SciPy count on, and the error bars."""

import numpy as np
import pytest
from problems import START, TARGET, Recorded, assert_solves, circle, distance, distance_gradient
from scipy.optimize import LinearConstraint, OptimizeWarning

import ballast

WAYS = [{}, {"fit": False}, {"workers": map}, {"fit": False, "workers": map}]


@pytest.mark.parametrize("name", ["maxiter", "max_iter"])
def test_infinite_maxiter_is_no_limit(name):
    assert_solves(ballast.minimize(distance, START, **{name: np.inf}), TARGET)


def test_unknown_keyword_is_ignored_only_as_none():
    assert_solves(ballast.minimize(distance, START, of_a_later_scipy=None), TARGET)
    with pytest.raises(ValueError, match="maxitre"):
        ballast.minimize(distance, START, maxitre=5)


def test_callback_gets_an_optional_state():
    states, bound = [], []
    result = ballast.minimize(distance, START, callback=lambda x, state=None: states.append(state))
    assert [state.nit for state in states] == list(range(1, result.nit + 1))
    ballast.minimize(distance, START, callback=lambda x, log=bound: log.append(x))
    assert len(bound) == result.nit


@pytest.mark.parametrize("fit", [True, False])
def test_result_jac_costs_no_simulation(capsys, fit):
    fun = Recorded(distance)
    result = ballast.minimize(fun, START, constraints=circle(), fit=fit, disp=True)
    assert result.jac == pytest.approx(distance_gradient(result.x), abs=1e-4)
    assert f"evaluations   f {len(fun.points)}," in capsys.readouterr().out


@pytest.mark.parametrize("as_constraint", [False, True])
def test_bound_of_2e19_holds(as_constraint):
    limit = (
        {"constraints": LinearConstraint([1], ub=2e19)}
        if as_constraint
        else {"bounds": [(0, 2e19)]}
    )
    result = ballast.minimize(
        lambda x: (x[0] / 1e19 - 3) ** 2, [1e19], jac=lambda x: 2e-19 * (x / 1e19 - 3), **limit
    )
    assert result.success
    assert result.x == pytest.approx([2e19], rel=1e-6)


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("in_list", [False, True])
def test_masked_value_is_a_failed_point(way, in_list):
    def solve(failure):
        def simulate(x):
            value = failure if x[1] > 0.1 and x[0] > 0.95 else x @ x
            return distance(x), [value] if in_list else value

        fun = Recorded(simulate)
        ballast.minimize(fun, START, constraint_bounds=(1, 1), max_evaluations=30, **way)
        assert any(x[1] > 0.1 and x[0] > 0.95 for x in fun.points)
        return fun.points

    assert solve(np.ma.masked) == solve(np.nan)
    assert solve(np.ma.masked_array([1.0], mask=True)) == solve(np.nan)


@pytest.mark.parametrize("way", [*WAYS, {"jac": distance_gradient}])
def test_keep_feasible_holds_for_a_linear_constraint(way):
    fun = Recorded(distance)
    kept = LinearConstraint([1, 1], ub=2, keep_feasible=True)
    result = ballast.minimize(fun, START, constraints=kept, **way)
    assert max(map(sum, fun.points)) <= 2
    assert_solves(result, [0.5, 1.5], atol=1e-5)


def test_keep_feasible_warns_of_a_start_outside():
    kept = LinearConstraint([1, 1], ub=2, keep_feasible=True)
    with pytest.warns(OptimizeWarning, match="x0 violates it"):
        assert_solves(ballast.minimize(distance, [5, 5], constraints=kept), [0.5, 1.5])


def test_error_bars_match_a_known_bowl():
    level, random = 1e-4, np.random.default_rng(1)
    curvatures = np.array([1, 100])

    def simulate(x):
        return curvatures @ (x - TARGET) ** 2 + random.uniform(-level, level), x[0]

    result = ballast.minimize(simulate, START, constraint_bounds=(None, 5))
    assert result.success
    assert curvatures @ (result.x - TARGET) ** 2 <= result.gap <= 10 * level
    ratios = result.leeways / np.sqrt(level / curvatures)
    assert ((ratios > 1 / 3) & (ratios < 3)).all()
    assert result.margins == pytest.approx([5 - result.x[0]])


def test_values_alone_are_fitted_and_end_on_their_bounds(capsys):
    box = {"bounds": [(0, 2), (0, 9)], "print_level": 2}
    assert_solves(ballast.minimize(distance, [1, 1], **box), [2, 4])
    assert "fitted" in capsys.readouterr().out
    for keywords in {}, {"fit": False}, {"jac": distance_gradient}:
        assert ballast.minimize(distance, [1, 1], **box, **keywords).x[0] == 2


def test_derivative_test_only_reports(capsys):
    def doubled(x):
        return 2 * np.asarray(distance_gradient(x))

    result = ballast.minimize(
        distance, [1, 1], jac=doubled, derivative_test="first-order", print_level=1
    )
    assert "derivative_test: " in capsys.readouterr().out
    assert result.nit > 0
