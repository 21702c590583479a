"""Difference operators on a square grid, and solvers for them."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, cg, splu

Vector = NDArray[np.float64]
Matrix = Any
Solve = Callable[[Vector], Vector]
COARSEST = 20


def differences(points: int, walls: bool) -> Matrix:
    """Across each edge; with walls, also to a zero value beyond the rim."""
    line = sparse.diags([1.0, -1.0], [0, -1], (points + 1, points), format="csr")
    line = line if walls else line[1:-1]
    same = sparse.identity(points)
    return sparse.vstack([sparse.kron(line, same), sparse.kron(same, line)], format="csr")


def factor(matrix: Matrix) -> Any:
    return splu(matrix.tocsc(), "MMD_AT_PLUS_A")


def v_cycle(matrix: Matrix, points: int) -> Solve:
    if points <= COARSEST:
        exact: Solve = factor(matrix).solve
        return exact
    offsets = np.arange(points)[:, None] - 2 * np.arange(points // 2) - 1
    line = sparse.csr_matrix(np.maximum(0, 1 - abs(offsets) / 2))
    up = sparse.kron(line, line, format="csr")
    down = up.T.tocsr()
    coarser = v_cycle((down @ matrix @ up).tocsr(), points // 2)
    damping = 0.8 / matrix.diagonal()

    def cycle(b: Vector) -> Vector:
        x: Vector = damping * b
        x += up @ coarser(down @ (b - matrix @ x))
        x += damping * (b - matrix @ x)
        return x

    return cycle


class Multigrid:
    """CG with a V-cycle, which counts its iterations."""

    def __init__(self, matrix: Matrix, points: int) -> None:
        self.matrix = matrix
        self.cycle = LinearOperator(matrix.shape, v_cycle(matrix, points), dtype=float)
        self.iterations = 0

    def solve(self, b: Vector, tolerance: float, start: Vector | None = None) -> Vector:
        def count(x: Vector) -> None:
            self.iterations += 1

        x: Vector = cg(
            self.matrix, b, start, rtol=tolerance, M=self.cycle, maxiter=200, callback=count
        )[0]
        return x
