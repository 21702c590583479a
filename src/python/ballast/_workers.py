"""Runs the user's functions at many points at once."""

from __future__ import annotations

import math
import multiprocessing
import numbers
import os
import queue
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import ExitStack
from functools import partial
from typing import Any

from ._arrays import Vector
from ._functions import Task

# A point's index and the task's results there, or None if its worker died or the time was up.
Outcome = tuple[int, list[Vector] | None]
# Takes the points and a deadline on time.monotonic. The outcomes come as they are ready.
Mapper = Callable[[Sequence[Vector], float], Iterator[Outcome]]

PARENT_POLL_SECONDS = 0.1

_task_of_this_worker: Task


def read_workers(workers: Any) -> Any:
    if callable(workers) or hasattr(workers, "submit"):
        return workers
    if workers is None:
        return 1
    if not isinstance(workers, numbers.Integral) or (workers < 1 and workers != -1):
        raise ValueError(
            "workers must be a positive number, -1 for all cores, an executor or like map, "
            f"not {workers!r}"
        )
    return (os.cpu_count() or 1) if workers == -1 else int(workers)


def start_workers(workers: Any, task: Task, scope: ExitStack) -> Mapper | None:
    """Processes last until `scope` ends."""
    if hasattr(workers, "submit"):
        return partial(_by_executor, workers, task)
    if callable(workers):
        return partial(_by_map, workers, task)
    if workers == 1:
        return None
    processes = Processes(workers, task)
    # After a fault, a simulation that is still running must not hold up the exception.
    scope.push(lambda fault, *_: processes.close(wait=fault is None))
    return processes.run


def _result_of(future: Any) -> list[Vector] | None:
    """Dask outlives its workers. Another executor that breaks fails points that never ran, so its
    exception ends the run, and the journal does not hold them for failed."""
    try:
        results: list[Vector] = future.result()
    except Exception as fault:
        if type(fault).__name__ == "KilledWorker":
            return None
        raise
    return results


def _by_map(
    map_like: Callable[..., Any], task: Task, points: Sequence[Vector], deadline: float
) -> Iterator[Outcome]:
    count = 0
    for count, result in enumerate(map_like(task, points), 1):
        if count <= len(points):
            yield count - 1, _result_of(result) if hasattr(result, "result") else result
        if time.monotonic() >= deadline:
            yield from ((index, None) for index in range(count, len(points)))
            return
    if count != len(points):
        raise ValueError(f"workers returned {count} results for {len(points)} points")


def _by_executor(
    executor: Any, task: Task, points: Sequence[Vector], deadline: float
) -> Iterator[Outcome]:
    # Dask would otherwise answer a repeated point from its cache, and hide the noise.
    keywords = {"pure": False} if type(executor).__module__.startswith("distributed") else {}
    done: queue.SimpleQueue[int] = queue.SimpleQueue()
    pending = {k: executor.submit(task, x, **keywords) for k, x in enumerate(points)}
    try:
        for index, future in list(pending.items()):
            future.add_done_callback(lambda _, index=index: done.put(index))
        while pending and time.monotonic() < deadline:
            index = done.get()
            yield index, _result_of(pending.pop(index))
        yield from ((index, None) for index in pending)
    finally:
        for future in pending.values():
            future.cancel()


class Processes:
    """Each is a pool of its own, since one that dies breaks its whole pool."""

    def __init__(self, count: int, task: Task) -> None:
        self._task = task
        self._pools = [self._new_pool() for _ in range(count)]

    def _new_pool(self) -> ProcessPoolExecutor:
        # The task travels once, and with a fork it need not be pickled at all.
        return ProcessPoolExecutor(1, initializer=_start_worker, initargs=(self._task,))

    def run(self, points: Sequence[Vector], deadline: float = math.inf) -> Iterator[Outcome]:
        done: queue.SimpleQueue[tuple[int, int, Any]] = queue.SimpleQueue()
        idle, waiting = list(range(len(self._pools))), list(range(len(points)))[::-1]
        while True:
            while idle and waiting and time.monotonic() < deadline:
                worker, index = idle.pop(), waiting.pop()
                future = self._submit(worker, points[index])
                future.add_done_callback(lambda f, w=worker, k=index: done.put((w, k, f)))
            if len(idle) == len(self._pools):
                break
            worker, index, future = done.get()
            idle.append(worker)
            has_died = isinstance(future.exception(), BrokenExecutor)
            yield index, None if has_died else future.result()
        yield from ((index, None) for index in waiting)

    def _submit(self, worker: int, x: Vector) -> Any:
        try:
            return self._pools[worker].submit(_run_in_worker, x)
        except BrokenExecutor:
            self._pools[worker].shutdown(wait=False)
            self._pools[worker] = self._new_pool()
            return self._pools[worker].submit(_run_in_worker, x)

    def close(self, wait: bool) -> None:
        for pool in self._pools:
            pool.shutdown(wait=wait, cancel_futures=True)


def _start_worker(task: Task) -> None:
    global _task_of_this_worker
    _task_of_this_worker = task
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, args=(os.getppid(),), daemon=True).start()


def _end_with_parent(parent: int) -> None:
    # The caller may have died before this process began, or a fork server may stand between.
    caller = multiprocessing.parent_process()
    while os.getppid() == parent and caller and caller.is_alive():
        time.sleep(PARENT_POLL_SECONDS)
    os._exit(1)


def _run_in_worker(x: Vector) -> list[Vector]:
    """A terminal's Ctrl-C reaches the workers too. It ends a simulation, but not an idle worker."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        return _task_of_this_worker(x)
    finally:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
