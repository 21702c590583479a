"""One problem, solved by Ballast and by its peer in the same run."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass

TOLERANCE = 1e-5  # of max(1, |f|), within which the two objectives must agree


@dataclass
class Outcome:
    success: bool
    objective: float
    iterations: float
    seconds: float


@dataclass
class Contest:
    name: str
    peer: str
    ours: Callable[[], Outcome]
    theirs: Callable[[], Outcome]


def timed(solve: Callable[[], tuple[bool, float, int]]) -> Callable[[], Outcome]:
    def run() -> Outcome:
        began = time.process_time()
        return Outcome(*solve(), time.process_time() - began)

    return run


def row(contest: Contest, repeats: int) -> list[str]:
    """The two take turns, and the least time of each counts."""
    rounds = [(contest.ours(), contest.theirs()) for _ in range(repeats)]
    ours, theirs = (min(side, key=lambda outcome: outcome.seconds) for side in zip(*rounds))
    gap = abs(ours.objective - theirs.objective) / max(1, abs(theirs.objective))
    agree = ours.success and theirs.success and gap <= TOLERANCE
    return [
        contest.name,
        contest.peer,
        f"{ours.iterations:.3g}, {theirs.iterations:.3g}",
        f"{1e3 * ours.seconds:.3g}, {1e3 * theirs.seconds:.3g}",
        f"{ours.seconds / theirs.seconds:.2f}" if agree else "the answers differ",
    ]
