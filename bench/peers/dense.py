"""Small problems with gradients alone, beside the method that a user of SciPy would pick. The times
include the functions."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import optimize

import ballast

from .contest import Contest, timed

OPTIONS = {"L-BFGS-B": {"ftol": 1e-14, "gtol": 1e-6}, "SLSQP": {"ftol": 1e-9, "maxiter": 1000}}


def regression(n: int, random: np.random.Generator) -> dict[str, Any]:
    """A robust fit in a box, with a ridge of uneven weights."""
    design, weights = random.normal(size=(60, n)) / n**0.5, np.logspace(-2, 1, n)
    data, prior = random.normal(size=60), random.normal(size=n)

    def fun(x: Any) -> tuple[float, Any]:
        miss = design @ x - data
        size, pull = np.sqrt(1 + miss**2), weights * (x - prior)
        return size.sum() + pull @ (x - prior) / 2, design.T @ (miss / size) + pull

    return {"fun": fun, "x0": np.zeros(n), "jac": True, "bounds": optimize.Bounds(-1, 1)}


def constrained(n: int, random: np.random.Generator) -> dict[str, Any]:
    rows = optimize.LinearConstraint(random.normal(size=(n // 5, n)), -np.inf, 0.5)
    ball = optimize.NonlinearConstraint(lambda x: x @ x, -np.inf, n / 8, lambda x: 2 * x[None])
    return regression(n, random) | {"constraints": [rows, ball]}


def contest(name: str, peer: str, call: dict[str, Any]) -> Contest:
    def solve(**how: Any) -> tuple[bool, float, int]:
        result = optimize.minimize(**call, **how)
        return result.success, result.fun, result.nit

    return Contest(
        f"{name}, {len(call['x0']):,} variables",
        peer,
        timed(lambda: solve(method=ballast.minimize)),
        timed(lambda: solve(method=peer, options=OPTIONS[peer])),
    )


def contests(random: np.random.Generator) -> Iterator[Contest]:
    for n in 10, 300, 10000:
        yield contest("a fit in a box", "L-BFGS-B", regression(n, random))
    for n in 10, 200:
        yield contest("with constraints", "SLSQP", constrained(n, random))
