"""What a careful user does for SciPy: x in [0, 1], f over its first size, each row over its own."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize

from .problem import Array, Function, Problem


@dataclass
class UnitBox:
    problem: Problem
    natural_values: Function
    natural_slopes: Function | None  # None asks for differences
    start: Array
    step: float
    central: bool

    def __post_init__(self) -> None:
        self.sizes = np.array([abs(self.natural_values(self.start)[0]) or 1, *self.problem.c_size])

    def point(self, s: Array) -> Array:
        return self.problem.lower + np.clip(s, 0, 1) * self.problem.span

    def values(self, s: Array) -> Array:
        return self.natural_values(self.point(s)) / self.sizes

    def slopes(self, s: Array) -> Array:
        if self.natural_slopes:
            return self.natural_slopes(self.point(s)) * self.problem.span / self.sizes[:, None]
        columns = []
        for move in self.step * np.eye(len(s)):
            ahead = s + move if (s + move).max() <= 1 else s
            go_back = (self.central and (s - move).min() >= 0) or ahead is s
            behind = s - move if go_back else s
            columns.append((self.values(ahead) - self.values(behind)) / (ahead - behind).sum())
        return np.array(columns).T

    def minimize(self, method: str, callback: Callable | None = None, **options: float) -> Any:
        problem = self.problem
        rows = optimize.NonlinearConstraint(
            lambda s: self.values(s)[1:],
            problem.c_lower / problem.c_size,
            problem.c_upper / problem.c_size,
            lambda s: self.slopes(s)[1:],
        )
        return optimize.minimize(
            lambda s: self.values(s)[0],
            (self.start - problem.lower) / problem.span,
            method=method,
            jac=(lambda s: self.slopes(s)[0].copy()) if method == "SLSQP" else None,
            bounds=optimize.Bounds(np.zeros(len(self.start)), np.ones(len(self.start))),
            constraints=rows,
            callback=callback,
            options=options,
        )
