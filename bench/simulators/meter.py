"""Counts the simulations of a run, and ends it at its budget."""

from __future__ import annotations

from .problem import Array, Problem


class OutOfBudget(Exception):
    """The run has used its simulations."""


class Meter:
    """One simulation yields f, c and any derivatives."""

    def __init__(self, problem: Problem, seed: int, budget: int) -> None:
        self.problem, self.simulator, self.budget = problem, problem.make(False, seed), budget
        self.start = problem.start(seed)
        self.simulations = 0
        self.latest = b""
        self.known_values: dict[bytes, Array] = {}
        self.known_slopes: dict[bytes, Array] = {}

    def simulate(self, x: Array) -> Array:
        """Runs even at a point seen before, since the noise may differ."""
        if self.simulations >= self.budget:
            raise OutOfBudget
        self.simulations += 1
        self.latest = x.tobytes()
        values = self.simulator.values(x.copy())
        self.known_values.setdefault(self.latest, values)
        self.known_slopes.pop(self.latest, None)
        return values.copy()

    def recall(self, x: Array) -> Array:
        """A point seen before is free."""
        known = self.known_values.get(x.tobytes())
        return self.simulate(x) if known is None else known.copy()

    def slopes(self, x: Array) -> Array:
        assert self.simulator.slopes
        key = x.tobytes()
        if key not in self.known_slopes:
            if key != self.latest:  # The adjoint needs the state at x.
                self.simulate(x)
            self.known_slopes[key] = self.simulator.slopes(x)
        return self.known_slopes[key].copy()
