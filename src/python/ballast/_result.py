"""What a solve returns."""

from __future__ import annotations

from enum import IntEnum
from typing import Any

from scipy.optimize import OptimizeResult

from ._arrays import Vector
from ._history import History
from ._noise import Noise
from ._sensitivity import Sensitivity


class Status(IntEnum):
    """How a solve ended. The numbers are those of the C API."""

    UNSOLVED = 0
    OPTIMAL = 1
    NOISE_FLOOR = 2
    INFEASIBLE = 3
    UNBOUNDED = 4
    ITERATION_LIMIT = 5
    TIME_LIMIT = 6
    MEMORY_LIMIT = 7
    STOPPED = 8
    EVALUATION_FAILED = 9
    STALLED = 10
    WRONG_DERIVATIVES = 11


class Result(OptimizeResult):
    """An OptimizeResult with SciPy's usual fields, and with Ballast's own."""

    x: Vector
    fun: float
    success: bool
    status: Status
    message: str
    jac: Vector
    grad: Vector
    constr: list[Vector]
    constr_violation: float
    optimality: float
    accuracy: float
    gap: float
    leeways: Vector
    margins: Vector
    replayed: int
    y: Vector
    z: Vector
    v: list[Vector]
    multipliers: Vector
    nit: int
    nfev: int
    njev: int
    nhev: int
    noise: Noise
    history: History
    sensitivity: Sensitivity  # only where it was asked for

    def plot(self, against: str = "iteration") -> Any:
        """Draws the history with matplotlib, and returns the figure."""
        return self.history.plot(against)
