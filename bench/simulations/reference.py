"""The optimum of a problem without its noise, the noise there, and the pass criterion."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.optimize import Bounds, NonlinearConstraint, minimize
from targets.harness import BenchError

from .problem import Array, Problem

FACTOR = 3  # A pass is within this many RMS errors of the simulation...
FLOOR = 1e-6  # ...or this close, relative to the function's size.
EXACT = 1e-4  # The same for an exact linear constraint


@dataclass(frozen=True)
class Reference:
    x: Array
    f: float
    rms: Array  # RMS error of each output near x, bias included
    slope_rms: Array  # The same for each derivative
    tolerance: Array  # Of the objective's gap, then of each constraint's violation


def true_slopes(p: Problem, x: Array) -> Array:
    steps = 1e-5 * p.x_size
    changes = np.array([p.truth(x + e) - p.truth(x - e) for e in np.diag(steps)])
    return changes.T / (2 * steps)


def violations(p: Problem, c: Array) -> Array:
    return np.maximum(0, np.maximum(p.cl - c, c - p.cu))


def optimum(p: Problem, x: Array) -> Array:
    size = np.concatenate(([abs(p.truth(x)[0])], p.c_size))

    def values(s: Array) -> Array:
        return p.truth(s * p.x_size) / size

    def slopes(s: Array) -> Array:
        return true_slopes(p, s * p.x_size) * p.x_size / size[:, None]

    limits = NonlinearConstraint(
        lambda s: values(s)[1:], p.cl / p.c_size, p.cu / p.c_size, lambda s: slopes(s)[1:]
    )
    result = minimize(
        lambda s: values(s)[0],
        x / p.x_size,
        jac=lambda s: slopes(s)[0].copy(),
        method="SLSQP",
        constraints=limits if len(p.cl) else (),
        bounds=Bounds(p.lower / p.x_size, p.upper / p.x_size),
        options={"ftol": 1e-10, "maxiter": 150},
    )
    return p.x_size * result.x


def multipliers(p: Problem, x: Array) -> Array:
    c, slopes = p.truth(x)[1:], true_slopes(p, x) * p.x_size
    active = np.minimum(c - p.cl, p.cu - c) < 1e-6 * p.c_size
    free = np.minimum(x - p.lower, p.upper - x) > 1e-6 * p.x_size
    rows = (slopes[1:] / p.c_size[:, None])[active][:, free]
    y = np.zeros(len(p.cl))
    y[active] = np.linalg.lstsq(rows.T, -slopes[0, free])[0] / p.c_size[active]
    return y


def noise_near(p: Problem, x: Array) -> tuple[Array, Array]:
    """The RMS errors of the values and of the derivatives."""
    rng = np.random.default_rng(1000)
    simulate = p.simulation(rng)
    errors: list[Array] = []
    slope_errors: list[Array] = []
    for k in range(100):
        near = np.clip(x + p.probe * p.x_size * rng.normal(size=len(x)), p.lower, p.upper)
        values, slopes = simulate(near)
        errors.append(values - p.truth(near))
        if slopes is not None and k < 15:
            slope_errors.append(slopes - true_slopes(p, near))

    def size(samples: list[Array]) -> Array:
        if p.outliers:
            return 1.48 * np.nanmedian(np.abs(samples), axis=0)
        return np.sqrt(np.nanmean(np.square(samples), axis=0))

    return size(errors), size(slope_errors or [np.zeros((1 + len(p.cl), len(x)))])


def reference(p: Problem) -> Reference:
    # The second pass scales f by its size at the answer.
    optima = [optimum(p, optimum(p, p.start(seed))) for seed in range(3)]
    if any((violations(p, p.truth(x)[1:]) > 1e-8 * p.c_size).any() for x in optima):
        raise BenchError(f"SLSQP finds no feasible point of {p.name} without its noise")
    x = min(optima, key=lambda x: p.truth(x)[0])
    f = p.truth(x)[0]
    rms, slope_rms = noise_near(p, x)
    # An error in an active constraint moves the optimal value by its multiplier.
    noise = np.concatenate(([rms[0] + np.abs(multipliers(p, x)) @ rms[1:]], rms[1:]))
    tolerance = np.maximum(FACTOR * noise, FLOOR * np.concatenate(([abs(f)], p.c_size)))
    if p.linear:
        tolerance[-p.linear :] = EXACT * p.c_size[-p.linear :]
    return Reference(x, f, rms, slope_rms, tolerance)


def error(p: Problem, ref: Reference, x: Array) -> float:
    """The worst of the true gap and the true violations, each over its tolerance."""
    try:
        values = p.truth(x)
    except ArithmeticError:
        return np.inf
    misses = np.concatenate(([values[0] - ref.f], violations(p, values[1:]))) / ref.tolerance
    outside = np.maximum(p.lower - x, x - p.upper) / (1e-6 * p.x_size)
    worst = float(np.max([0, *misses, *outside]))
    return np.inf if np.isnan(worst) else worst
