"""One function for f and c, noise, and progress."""

import io
import re

import numpy as np
import pytest
import scipy.optimize
from problems import (
    MULTIPLIER,
    START,
    Recorded,
    assert_solves,
    circle,
    distance,
    distance_gradient,
    radius,
)

import ballast


def simulate(x):
    return distance(x), [radius(x), x[0]]


def derivatives(x):
    return distance_gradient(x), [2 * x, [1, 0]]


LIMITS = ([1, None], [1, 5])


def noisy(function, level, seed=1):
    random = np.random.default_rng(seed)
    return lambda x: function(x) + random.uniform(-level, level, np.shape(function(x)))


@pytest.mark.parametrize(
    "fun, jac", [(simulate, derivatives), (lambda x: (simulate(x), derivatives(x)), True)]
)
def test_one_function_for_f_and_c_runs_once_for_each_point(fun, jac):
    fun = Recorded(fun)
    result = scipy.optimize.minimize(
        fun, START, jac=jac, method=ballast.minimize, options={"constraint_bounds": LIMITS}
    )
    assert_solves(result)
    assert result.y == pytest.approx([MULTIPLIER, 0], abs=1e-5)
    assert result.constr[0] == pytest.approx([1, 0.6])
    assert len(set(fun.points)) == len(fun.points) == result.nfev


def test_one_function_beside_other_constraints():
    other = scipy.optimize.LinearConstraint([0, 1], ub=0.6)
    result = ballast.minimize(simulate, START, constraint_bounds=LIMITS, constraints=other)
    assert_solves(result, [0.8, 0.6])


def test_one_function_must_return_a_pair():
    with pytest.raises(TypeError, match=r"a pair is expected for f in the result of fun \(dist"):
        ballast.minimize(distance, START, constraint_bounds=(0, 0))


@pytest.mark.parametrize("noise", [1e-3, "auto"])
def test_noisy_run_ends_at_the_floor(noise):
    constraint = scipy.optimize.NonlinearConstraint(
        noisy(radius, 1e-3, 2), 1, 1, jac=noisy(lambda x: 2 * x, 1e-3, 3)
    )
    result = ballast.minimize(
        noisy(distance, 1e-3),
        START,
        jac=noisy(distance_gradient, 1e-3, 4),
        constraints=constraint,
        noise=noise,
    )
    assert result.status == ballast.Status.NOISE_FLOOR
    assert_solves(result, atol=1e-3)
    assert all(2e-4 < level < 5e-3 for level in np.hstack(result.noise))


def test_estimate_noise_tells_f_from_c():
    f = Recorded(noisy(distance, 1e-2))
    constraint = scipy.optimize.NonlinearConstraint(noisy(radius, 1e-5), 1, 1)
    noise = ballast.estimate_noise(f, START, constraints=constraint)
    assert 2e-3 < noise.f < 5e-2
    assert 2e-6 < noise.c < 5e-5
    assert np.abs(np.array(f.points) - START).max() < 0.2


def test_estimate_noise_of_an_exact_problem():
    noise = ballast.estimate_noise(simulate, START, jac=derivatives, constraint_bounds=LIMITS)
    assert np.hstack(noise).max() < 1e-12


def test_estimate_noise_where_nothing_can_be_evaluated():
    with pytest.raises(ValueError, match="NaN"):
        ballast.estimate_noise(lambda x: np.nan, START)


class Terminal(io.StringIO):
    def isatty(self):
        return True


class Notebook(io.StringIO):
    __module__ = "ipykernel.iostream"


@pytest.mark.parametrize("stream, in_place", [(io.StringIO, 0), (Terminal, 1), (Notebook, 1)])
def test_progress_ends_with_the_result(monkeypatch, stream, in_place):
    monkeypatch.setattr("sys.stdout", output := stream())
    result = ballast.minimize(distance, START, constraints=circle(), progress=True)
    text = output.getvalue()
    lines = re.split("[\r\n]", text.strip())
    assert "iteration 0 " in text
    assert f" {result.nfev} evaluations  iteration {result.nit}  f 16 " in lines[-1]
    assert text.count("\n") == (1 if in_place else len(lines))
