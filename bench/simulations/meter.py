"""Counts what a solver spends on a simulation."""

from __future__ import annotations

from typing import Any

import numpy as np

from .problem import Array, Problem

BUDGET = {False: 6000, True: 1000}  # Points, without and with derivatives


class OverBudget(Exception):
    """Ends a run."""


class Meter:
    """A simulation as a user would wrap it: f, c and derivatives at the latest x share one run."""

    def __init__(self, p: Problem, seed: int) -> None:
        self.problem = p
        self.start = p.start(seed)
        self._simulate = p.simulation(np.random.default_rng(seed))
        self._points: set[bytes] = set()
        self._latest: dict[bytes, tuple[Array, Any]] = {}

    @property
    def cost(self) -> int:
        return len(self._points)

    def values(self, x: Array) -> Array:
        return self._run(x)[0]

    def slopes(self, x: Array) -> Array:
        return self._run(x)[1]

    def _run(self, x: Array) -> tuple[Array, Any]:
        key = x.tobytes()
        if key not in self._latest:
            if self.cost >= BUDGET[self.problem.derivatives]:
                raise OverBudget
            self._latest = {key: self._simulate(x.copy())}
            self._points.add(key)
        return self._latest[key]
