"""Each design's optimum, f there, and the RMS error of its simulation in each output nearby."""

import functools
import json
from pathlib import Path

import numpy as np
from targets.harness import Record

from .problem import Array, Problem
from .unit_box import UnitBox

ANSWERS: dict[str, Record] = json.loads(Path(__file__).with_name("answers.json").read_text())


def marks_off(problem: Problem, truth: Array) -> float:
    """The worst of the gap and the violations, each over its pass mark."""
    answer = ANSWERS[problem.name]
    sizes = np.array([abs(answer["f"]), *problem.c_size])
    marks = np.maximum(3 * np.array(answer["noise"]), 1e-4 * sizes)
    errors = np.array([truth[0] - answer["f"], *problem.violations(truth[1:])])
    return float(np.nan_to_num(errors / marks, nan=np.inf, posinf=np.inf).max())


def multipliers(box: UnitBox, s: Array) -> Array:
    """By least squares on the active rows, in natural units."""
    problem, slopes = box.problem, box.slopes(s)
    c = box.natural_values(box.point(s))[1:]
    active = np.minimum(c - problem.c_lower, problem.c_upper - c) < 1e-5 * problem.c_size
    free = np.minimum(s, 1 - s) > 1e-6
    y = np.zeros(len(c))
    y[active] = np.linalg.lstsq(slopes[1:][active][:, free].T, -slopes[0, free], rcond=None)[0]
    return y * box.sizes[0] / problem.c_size


def recompute(problem: Problem) -> Record:
    """SLSQP on the truth, from the stored optimum if there is one; then the errors near its end."""
    truth, simulator = problem.make(True, 0), problem.make(False, 0)
    remembered = functools.cache(lambda key: truth.values(np.frombuffer(key).copy()))

    def exact(x: Array) -> Array:
        assert truth.slopes
        truth.values(x)
        return truth.slopes(x)

    start = np.array(ANSWERS.get(problem.name, {}).get("x", problem.x0))
    slopes = exact if truth.slopes else None
    box = UnitBox(problem, lambda x: remembered(x.tobytes()), slopes, start, problem.step, True)
    s = box.minimize("SLSQP", ftol=1e-7, maxiter=60).x
    x, draws = box.point(s), np.random.default_rng(0)
    moves = 0.01 * np.minimum(problem.span, abs(x)) * draws.normal(size=(16, len(x)))
    nearby = np.clip(x + moves, problem.lower, problem.upper)
    misses = [simulator.values(near) - truth.values(near) for near in nearby]
    noise = np.sqrt(np.mean(np.square(misses), axis=0))
    noise[0] += abs(multipliers(box, s)) @ noise[1:]
    return {
        "f": float(f"{box.natural_values(x)[0]:.8g}"),
        "x": [float(f"{entry:.7g}") for entry in x],
        "noise": [float(f"{entry:.2g}") for entry in noise],
    }
