"""Runs a solver on a problem, and judges the point that it returns."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property

from targets.harness import Record

from . import first_suite, second_suite, with_ballast, with_slsqp
from .meter import Meter
from .problem import Problem
from .reference import error, reference

SUITES = {"first": first_suite.suite, "second": second_suite.suite}
SOLVERS = ["ballast-default", "ballast-auto", "ballast-given", "slsqp", "slsqp-tuned"]


class Trial:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._reliable = problem.twin or problem
        self.reference = reference(self._reliable)

    @cached_property
    def _tuning(self) -> with_slsqp.Tuning:
        return with_slsqp.tune(self._reliable, self.reference)

    def run(self, solver: str, seed: int, options: Mapping[str, str] | None = None) -> Record:
        """The seed chooses the start and the noise. The options are Ballast's."""
        meter = Meter(self.problem, seed)
        if solver.startswith("slsqp"):
            x, record = with_slsqp.solve(meter, self._tuning if solver == "slsqp-tuned" else None)
        else:
            own = {"noise": "auto"} if solver == "ballast-auto" else {}
            levels = self.reference if solver == "ballast-given" else None
            x, record = with_ballast.solve(meter, {**own, **(options or {})}, levels)
        miss = error(self.problem, self.reference, x)
        return {
            "problem": self.problem.name,
            "solver": solver,
            "seed": seed,
            "passed": miss <= 1,
            "error": miss,
            "cost": meter.cost,
            **record,
        }
