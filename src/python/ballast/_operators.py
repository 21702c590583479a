"""What helps a matrix-free solve: the state solver, the preconditioners and the inner product."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from scipy.sparse.linalg import LinearOperator

from ._arrays import Vector, as_indices, as_matrix, as_vector
from ._core import Solver
from ._functions import Call
from ._jacobian import product

KEYWORDS = (
    "states",
    "state_solver",
    "projection_preconditioner",
    "hessian_preconditioner",
    "hessian_diagonal",
    "inner_product",
    "riesz_map",
)

Map = Callable[[Vector], Vector]


class Operators:
    """Takes its keywords out of the given ones, and checks them before anything is simulated."""

    def __init__(self, keywords: dict[str, Any], n: int) -> None:
        self._given = {
            name: value for name in KEYWORDS if (value := keywords.pop(name, None)) is not None
        }
        self._n = n
        if ("states" in self._given) != ("state_solver" in self._given):
            raise ValueError("states and state_solver must be given together")
        self._states = as_indices(self._given.get("states", []), n, "states")
        self._calls = {
            name: Call(self._given[name], (), name)
            for name in ("state_solver", "projection_preconditioner", "hessian_diagonal")
            if name in self._given
        }
        self._inner = [
            _as_map(self._given[name], n, name) if name in self._given else None
            for name in ("inner_product", "riesz_map")
        ]

    def describe(self, solver: Solver, m: int) -> None:
        solver.set_inner_product(*self._inner)
        if "state_solver" in self._given:
            solver.set_state_solver(self._states, self._solve_states)
        if "hessian_diagonal" in self._given:
            solver.set_hessian_diagonal(self._diagonal)
        if "projection_preconditioner" in self._given:
            _describe_projection(solver, self._calls["projection_preconditioner"], m)
        if "hessian_preconditioner" in self._given:
            solver.set_hessian_preconditioner(self._hessian_preconditioner())

    def _solve_states(self, x: Vector, b: Vector, transpose: bool, tolerance: float) -> Vector:
        call = self._calls["state_solver"]
        return as_vector(call.function(x.copy(), b, transpose, tolerance), len(b), call.result_name)

    def _diagonal(self, x: Vector, y: Vector, weight: float) -> Vector:
        call = self._calls["hessian_diagonal"]
        return as_vector(call.function(x.copy(), weight, y), self._n, call.result_name)

    def _hessian_preconditioner(self) -> Callable[[Vector, Vector], Vector]:
        given = self._given["hessian_preconditioner"]
        if _is_function(given):
            call = Call(given, (), "hessian_preconditioner")
            return lambda x, r: as_vector(call(x, r), self._n, call.result_name)
        fixed = _as_map(given, self._n, "hessian_preconditioner")
        return lambda x, r: fixed(r)


def _describe_projection(solver: Solver, call: Call, m: int) -> None:
    current: list[Map] = []

    def set_up(x: Vector, weights: Vector, shifts: Vector) -> None:
        current[:] = [_as_map(call(x, weights, shifts), m, call.result_name)]

    solver.set_projection_preconditioner(set_up, lambda r: current[0](r))


def _is_function(given: Any) -> bool:
    return callable(given) and not isinstance(given, LinearOperator)


def _as_map(given: Any, size: int, what: str) -> Map:
    if _is_function(given):
        return lambda v: as_vector(given(v.copy()), size, f"a product with {what}")
    matrix = as_matrix(given, (size, size), what)
    return lambda v: product(matrix, v, what)
