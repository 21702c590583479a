"""ROL's composite-step SQP, with the state solver as the preconditioner of its projections."""

from typing import Any

import numpy as np
import pyrol
from pyrol.vectors import NumPyVector

from .grids import Vector
from .meter import Meter


class Array(NumPyVector):
    def axpy(self, factor: float, other: Any) -> None:
        self.array[:] += factor * other.array

    def set(self, other: Any) -> None:
        self.array[:] = other.array


class Objective(pyrol.Objective):
    def __init__(self, meter: Meter) -> None:
        super().__init__()
        self.problem = meter.problem

    def value(self, x: Any, tolerance: float) -> float:
        return self.problem.objective(x.array)

    def gradient(self, out: Any, x: Any, tolerance: float) -> None:
        out[:] = self.problem.gradient(x.array)

    def hessVec(self, out: Any, v: Any, x: Any, tolerance: float) -> None:
        out[:] = self.problem.weights @ v.array


class Equations(pyrol.Constraint):
    def __init__(self, meter: Meter) -> None:
        super().__init__()
        self.meter = meter

    def value(self, out: Any, x: Any, tolerance: float) -> None:
        out[:] = self.meter.problem.residual(x.array)

    def applyJacobian(self, out: Any, v: Any, x: Any, tolerance: float) -> None:
        out[:] = self.meter.at(x.array).multiply(v.array)

    def applyAdjointJacobian(self, out: Any, w: Any, x: Any, tolerance: float) -> None:
        out[:] = self.meter.at(x.array).multiply(w.array, True)

    def applyAdjointHessian(self, out: Any, y: Any, v: Any, x: Any, tolerance: float) -> None:
        out[:] = self.meter.problem.curvature(x.array, y.array) @ v.array

    def applyPreconditioner(self, out: Any, r: Any, x: Any, g: Any, tolerance: float) -> None:
        meter = self.meter.at(x.array)
        out[:] = meter.solve(meter.solve(r.array, False), True)


def listed(entries: dict[str, Any]) -> Any:
    parameters = pyrol.ParameterList()
    for key, value in entries.items():
        parameters[key] = listed(value) if isinstance(value, dict) else value
    return parameters


def solve(meter: Meter) -> tuple[Vector, str]:
    problem = meter.problem
    x, y = Array(problem.start.copy()), Array(np.zeros(problem.m))
    objective, equations = Objective(meter), Equations(meter)
    posed = pyrol.Problem(objective, x)
    posed.addConstraint("pde", equations, y)
    step = {
        "Initial Radius": len(problem.start) ** 0.5,
        "Tangential Subproblem Solver": {"Iteration Limit": 500},
        "Optimality System Solver": {"Nominal Relative Tolerance": 1e-8},
    }
    stop = {
        "Gradient Tolerance": 1e-7 * float(np.linalg.norm(problem.gradient(problem.start))),
        "Constraint Tolerance": 1e-6 * problem.area,
        "Step Tolerance": 1e-12,
        "Iteration Limit": 100,
    }
    solver = pyrol.Solver(
        posed,
        listed(
            {
                "Step": {"Type": "Composite Step", "Composite Step": step},
                "General": {"Output Level": 0},
                "Status Test": stop,
            }
        ),
    )
    solver.solve(pyrol.getCout())
    return x.array, str(solver.getAlgorithmState().statusFlag).split("_")[-1].lower()
