"""Predictive control of a pendulum on a cart, through CasADi, beside fatrop. A time is the mean
over a closed loop, without that of CasADi's functions."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

import casadi
import numpy as np

from .contest import Contest, Outcome

STATES, HORIZON, LOOP = 4, 4.0, 20
OPTIONS: dict[str, dict[str, Any]] = {
    "ballast": {"ballast.print_level": 0},
    "fatrop": {"fatrop.print_level": 0, "fatrop.tol": 1e-7, "structure_detection": "auto"},
}


def advance(x: Any, force: Any, h: float) -> Any:
    swing = 9.81 * casadi.sin(x[1]) - force * casadi.cos(x[1])
    return x + h * casadi.vertcat(x[2], x[3], force, swing)


def controller(name: str, steps: int) -> Any:
    """Variables and constraints go stage by stage, as fatrop needs."""
    now = casadi.SX.sym("now", STATES)
    x = [casadi.SX.sym("x", STATES) for _ in range(steps + 1)]
    u = [casadi.SX.sym("u") for _ in range(steps)]
    rows = [x[k + 1] - advance(x[k], u[k], HORIZON / steps) for k in range(steps)]
    rows.insert(1, x[0] - now)
    weights = casadi.DM([1, 1, 0.1, 0.1])
    model = {
        "x": casadi.vertcat(*[v for pair in zip(x, u) for v in pair], x[-1]),
        "p": now,
        "f": sum(casadi.dot(weights, v**2) for v in x) + 0.02 * sum(v**2 for v in u),
        "g": casadi.vertcat(*rows),
    }
    common = {"print_time": False, "record_time": True, "equality": [True] * model["g"].numel()}
    return casadi.nlpsol("controller", name, model, common | OPTIONS[name])


def closed_loop(name: str, steps: int, warm: bool, first: Any) -> Outcome:
    """A warm solve gets the last solution and its multipliers."""
    solver = controller(name, steps)
    reach = np.r_[np.tile([np.inf] * STATES + [8], steps), [np.inf] * STATES]
    total, now = Outcome(True, 0, 0, 0), casadi.DM(first)
    start: dict[str, Any] = {}
    for k in range(LOOP + 1):
        found = solver(p=now, lbx=-reach, ubx=reach, lbg=0, ubg=0, **start)
        now = advance(now, found["x"][STATES], HORIZON / steps)
        if warm:
            start = {"x0": found["x"], "lam_x0": found["lam_x"], "lam_g0": found["lam_g"]}
        stats = solver.stats()
        total.success &= stats["success"]
        if k == 0:
            continue
        functions = sum(value for key, value in stats.items() if key.startswith("t_wall_nlp"))
        total.objective += float(found["f"]) / LOOP
        total.iterations += stats["iter_count"] / LOOP
        total.seconds += (stats["t_wall_total"] - functions) / LOOP
    return total


def contests(random: np.random.Generator) -> Iterator[Contest]:
    first = [random.uniform(0.3, 0.6), random.uniform(0.3, 0.45), 0, 0]
    for steps in 40, 160:
        for warm in False, True:
            ours, theirs = (partial(closed_loop, name, steps, warm, first) for name in OPTIONS)
            name = f"control, {5 * steps + STATES} variables, {'warm' if warm else 'cold'}"
            yield Contest(name, "fatrop", ours, theirs)
