"""Each solver returns its point, whether it claims success, and its ending."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import optimize

import ballast

from .meter import Meter, OutOfBudget
from .problem import Array
from .unit_box import UnitBox

Ending = tuple[Array, bool, str]


def with_ballast(meter: Meter, options: dict[str, Any]) -> Ending:
    """In natural units. Ballast repeats a point to draw its noise again, and pays for that."""
    problem = meter.problem

    def split(outputs: Array) -> tuple[Any, Array]:
        return outputs[0], outputs[1:]

    try:
        result = ballast.minimize(
            lambda x: split(meter.simulate(x)),
            meter.start,
            jac=(lambda x: split(meter.slopes(x))) if problem.derivatives else None,
            bounds=optimize.Bounds(problem.lower, problem.upper),
            constraint_bounds=(problem.c_lower, problem.c_upper),
            **options,
        )
    except OutOfBudget as error:
        return vars(error)["ballast_result"].x, False, str(error)
    return result.x, bool(result.success), result.status.name.lower()


def with_scipy(meter: Meter, method: str, **options: float) -> Ending:
    slopes = meter.slopes if meter.problem.derivatives else None
    box = UnitBox(meter.problem, meter.recall, slopes, meter.start, step=0.01, central=True)
    iterates = [meter.start]

    def note(intermediate_result: Any) -> None:  # SciPy goes by this name.
        iterates.append(box.point(intermediate_result.x))

    try:
        result = box.minimize(method, note, **options)
    # SciPy raises the last two after a failed simulation.
    except (OutOfBudget, ValueError, np.linalg.LinAlgError) as error:
        return iterates[-1], False, str(error)
    return box.point(result.x), bool(result.success), str(result.message)


SOLVERS: dict[str, Callable[[Meter, dict[str, Any]], Ending]] = {
    "ballast": with_ballast,
    "cobyqa": lambda meter, _: with_scipy(meter, "COBYQA", initial_tr_radius=0.2),
    "slsqp-scaled": lambda meter, _: with_scipy(meter, "SLSQP", ftol=1e-5),
}
