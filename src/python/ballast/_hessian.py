"""Gives the solver the Lagrangian's Hessian, from those of the objective and the constraints."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import BFGS, SR1, HessianUpdateStrategy
from scipy.sparse import issparse
from scipy.sparse.linalg import LinearOperator

from ._arrays import Matrix, Vector, as_matrix, as_vector, held
from ._constraints import Block
from ._core import Solver
from ._functions import DIFFERENCE_SCHEMES, Call, Source, is_scheme
from ._jacobian import product
from ._patterns import Pattern, checked_entries, coordinates_of
from ._problem import Problem

# A part of the Hessian of weight * f + y'c at x, as a factor and a matrix; None if it is zero.
Term = Callable[[Vector, float, Vector], "tuple[float, Matrix] | None"]


class Hessian:
    """Exact if every part of it is given. If not, the solver approximates the whole."""

    def __init__(self, problem: Problem, hess: Any, hessp: Any) -> None:
        if hessp is not None and not callable(hessp):
            raise TypeError(f"hessp must be a function, not {hessp!r}")
        self._problem = problem
        self._hess, self._hessp = hess, hessp
        self._curved = [block for block in problem.blocks if block.values]
        self._given = [_checked(hessp if hess is None else hess, "hess")]
        self._given += [_checked(block.hess, f"hess of {block.name}") for block in self._curved]
        self._source: Source | None = None
        self._terms: dict[str, Term] = {}
        self._patterns: list[Pattern] = []
        self._matrices: list[tuple[str, float, Matrix]] = []

    @property
    def runs(self) -> int:
        return self._source.runs if self._source else 0

    def approximation(self) -> str | None:
        """The value of the option `hessian` that is nearest to what the user asked for."""
        missing = [given for given in self._given if not _is_function(given)]
        if any(isinstance(given, SR1) for given in missing):
            return "sr1"
        if missing and all(map(is_scheme, missing)):
            return "fd"
        return "lbfgs" if isinstance(self._hess, BFGS) else None

    def probe(self) -> None:
        """Learns the form and the pattern of each term at the start."""
        if not all(map(_is_function, self._given)):
            return
        self._terms = dict([self._objective_term(), *map(self._constraint_term, self._curved)])
        x = self._problem.start
        # Unequal multipliers, so that no entries cancel.
        y = 1.5 + 0.5 * np.sin(np.arange(self._problem.m, dtype=np.float64))
        matrices = {name: matrix for name, _, matrix in self._all_terms(x, 1, y)}
        if any(isinstance(matrix, LinearOperator) for matrix in matrices.values()):
            return
        # Dense terms share one pattern, which would otherwise be repeated for each of them.
        dense = [name for name, matrix in matrices.items() if not issparse(matrix)]
        self._groups = [[name] for name in matrices if name not in dense] + [dense] * bool(dense)
        self._patterns = [
            Pattern(matrices[names[0]], " or ".join(names), symmetric=True)
            for names in self._groups
        ]

    def describe(self, solver: Solver) -> None:
        if self._patterns:
            rows, columns = coordinates_of(self._patterns, [0] * len(self._patterns))
            solver.set_hessian_triplets(rows, columns, self._entries)
        elif self._terms:
            solver.set_hessian_product(self._set_up, self._multiply)

    def _read(self, value: Any, what: str) -> Matrix:
        return as_matrix(value, (self._problem.n, self._problem.n), what)

    def _objective_term(self) -> tuple[str, Term]:
        n, args = self._problem.n, self._problem.args
        if self._hess is not None:
            self._source = Source(Call(self._hess, args, "hess"))
            output = self._source.output(self._read)
            return output.name, lambda x, weight, y: (weight, output.peek(x)) if weight else None

        source = self._source = Source(Call(self._hessp, args, "hessp"))
        name = source.call.result_name

        def term(x: Vector, weight: float, y: Vector) -> tuple[float, Matrix] | None:
            def multiply(v: Vector) -> Vector:
                source.runs += 1
                return as_vector(source.call(x, v), n, name)

            return (weight, LinearOperator((n, n), multiply, dtype=np.float64)) if weight else None

        return name, term

    def _constraint_term(self, block: Block) -> tuple[str, Term]:
        call = Call(block.hess, (), f"hess of {block.name}")

        def term(x: Vector, weight: float, y: Vector) -> tuple[float, Matrix] | None:
            if not y[block.rows].any():
                return None
            block.hessian_runs += 1
            return 1, self._read(call(x, y[block.rows]), call.result_name)

        return call.result_name, term

    def _entries(self, x: Vector, y: Vector, weight: float) -> Vector:
        entries = []
        for names, pattern in zip(self._groups, self._patterns):
            values = []
            for name in names:
                if part := self._terms[name](x, weight, y):
                    values.append(pattern.entries(part[1]))
                    values[-1] *= part[0]
            entries.append(sum(values[1:], values[0]) if values else np.zeros(len(pattern.rows)))
        return checked_entries(self._patterns, entries)

    def _all_terms(self, x: Vector, weight: float, y: Vector) -> list[tuple[str, float, Matrix]]:
        return [
            (name, part[0], held(part[1]))
            for name, term in self._terms.items()
            if (part := term(x, weight, y))
        ]

    def _set_up(self, x: Vector, y: Vector, weight: float) -> None:
        self._matrices = self._all_terms(x, weight, y)

    def _multiply(self, v: Vector) -> Vector:
        total = np.zeros(len(v))
        for name, factor, matrix in self._matrices:
            total += factor * product(matrix, v, name)
        return total


def _is_function(hess: Any) -> bool:
    return callable(hess) and not isinstance(hess, HessianUpdateStrategy)


def _checked(hess: Any, what: str) -> Any:
    if hess is None or callable(hess) or is_scheme(hess) or isinstance(hess, HessianUpdateStrategy):
        return hess
    raise ValueError(
        f"{what} must be a function, a HessianUpdateStrategy, None or one of "
        f"{DIFFERENCE_SCHEMES}, not {hess!r}"
    )
