"""Counts the products and the solves that a solver asks for."""

import time
from collections import Counter

import numpy as np
from scipy import sparse

from .grids import Solve, Vector, factor
from .problems import Pde


class OutOfTime(Exception):
    pass


class Meter:
    """`inner` is the relative residual of the state solver, and 0 asks for factors."""

    def __init__(self, problem: Pde, inner: float, seconds: float) -> None:
        self.problem, self.inner = problem, inner
        self.counts: Counter[str] = Counter()
        self.deadline = time.process_time() + seconds
        self.x = np.empty(0)

    def count(self, name: str) -> None:
        self.counts[name] += 1
        if time.process_time() > self.deadline:
            raise OutOfTime

    def at(self, x: Vector) -> "Meter":
        if not np.array_equal(x, self.x):
            self.x, self.blocks = x.copy(), self.problem.blocks(x)
            self.whole = sparse.hstack(self.blocks, format="csr")
            self.solvers: tuple[Solve, Solve] | None = None
        return self

    def multiply(self, v: Vector, transpose: bool = False) -> Vector:
        self.count("products")
        return np.asarray((self.whole.T if transpose else self.whole) @ v)

    def solve(self, b: Vector, transpose: bool) -> Vector:
        self.count("solves")
        if not self.solvers and self.inner:
            self.solvers = self.problem.rough_solvers(self.blocks[0], self.inner)
        elif not self.solvers:
            factors = factor(self.blocks[0])
            self.solvers = factors.solve, lambda b: factors.solve(b, "T")
        return self.solvers[transpose](b)
