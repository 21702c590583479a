"""Counts the simulations of a run, and ends it at its budget."""

from __future__ import annotations

import time

from .problem import Array, Function, Problem


class OutOfBudget(Exception):
    """The run has used its simulations, or the solver its own processor time."""


class Meter:
    """One simulation yields f, c and any derivatives."""

    def __init__(self, problem: Problem, seed: int, budget: int, seconds: float) -> None:
        self.problem, self.simulator, self.budget = problem, problem.make(False, seed), budget
        self.start = problem.start(seed)
        self.simulations = 0
        self.deadline = time.process_time() + seconds
        self.latest = b""
        self.known_values: dict[bytes, Array] = {}
        self.known_slopes: dict[bytes, Array] = {}

    def off_the_clock(self, function: Function, x: Array) -> Array:
        """The deadline is for the solver's own work."""
        began = time.process_time()
        outputs = function(x.copy())
        self.deadline += time.process_time() - began
        return outputs

    def simulate(self, x: Array) -> Array:
        """Runs even at a point seen before, since the noise may differ."""
        if self.simulations >= self.budget:
            raise OutOfBudget("out of simulations")
        if time.process_time() > self.deadline:
            raise OutOfBudget("out of time")
        self.simulations += 1
        self.latest = x.tobytes()
        values = self.off_the_clock(self.simulator.values, x)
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
            self.known_slopes[key] = self.off_the_clock(self.simulator.slopes, x)
        return self.known_slopes[key].copy()
