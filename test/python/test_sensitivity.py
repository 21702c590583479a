"""Sensitivities through Python, against formulas."""

import gc
import re
import weakref

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import LinearConstraint, NonlinearConstraint

import ballast

GOAL = np.array([3.0, 4.0])
CIRCLE = NonlinearConstraint(
    lambda x: x @ x, -np.inf, 1, lambda x: 2 * x, lambda x, w: 2 * w * np.eye(2)
)
FORMS = {
    "hess": {"jac": lambda x: x - GOAL, "hess": lambda x: np.eye(2)},
    "hessp": {"jac": lambda x: x - GOAL, "hessp": lambda x, v: v},
    "gradient": {"jac": lambda x: x - GOAL},
    "values": {"workers": map, "max_evaluations": 150},
}


def nearest(**keywords):
    return ballast.minimize(
        lambda x: (x - GOAL) @ (x - GOAL) / 2, [0.1, 0.2], constraints=CIRCLE, **keywords
    )


@pytest.mark.parametrize("form", FORMS)
def test_the_nearest_point_follows_the_goal_and_the_radius(form):
    """With x'x <= s, x = sqrt(s) goal / |goal| and y = (|goal| / sqrt(s) - 1) / 2."""
    sensitivity = nearest(sensitivity=True, **FORMS[form]).sensitivity
    by_side = sensitivity.solve(constraints=1)
    assert by_side.x == pytest.approx(GOAL / 10, abs=1e-5)
    assert (by_side.y[0], by_side.fun) == pytest.approx((-1.25, -2), abs=1e-5)
    assert sensitivity.solve(gradient=[1, 0]).x == pytest.approx([0.128, -0.096], abs=1e-5)
    assert 0 <= by_side.error < 1e-3


@pytest.mark.parametrize("exact", [True, False])
def test_a_covariance_is_the_textbooks(exact):
    rng = np.random.default_rng(1)
    design = np.vander(rng.uniform(0, 3, 50), 4)
    data, variance = design @ [1, -2, 0.5, 3] + rng.normal(0, 0.1, 50), 0.1**2
    result = ballast.minimize(
        lambda b: np.sum((design @ b - data) ** 2) / (2 * variance),
        np.zeros(4),
        jac=lambda b: design.T @ (design @ b - data) / variance,
        hess=(lambda b: design.T @ design / variance) if exact else None,
        sensitivity=True,
    )
    expected = variance * np.linalg.inv(design.T @ design)
    inverse = result.sensitivity.inverse_reduced_hessian
    assert inverse() == pytest.approx(expected, rel=1e-8)
    assert inverse([3, 1]) == pytest.approx(expected[np.ix_([3, 1], [3, 1])], rel=1e-8)


def test_a_parameter_may_be_a_fixed_variable_or_a_row():
    """x0 = x1 x2 at the solution, so its derivatives are x2 and x1."""
    result = ballast.minimize(
        lambda x: (x[0] - x[1] * x[2]) ** 2 / 2,
        [1, 1, 1],
        jac=lambda x: (x[0] - x[1] * x[2]) * np.array([1, -x[2], -x[1]]),
        bounds=[(None, None), (2, 2), (None, None)],
        constraints=LinearConstraint([0, 0, 4], 12, 12),
        sensitivity=True,
    )
    assert result.sensitivity.solve(bounds=[0, 1, 0]).x == pytest.approx([3, 1, 0], abs=1e-6)
    assert result.sensitivity.solve(constraints=[4]).x == pytest.approx([2, 0, 1], abs=1e-6)


@pytest.mark.exact_start
def test_a_pattern_may_grow_after_the_solve():
    n, solved = 200, []

    def hess(x):
        return (
            sparse.eye(n) + sparse.coo_matrix(([1e-30], ([5], [0])), (n, n))
            if solved
            else sparse.eye(n)
        )

    result = ballast.minimize(
        lambda x: x @ x / 2, np.ones(n), jac=lambda x: x, hess=hess, sensitivity=True
    )
    solved.append(True)
    assert result.sensitivity.solve(np.arange(n)).x == pytest.approx(np.arange(n))


def test_faults_are_named():
    flat = ballast.minimize(
        lambda x: (x[0] - 1) ** 2, [0, 0], x_names=["a", "idle"], sensitivity=True
    ).sensitivity
    with pytest.raises(np.linalg.LinAlgError, match="singular.*variable idle"):
        flat.inverse_reduced_hessian()
    with pytest.raises(ValueError, match="gradient has shape"):
        flat.solve([1, 2, 3])
    with pytest.raises(ValueError, match="variables must be indices"):
        flat.inverse_reduced_hessian([2])
    assert "sensitivity" not in nearest()


def test_a_functions_exception_comes_through_and_the_problem_goes_with_the_result():
    class Gradient:
        is_broken = False

        def __call__(self, x):
            if self.is_broken:
                raise KeyError
            return x - GOAL

    gradient = Gradient()
    result = nearest(jac=gradient, sensitivity=True)
    gradient.is_broken = True
    with pytest.raises(KeyError):
        result.sensitivity.solve()
    gradient.is_broken = False
    assert result.sensitivity.solve(constraints=1).fun == pytest.approx(-2)
    reference = weakref.ref(gradient)
    del gradient, result
    gc.collect()
    assert reference() is None


def test_the_manuals_examples_print_what_their_comments_say(source, capsys):
    listings = re.findall(
        r"```python\n(.*?)```", (source / "docs/sensitivity.md").read_text(), re.S
    )
    exec("".join(listings), {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"print.*  # (.*)", "".join(listings))
