"""`box` with its states eliminated by a simulation that stops at the accuracy that is asked."""

import numpy as np
from scipy.optimize import Bounds

import ballast

from .grids import Multigrid, Vector
from .problems import Box

TIGHT = 1e-9


class Simulation:
    """Newton's method and the adjoint start from their last results."""

    def __init__(self, points: int) -> None:
        self.pde = Box(points)
        self.state, self.adjoint = np.zeros((2, self.pde.m))
        self.iterations = 0

    def solve(self, x: Vector, b: Vector, tolerance: float, start: Vector | None = None) -> Vector:
        multigrid = Multigrid(self.pde.blocks(x)[0], self.pde.points)
        solution = multigrid.solve(b, tolerance, start)
        self.iterations += multigrid.iterations
        return solution

    def __call__(self, u: Vector) -> tuple[float, Vector]:
        pde, tolerance = self.pde, max(TIGHT, ballast.needed_accuracy())
        for _ in range(30):
            residual = pde.residual(x := np.r_[self.state, u])
            if np.linalg.norm(residual) <= tolerance * pde.area * (1 + np.linalg.norm(u)):
                break
            self.state = self.state - self.solve(x, residual, 1e-2)
        by_state, by_control = np.split(pde.gradient(x), 2)
        self.adjoint = self.solve(x, by_state, tolerance, self.adjoint)
        return pde.objective(x), by_control + pde.area * self.adjoint


def run(points: int, inexact: bool) -> tuple[int, float, str]:
    """The iterations of multigrid, the true objective and the ending."""
    simulation = Simulation(points)
    result = ballast.minimize(
        simulation, np.zeros(points**2), jac=True, bounds=Bounds(-10, 30), inexact=inexact
    )
    return simulation.iterations, simulation(result.x)[0], result.status.name.lower()
