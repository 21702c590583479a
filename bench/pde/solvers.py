"""Each solver sees only products and rough solves, and returns its point and its ending."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import optimize, sparse
from scipy.sparse.linalg import LinearOperator

import ballast

from .grids import Solve, Vector, factor
from .meter import Meter
from .problems import Ceiling

Answer = tuple[Vector, str]


def with_ballast(meter: Meter, **keywords: Any) -> Answer:
    problem, m = meter.problem, meter.problem.m

    def jacobian(x: Vector) -> Any:
        return LinearOperator(
            (m, 2 * m),
            lambda v: meter.at(x).multiply(v),
            lambda w: meter.at(x).multiply(w, True),
            dtype=float,
        )

    def curvature(x: Vector, y: Vector) -> Any:
        return LinearOperator((2 * m, 2 * m), problem.curvature(x, y).dot, dtype=float)

    result = ballast.minimize(
        problem.objective,
        problem.start,
        jac=problem.gradient,
        hessp=lambda x, v: problem.weights @ v,
        bounds=problem.bounds and optimize.Bounds(*problem.bounds),
        constraints=optimize.NonlinearConstraint(problem.residual, 0, 0, jacobian, curvature),
        **keywords,
    )
    return result.x, result.status.name.lower()


def by_states(meter: Meter, options: dict[str, str]) -> Answer:
    def solve(x: Vector, b: Vector, transpose: bool, tolerance: float) -> Vector:
        return meter.at(x).solve(b, transpose)

    return with_ballast(meter, states=range(meter.problem.m), state_solver=solve, **options)


def by_projections(meter: Meter, options: dict[str, str]) -> Answer:
    """With bounds on the states, the preconditioner's solves are shifted to match the weights."""

    def precondition(x: Vector, weights: Vector, shifts: Vector) -> Solve:
        of_states, of_design = np.split(weights, 2)
        state, design = meter.at(x).blocks
        if not isinstance(meter.problem, Ceiling):
            return lambda r: meter.solve(meter.solve(r, False) / of_states, True)
        matched = factor(
            state @ sparse.diags(of_states**0.5) - design @ sparse.diags(of_design**0.5)
        )

        def apply(r: Vector) -> Vector:
            meter.count("solves")
            meter.count("solves")
            return np.asarray(matched.solve(matched.solve(r), "T"))

        return apply

    return with_ballast(meter, projection_preconditioner=precondition, **{"tol": "1e-7", **options})


def with_rol(meter: Meter, options: dict[str, str]) -> Answer:
    from . import rol

    return (meter.problem.start, "takes no bounds") if meter.problem.bounds else rol.solve(meter)


SOLVERS: dict[str, Callable[[Meter, dict[str, str]], Answer]] = {
    "states": by_states,
    "projections": by_projections,
    "rol": with_rol,
}
