"""Control and inversion problems with x = (states, design), scaled as by finite elements."""

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from .grids import Matrix, Multigrid, Solve, Vector, differences, factor

# From reduced Newton and primal-dual methods on factors, which share no code with Ballast or ROL.
OPTIMA = {
    "reaction": {
        17: 2.05889946e-02,
        35: 2.07492033e-02,
        71: 2.07889211e-02,
        143: 2.07988292e-02,
        287: 2.08013048e-02,
    },
    "burgers": {35: 2.98782316e-03, 71: 3.05291365e-03, 143: 3.08282438e-03},
    "box": {35: 2.37604584e-02, 71: 2.38029380e-02, 143: 2.38135509e-02},
    "ceiling": {35: 3.78266331e-02, 71: 3.78954155e-02, 143: 3.79126855e-02},
}


class Pde:
    """f = (x - target)' weights (x - target) / 2, and one equation for each state."""

    def __init__(self, points: int) -> None:
        self.points, self.m, self.h = points, points**2, 1 / (points + 1)
        self.area = self.h**2
        axis = self.h * np.arange(1, points + 1)
        self.a, self.b = (v.ravel() for v in np.meshgrid(axis, axis, indexing="ij"))
        self.edges = differences(points, True)
        self.mass = self.area * sparse.identity(self.m, format="csr")
        self.start = np.zeros(2 * self.m)
        self.bounds: tuple[Vector, Vector] | None = None

    def track(self, wanted: Vector, regularization: Matrix) -> None:
        self.weights = sparse.block_diag([self.mass, regularization], format="csr")
        self.target = np.r_[wanted, np.zeros(self.m)]

    def objective(self, x: Vector) -> float:
        return float((x - self.target) @ self.gradient(x) / 2)

    def gradient(self, x: Vector) -> Vector:
        gradient: Vector = self.weights @ (x - self.target)
        return gradient

    def residual(self, x: Vector) -> Vector:
        raise NotImplementedError

    def blocks(self, x: Vector) -> tuple[Matrix, Matrix]:
        """The Jacobian by the states, and by the design."""
        raise NotImplementedError

    def curvature(self, x: Vector, y: Vector) -> Matrix:
        raise NotImplementedError

    def rough_solvers(self, block: Matrix, tolerance: float) -> tuple[Solve, Solve]:
        """For the state block and its transpose."""
        multigrid = Multigrid(block, self.points)
        return (lambda b: multigrid.solve(b, tolerance),) * 2

    def in_states(self, diagonal: Vector) -> Matrix:
        return sparse.diags(np.r_[diagonal, np.zeros(self.m)], format="csr")


class Reaction(Pde):
    """-laplace y + 5 sinh y = u."""

    def __init__(self, points: int) -> None:
        super().__init__(points)
        self.stiffness = (self.edges.T @ self.edges).tocsr()
        hill = 24 * self.a * (1 - self.a) * self.b * (1 - self.b)
        self.track(hill * np.cos(4 * self.a * self.b), 1e-4 * self.mass)

    def residual(self, x: Vector) -> Vector:
        y, u = np.split(x, 2)
        residual: Vector = self.stiffness @ y + self.area * (5 * np.sinh(y) - u)
        return residual

    def blocks(self, x: Vector) -> tuple[Matrix, Matrix]:
        return self.stiffness + sparse.diags(5 * self.area * np.cosh(x[: self.m])), -self.mass

    def curvature(self, x: Vector, y: Vector) -> Matrix:
        return self.in_states(5 * self.area * np.sinh(x[: self.m]) * y)


class Box(Reaction):
    """With -10 <= u <= 30."""

    def __init__(self, points: int) -> None:
        super().__init__(points)
        self.bounds = np.repeat([-np.inf, -10.0], self.m), np.repeat([np.inf, 30.0], self.m)


class Ceiling(Reaction):
    """With y <= 0.5."""

    def __init__(self, points: int) -> None:
        super().__init__(points)
        self.bounds = np.full(2 * self.m, -np.inf), np.repeat([0.5, np.inf], self.m)


