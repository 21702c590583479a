"""A design problem: a simulation as an engineer would run it, and the same model solved tightly."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Function = Callable[[Array], Array]


@dataclass(frozen=True)
class Simulator:
    values: Function  # f and then the constraints, in natural units; NaN if the run fails
    slopes: Function | None = None  # their derivatives, at the point last given to `values`


@dataclass(frozen=True)
class Problem:
    name: str
    make: Callable[[bool, int], Simulator]  # from `tight` and a seed; a tight one gives the truth
    x0: Array
    lower: Array
    upper: Array
    c_lower: Array
    c_upper: Array
    c_size: Array  # what the engineer would divide each constraint by
    derivatives: bool
    step: float  # for differences of the truth, as a share of each range

    @property
    def span(self) -> Array:
        return self.upper - self.lower

    def start(self, seed: int) -> Array:
        """Seed 0 is the engineer's start. Others move it by up to 5% of each range."""
        move = 0.05 * self.span * np.random.default_rng(seed).uniform(-1, 1, len(self.x0))
        least, most = (self.x0 + self.lower) / 2, (self.x0 + self.upper) / 2
        return np.clip(self.x0 + move * (seed > 0), least, most)

    def violations(self, c: Array) -> Array:
        return np.maximum(0, np.maximum(self.c_lower - c, c - self.c_upper))


def design(
    name: str,
    make: Callable[[bool, int], Simulator],
    x0: ArrayLike,
    lower: ArrayLike,
    upper: ArrayLike,
    c_lower: ArrayLike,
    c_upper: ArrayLike,
    c_size: ArrayLike,
    derivatives: bool = False,
    step: float = 1e-4,
) -> Problem:
    """A bound that is one number holds for every entry."""

    def fill(values: ArrayLike, like: ArrayLike) -> Array:
        return np.full(np.shape(like), values, float)

    variables = fill(x0, x0), fill(lower, x0), fill(upper, x0)
    rows = fill(c_lower, c_size), fill(c_upper, c_size), fill(c_size, c_size)
    return Problem(name, make, *variables, *rows, derivatives, step)
