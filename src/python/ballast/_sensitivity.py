"""Derivatives of a solution, from a solver that is kept after its run."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ._accuracy import asking
from ._arrays import Vector, as_indices, as_vector
from ._core import Solver
from ._hessian import Hessian
from ._jacobian import Jacobian
from ._patterns import PatternGrew
from ._problem import Problem

T = TypeVar("T")


class Derivatives(NamedTuple):
    """Those of a result's fields, and an estimate of their relative error."""

    x: Vector
    y: Vector
    z: Vector
    fun: float
    error: float


class Sensitivity:
    """The linearized optimality conditions at a solution.

    The first call factors them, and runs the problem's functions near the solution. Where the
    solution has no derivatives, each call raises a ``numpy.linalg.LinAlgError`` that says why.
    """

    def __init__(
        self, solver: Solver, problem: Problem, jacobian: Jacobian, hessian: Hessian
    ) -> None:
        self._solver, self._problem = solver, problem
        self._jacobian, self._hessian = jacobian, hessian
        solver.leave_run()
        problem.budget.limit = math.inf
        problem.objective.source.on_run = None

    @property
    def error(self) -> float:
        """The estimated relative error of the last call's result."""
        return self._solver.number("sensitivity_error")

    def solve(
        self,
        gradient: ArrayLike | None = None,
        constraints: ArrayLike | None = None,
        bounds: ArrayLike | None = None,
    ) -> Derivatives:
        """The derivatives by a parameter p, or an adjoint, since the system is symmetric.

        Parameters
        ----------
        gradient : array of n
            Minus the derivative by p of the gradient of ``f + y'c``.
        constraints : array of m
            The derivative by p of each constraint's active side, less that of c.
        bounds : array of n
            The derivative by p of each variable's active bound.
        """
        n, m = self._problem.n, self._problem.m
        given = (gradient, n, "gradient"), (constraints, m, "constraints"), (bounds, n, "bounds")
        sides = [
            None if side is None else as_vector(side, size, name) for side, size, name in given
        ]
        return Derivatives(*self._ask(lambda: self._solver.sensitivity(*sides)), self.error)

    def inverse_reduced_hessian(self, variables: Any = slice(None)) -> Vector:
        """Its block for these indices of x: their covariance, if f is a negative log-likelihood."""
        chosen = as_indices(variables, self._problem.n, "variables")
        entries = self._ask(lambda: self._solver.inverse_reduced_hessian(chosen))
        return np.reshape(entries, (len(chosen), len(chosen)))

    def _ask(self, call: Callable[[], T]) -> T:
        with asking(self._solver):
            while True:
                with suppress(PatternGrew):
                    return call()
                self._jacobian.describe(self._solver)
                self._hessian.describe(self._solver)
