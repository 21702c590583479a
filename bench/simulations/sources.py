"""The sources of noise that the suites share."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike
from scipy.integrate import ode

from .problem import Array, Model, Problem, Simulation, vec


def values_only(model: Model) -> Callable[[Generator], Simulation]:
    return lambda _: lambda x: (model(x), None)


def complex_step(model: Model, x: Array) -> Array:
    return np.array([model(x + 1e-30j * e).imag * 1e30 for e in np.eye(len(x))]).T


def printed(values: Array, digits: int) -> Array:
    return vec([float(f"{value:.{digits - 1}e}") for value in values])


def runge_kutta(
    rhs: Callable[[float, Array], ArrayLike], y: Array, times: Array, tol: float
) -> Array:
    """Integrates from each of `times` to the next."""
    solver = ode(rhs).set_integrator(
        "dopri5" if tol > 1e-8 else "dop853", rtol=tol, atol=tol, nsteps=5000
    )
    for begin, end in zip(times, times[1:]):
        y = solver.set_initial_value(y, begin).integrate(end)
    return y if solver.successful() else y * np.nan


def with_outliers(base: Problem, name: str) -> Problem:
    """In 2% of calls the simulation's error is 100 times its usual one."""

    def simulation(rng: Generator) -> Simulation:
        inner = base.simulation(rng)

        def simulate(x: Array) -> tuple[Array, Array | None]:
            values, slopes = inner(x)
            if rng.random() < 0.02:
                values = values + 99 * (values - base.truth(x))
                if slopes is not None:
                    slopes = slopes + 99 * (slopes - complex_step(base.truth, x))
            return values, slopes

        return simulate

    return replace(base, name=name, simulation=simulation, outliers=True)


def with_failures(base: Problem, name: str, fails: Callable[[Array, Generator], bool]) -> Problem:
    def simulation(rng: Generator) -> Simulation:
        inner, calls = base.simulation(rng), [0]

        def simulate(x: Array) -> tuple[Array, Array | None]:
            values, slopes = inner(x)
            calls[0] += 1
            if calls[0] > 1 and fails(x, rng):  # A user has seen the start work.
                return values * np.nan, None if slopes is None else slopes * np.nan
            return values, slopes

        return simulate

    return replace(base, name=name, simulation=simulation, twin=base)
