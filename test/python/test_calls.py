"""Each call of `calls` ends in success at its known answer, with no option."""

import numpy as np
import pytest
from calls.cases import CASES
from scipy.optimize import LinearConstraint, minimize

import ballast


def violation(call, x):
    excess = [0]
    for value, (low, high) in zip(x, call.get("bounds", ()), strict=False):
        excess += [0 if low is None else low - value, 0 if high is None else value - high]
    rows = call.get("constraints", [])
    for row in rows if isinstance(rows, list) else [rows]:
        if isinstance(row, LinearConstraint):
            excess.append(-np.min(row.residual(x)))
        else:
            c = row["fun"](x)
            excess.append(np.max(np.abs(c) if row["type"] == "eq" else -c))
    return np.max(excess)


@pytest.mark.parametrize("name", CASES)
def test_known_answer(name):
    call, answer = CASES[name]()
    result = minimize(**call, method=ballast.minimize)
    assert result.success, result.message
    value = (answer.measure or call["fun"])(result.x)
    assert np.min(np.abs(value - np.atleast_1d(answer.values))) <= answer.tol
    excess = answer.violation(result.x) if answer.violation else violation(call, result.x)
    assert excess <= answer.feas