class Burgers(Pde):
    """y_t + y y_b = y_bb / 100 + u by implicit Euler, all steps at once; a is the time."""

    def __init__(self, points: int) -> None:
        super().__init__(points)
        same, shape = sparse.identity(points), (points, points)
        self.slope = sparse.kron(same, sparse.diags([-0.5, 0.5], [-1, 1], shape) * self.h, "csr")
        steps = sparse.kron(sparse.diags([1.0, -1.0], [0, -1], shape) * self.h, same)
        spread = sparse.kron(same, sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape) / 100)
        self.linear = (steps + spread).tocsr()
        hump = np.sin(np.pi * self.b) ** 2 * (1.3 - self.b)
        self.first = self.h * hump * (np.arange(self.m) < points)
        self.track(hump * np.cos(2 * self.a), 1e-2 * self.mass)
        self.start[: self.m] = hump

    def residual(self, x: Vector) -> Vector:
        y, u = np.split(x, 2)
        residual: Vector = self.linear @ y + self.slope @ (y * y / 2) - self.area * u - self.first
        return residual

    def blocks(self, x: Vector) -> tuple[Matrix, Matrix]:
        return self.linear + self.slope @ sparse.diags(x[: self.m]), -self.mass

    def curvature(self, x: Vector, y: Vector) -> Matrix:
        return self.in_states(self.slope.T @ y)

    def rough_solvers(self, block: Matrix, tolerance: float) -> tuple[Solve, Solve]:
        """A time stepper and its adjoint, which keep each step's factors for four steps."""
        size = self.points
        bands = [np.append(block.diagonal(k), [0] * abs(k)).reshape(size, size) for k in (-1, 0, 1)]
        kept = [
            lapack.dgttrf(bands[0][t, :-1], bands[1][t], bands[2][t, :-1])[:5]
            for t in range(0, size, 4)
        ]

        def sweep(b: Vector, order: range, transpose: str) -> Vector:
            out, last = b.reshape(size, size).copy(), 0
            for t in order:
                last = out[t] = lapack.dgttrs(*kept[t // 4], out[t] + self.h * last, transpose)[0]
            return out.ravel()

        return lambda b: sweep(b, range(size), "N"), lambda b: sweep(b, range(size)[::-1], "T")


class Inversion(Pde):
    """Finds u in -div(exp(u) grad y) = 30 from y, with a penalty on its gradient."""

    def __init__(self, points: int) -> None:
        super().__init__(points)
        touch = abs(self.edges)
        self.means = (sparse.diags(1 / (touch @ np.ones(self.m))) @ touch).tocsr()
        self.load = np.full(self.m, 30 * self.area)
        truth = np.r_[np.zeros(self.m), np.sin(3 * self.a) * np.cos(4 * self.b)]
        inner = differences(points, False)
        self.track(
            factor(self.blocks(truth)[0]).solve(self.load), 1e-4 * (inner.T @ inner + self.mass)
        )

    def conductivity(self, x: Vector) -> Vector:
        return np.asarray(np.exp(self.means @ x[self.m :]))

    def residual(self, x: Vector) -> Vector:
        residual: Vector = (
            self.edges.T @ (self.conductivity(x) * (self.edges @ x[: self.m])) - self.load
        )
        return residual

    def blocks(self, x: Vector) -> tuple[Matrix, Matrix]:
        weighted = self.edges.T @ sparse.diags(self.conductivity(x))
        return (weighted @ self.edges).tocsr(), (
            weighted @ sparse.diags(self.edges @ x[: self.m]) @ self.means
        ).tocsr()

    def curvature(self, x: Vector, y: Vector) -> Matrix:
        flux = self.conductivity(x) * (self.edges @ y)
        mixed = self.edges.T @ sparse.diags(flux) @ self.means
        own = self.means.T @ sparse.diags(flux * (self.edges @ x[: self.m])) @ self.means
        return sparse.bmat([[None, mixed], [mixed.T, own]], "csr")


PROBLEMS = {kind.__name__.lower(): kind for kind in (Reaction, Burgers, Box, Ceiling, Inversion)}
