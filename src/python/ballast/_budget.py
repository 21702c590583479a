"""Keeps to max_evaluations over a whole run.

The solver counts the points of one solve. It knows nothing of earlier solves, or of the run at x0
that found the sizes, and its figure `evaluations` counts calls.
"""

from __future__ import annotations

import math
from collections.abc import Iterable

from ._arrays import Vector


class BudgetSpent(Exception):
    """Ends the solve as the limit would."""


class Budget:
    def __init__(self, limit: float = math.inf) -> None:
        self.limit = limit
        self._seen: set[int] = set()

    @property
    def left(self) -> float:
        return self.limit - len(self._seen)

    def spend(self, points: Iterable[Vector]) -> None:
        """On all of the points, or on none."""
        if self.limit == math.inf:
            return
        new = {hash(x.tobytes()) for x in points} - self._seen
        if len(new) > self.left:
            raise BudgetSpent
        self._seen |= new
