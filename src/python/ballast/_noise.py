"""Noise levels, on their way to the solver and back."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from ._core import Solver
from ._functions import Output
from ._problem import Problem


class Noise(NamedTuple):
    """Bounds on the absolute error of f, of c, and of an entry of the gradient and the Jacobian."""

    f: float
    c: float
    g: float
    jac: float


def found_noise(solver: Solver) -> Noise:
    return Noise(*(solver.number(f"noise_{part}") for part in Noise._fields))


def options_for_precision(problem: Problem) -> dict[str, str]:
    """Results in single precision are noisy, and differences must know it."""
    outputs: dict[str, Iterable[Output | None]] = {
        "noise_f": [problem.objective],
        "noise_c": [block.values for block in problem.blocks],
        "noise_g": [problem.gradient],
        "noise_jac": [block.jacobian for block in problem.blocks],
    }
    return {name: "auto" for name, parts in outputs.items() if any(p and p.coarse for p in parts)}
