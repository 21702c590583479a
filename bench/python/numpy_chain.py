"""Solves the driver's `chain` from NumPy, and prints a record: numpy_chain.py SIZE METHOD."""

import json
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import NonlinearConstraint, minimize
from scipy.sparse import csr_array, identity

import ballast

TOLERANCE = 1e-6  # the driver's
HORIZON = 10


class Layout:
    """A CSR pattern, filled from entries in the order in which their places were given."""

    def __init__(self, rows: list[Any], columns: list[Any], shape: tuple[int, int]) -> None:
        places = np.concatenate(rows), np.concatenate(columns)
        self.matrix = csr_array((np.arange(len(places[0])), places), shape=shape)

    def fill(self, entries: list[Any]) -> Any:
        matrix = self.matrix
        values = np.concatenate(entries)[matrix.data]
        return csr_array((values, matrix.indices, matrix.indptr), shape=matrix.shape)


class Chain:
    def __init__(self, size: int) -> None:
        steps = size // 3
        self.n = 3 * steps
        self.rate = steps / HORIZON
        self.start = np.tile([1.0, 0, 0], steps)
        p, first = np.arange(0, self.n, 3), np.arange(0, 2 * steps, 2)
        v, force, second = p + 1, p + 2, first + 1
        self.jacobian_layout = Layout(
            [first[1:], first, first, second[1:], second, second, second],
            [p[:-1], p, v, v[:-1], p, v, force],
            (2 * steps, self.n),
        )
        self.hessian_layout = Layout([p, p, v], [p, v, p], (self.n, self.n))
        self.identity = identity(self.n, format="csr")

    def constraints(self, x: Any) -> Any:
        p, v, force = x[0::3], x[1::3], x[2::3]
        c = np.empty(2 * len(p))
        c[0::2] = self.rate * np.diff(p, prepend=1) - v
        c[1::2] = self.rate * np.diff(v, prepend=0) - (1 - p * p) * v + p - force
        return c

    def jacobian(self, x: Any) -> Any:
        p, v = x[0::3], x[1::3]
        one = np.ones(len(p))
        rate = self.rate * one
        return self.jacobian_layout.fill(
            [-rate[1:], rate, -one, -rate[1:], 2 * p * v + 1, rate - 1 + p * p, -one]
        )

    def hessian(self, x: Any, y: Any) -> Any:
        mixed = 2 * y[1::2] * x[0::3]
        return self.hessian_layout.fill([2 * y[1::2] * x[1::3], mixed, mixed])


class Stopwatch:
    def __init__(self) -> None:
        self.seconds = 0.0

    def __call__(self, function: Callable[..., Any]) -> Callable[..., Any]:
        def timed(*arguments: Any) -> Any:
            started = time.perf_counter()
            result = function(*arguments)
            self.seconds += time.perf_counter() - started
            return result

        return timed


def solve(size: int, method: str) -> dict[str, Any]:
    chain, timed = Chain(size), Stopwatch()
    constraint = NonlinearConstraint(
        timed(chain.constraints), 0, 0, timed(chain.jacobian), timed(chain.hessian)
    )
    started = time.perf_counter()
    result = minimize(
        timed(lambda x: x @ x / 2),
        chain.start,
        method=ballast.minimize if method == "ballast" else method,
        jac=timed(lambda x: x),
        hess=timed(lambda x: chain.identity),
        constraints=constraint,
        options={"gtol": TOLERANCE},
    )
    seconds = time.perf_counter() - started
    x = result.x
    stationarity = np.abs(x + chain.jacobian(x).T @ result.v[0]).max() / max(1, np.abs(x).max())
    error = max(stationarity, np.abs(chain.constraints(x)).max())
    return {
        "seconds": seconds,
        "function_seconds": timed.seconds,
        "iterations": result.nit,
        "objective": float(result.fun),
        "status": result.message,
        "passed": int(result.success and error <= 2 * TOLERANCE),
    }


if __name__ == "__main__":
    print(json.dumps(solve(int(sys.argv[1]), sys.argv[2])))
