"""Runs solvers on one problem under one noise, and judges the points that they return."""

from __future__ import annotations

import time
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from targets.harness import Bench, Record

from . import with_ballast, with_ipopt
from .answer import Answer, Unsolved
from .families import FAMILIES
from .meter import Ending, Meter
from .nl_model import NlModel
from .problem import Noise, Problem

SOLVERS = {"ballast": list(with_ballast.FORMS), "ipopt": with_ipopt.FORMS}
NEAR_MISS = 3  # pass marks

Source = tuple[str, int] | Path  # a family and a size, or an .nl file


def open_problem(bench: Bench, source: Source, seed: int) -> Problem:
    if isinstance(source, Path):
        return NlModel(bench, source)
    family, size = source
    return FAMILIES[family](np.random.default_rng([seed, 0]), size)


def verdict(ending: Ending, miss: float) -> str:
    if ending.success:
        return "passed" if miss <= 1 else "near miss" if miss <= NEAR_MISS else "false claim"
    return "false claim" if ending.status in ("infeasible", "unbounded") else "failed"


class Trial:
    """The seed chooses a generated problem's data, and the noise."""

    def __init__(self, bench: Bench, source: Source, noise: str, seed: int) -> None:
        self._bench, self._noise, self._seed = bench, noise, seed
        self.problem = open_problem(bench, source, seed)
        self.answer = Answer(self.problem, Noise.named(noise, [seed, 1]))

    def new_noise(self) -> Noise:
        """Each run draws the same numbers."""
        return Noise.named(self._noise, [self._seed, 2])

    def solve(self, solver: str, form: str, meter: Meter, **options: str) -> Ending:
        if solver == "ballast":
            return with_ballast.solve(meter, form, self.problem.start, **options)
        return with_ipopt.solve(meter, form, self._bench.ipopt_library())

    def run(
        self, solver: str, form: str, cap: float, options: Mapping[str, str] | None = None
    ) -> Record:
        """The options are Ballast's."""
        p, began = self.problem, time.process_time()
        meter = Meter(p, self.new_noise(), cap)
        ending = self.solve(solver, form, meter, **(options or {}))
        seconds = time.process_time() - began
        answer = self.answer.nearest(ending)
        in_f, in_c = answer.misses(ending.x)
        true_gap = float(p.values(ending.x)[0] - answer.f)
        return {
            "n": len(p.start),
            "m": len(p.c_lower),
            "status": ending.status,
            "verdict": verdict(ending, max(in_f, in_c)),
            "success": ending.success,
            "good_point": max(in_f, in_c) <= 1,
            "miss_of_f": in_f,
            "miss_of_c": in_c,
            "true_gap": true_gap,
            "gap": ending.gap,
            "gap_held": ending.success and true_gap <= ending.gap,
            "evaluations": meter.calls["values"],
            "gradients": meter.calls["slopes"],
            "products": meter.calls["products"],
            "seconds": seconds,
            "own_seconds": seconds - meter.seconds,
        }


@dataclass(frozen=True)
class Job:
    """The runs of one trial, in a form that can be sent to another process."""

    bench: Bench
    name: str
    source: Source
    noise: str
    seed: int
    cells: list[tuple[str, str]]  # a solver and a form
    cap: float
    options: Mapping[str, str]

    def _labels(self, solver: str, form: str) -> Record:
        labels = {"problem": self.name, "noise": self.noise, "seed": self.seed}
        return {**labels, "solver": solver, "form": form}

    def not_run(self, reason: str) -> list[Record]:
        failure = {"verdict": "failed", "status": f"not judged: {reason}"}
        return [self._labels(*cell) | failure for cell in self.cells]

    def run(self) -> list[Record]:
        warnings.simplefilter("ignore")  # far from a solution, models overflow
        try:
            trial = Trial(self.bench, self.source, self.noise, self.seed)
        except Unsolved as error:
            return self.not_run(str(error))
        return [
            self._labels(*cell) | trial.run(*cell, self.cap, self.options) for cell in self.cells
        ]
