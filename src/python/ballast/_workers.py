"""Runs the user's functions at many points at once."""

from __future__ import annotations

import numbers
import os
import signal
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from typing import Any

from ._arrays import Vector
from ._functions import Task

# Gives a task's results at each of the points, in their order.
Mapper = Callable[[Sequence[Vector]], Iterable[list[Vector]]]

_task_of_this_worker: Task


def read_workers(workers: Any) -> int | Callable[..., Any]:
    if callable(workers):
        function: Callable[..., Any] = workers
        return function
    if workers is None:
        return 1
    if not isinstance(workers, numbers.Integral) or (workers < 1 and workers != -1):
        raise ValueError(
            f"workers must be a positive number, -1 for all cores, or like map, not {workers!r}"
        )
    return (os.cpu_count() or 1) if workers == -1 else int(workers)


def start_workers(workers: int | Callable[..., Any], task: Task, scope: ExitStack) -> Mapper | None:
    """Processes last until `scope` ends."""
    if callable(workers):
        return lambda points: workers(task, points)
    if workers == 1:
        return None
    # The task travels once, and with a fork it need not be pickled at all.
    pool = ProcessPoolExecutor(workers, initializer=_start_worker, initargs=(task,))
    # After a fault, a simulation that is still running must not hold up the exception.
    scope.push(lambda fault, *_: pool.shutdown(wait=fault is None, cancel_futures=True))
    return lambda points: pool.map(_run_in_worker, points)


def _start_worker(task: Task) -> None:
    global _task_of_this_worker
    _task_of_this_worker = task
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _run_in_worker(x: Vector) -> list[Vector]:
    """A terminal's Ctrl-C reaches the workers too. It ends a simulation, but not an idle worker."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        return _task_of_this_worker(x)
    finally:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
