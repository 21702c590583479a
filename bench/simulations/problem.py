"""A problem whose functions come from a simulation.

A model maps x to one vector of outputs, (f, c_1, ..., c_m). A simulation returns those outputs with
their errors, and their (1 + m) by n derivatives if it has any.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]  # Of doubles, but models also run in float32 and on complex steps
Model = Callable[[Array], Array]
Simulation = Callable[[Array], "tuple[Array, Array | None]"]
INF = math.inf


@dataclass(frozen=True)
class Problem:
    name: str
    truth: Model
    simulation: Callable[[Generator], Simulation]  # Makes a simulation with a fresh state.
    x0: Array
    lower: Array
    upper: Array
    cl: Array
    cu: Array
    x_size: Array  # Typical sizes, which scale the starts and the measures.
    c_size: Array
    derivatives: bool = False
    linear: int = 0  # This many constraints, the last ones, are linear and exact.
    probe: float = 1e-2  # The noise is measured this near the solution, in units of x_size.
    outliers: bool = False  # Measure the noise by its median.
    twin: Problem | None = None  # The same problem, without its failed runs

    def start(self, seed: int) -> Array:
        move = 0.1 * self.x_size * np.random.default_rng(seed).uniform(-1, 1, len(self.x0))
        return np.clip(self.x0 + move * (seed > 0), self.lower, self.upper)


def vec(values: ArrayLike, size: int | None = None) -> Array:
    array = np.array(values, dtype=float)
    return array if size is None else np.broadcast_to(array, size).copy()
