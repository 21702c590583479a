"""One run of SciPy's SLSQP, with its defaults or tuned with knowledge of the answer."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, minimize
from targets.harness import Record

from .meter import Meter, OverBudget
from .problem import Array, Problem
from .reference import Reference, error, true_slopes

UNSCORED_SEED = 99


@dataclass(frozen=True)
class Tuning:
    """With it, x, f and c are also scaled by their typical sizes."""

    f_size: float
    ftol: float
    step: float
    central: bool


def differences(
    values: Callable[[Array], Array], bounds: Bounds, tuning: Tuning
) -> Callable[[Array], Array]:
    """One set of points serves f and c."""
    latest: dict[bytes, Array] = {}

    def slopes(s: Array) -> Array:
        if s.tobytes() not in latest:
            base, columns = values(s), []
            for e in tuning.step * np.eye(len(s)):
                ahead, behind = np.minimum(s + e, bounds.ub), np.maximum(s - e, bounds.lb)
                if tuning.central:
                    columns.append((values(ahead) - values(behind)) / (ahead - behind).sum())
                else:
                    other = ahead if (s + e <= bounds.ub).all() else behind
                    columns.append((values(other) - base) / (other - s).sum())
            latest.clear()
            latest[s.tobytes()] = np.array(columns).T
        return latest[s.tobytes()]

    return slopes


def solve(meter: Meter, tuning: Tuning | None = None) -> tuple[Array, Record]:
    p = meter.problem
    unit = p.x_size if tuning else np.ones(len(p.x0))
    size = np.concatenate(([tuning.f_size], p.c_size)) if tuning else np.ones(1 + len(p.cl))
    bounds, cl, cu = Bounds(p.lower / unit, p.upper / unit), p.cl / size[1:], p.cu / size[1:]

    def values(s: Array) -> Array:
        return meter.values(s * unit) / size

    def supplied(s: Array) -> Array:
        return meter.slopes(s * unit) * unit / size[:, None]

    slopes = differences(values, bounds, tuning) if tuning and not p.derivatives else supplied
    has_slopes = p.derivatives or tuning is not None
    k = len(cl) - p.linear
    constraints: list[Any] = []
    if k:
        jacobian = (lambda s: slopes(s)[1 : 1 + k]) if has_slopes else "2-point"
        constraints += [
            NonlinearConstraint(lambda s: values(s)[1 : 1 + k], cl[:k], cu[:k], jacobian)
        ]
    if p.linear:
        rows = true_slopes(p, p.x0)[1 + k :].round(8) * unit / size[1 + k :, None]
        constraints += [LinearConstraint(rows, cl[k:], cu[k:])]

    iterates = [meter.start]
    try:
        result = minimize(
            lambda s: values(s)[0],
            meter.start / unit,
            method="SLSQP",
            jac=(lambda s: slopes(s)[0].copy()) if has_slopes else None,
            bounds=bounds,
            constraints=constraints,
            callback=lambda s: iterates.append(s * unit),
            options={"ftol": tuning.ftol} if tuning else {},
        )
    except OverBudget:
        return iterates[-1], {"status": "over budget", "claimed": False}
    except (ValueError, ArithmeticError) as fault:
        return iterates[-1], {"status": "exception", "claimed": False, "message": str(fault)}
    return result.x * unit, {
        "status": "success" if result.success else "failure",
        "claimed": bool(result.success),
        "message": str(result.message),
    }


def tune(p: Problem, ref: Reference) -> Tuning:
    """ftol at a tenth of the noise, and the best of a few steps from a start that is not scored."""
    ftol = float(ref.tolerance[0] / abs(ref.f) / 30)
    choices = [Tuning(abs(ref.f), ftol, step, True) for step in (0.2, 0.05, 1e-2, 1e-3)]
    choices += [Tuning(abs(ref.f), ftol, step, False) for step in (1e-2, 1e-3)]

    def score(tuning: Tuning) -> tuple[float, int]:
        meter = Meter(p, UNSCORED_SEED)
        return max(0.3, error(p, ref, solve(meter, tuning)[0])), meter.cost

    return choices[0] if p.derivatives else min(choices, key=score)
