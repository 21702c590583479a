"""Optimal control as modellers write it."""

import pytest
from nl import FREE, MINIMIZE


def van_der_pol(steps, start_by_rows):
    """Euler's steps over a time of 10. Each has a velocity, a position and a control."""
    h, n = 10 / steps, 3 * steps + 3
    rows = []
    for j in range(0, n - 3, 3):
        v, p, u, next_v, next_p = (f"v{j + k}" for k in range(5))
        force = f"o54 3 o2 o1 n1 o2 {p} {p} {v} o16 {p} {u}"
        rows.append((f"o1 o1 {next_v} {v} o2 n{h} {force}", 0, 0))
        rows.append((f"o1 o1 {next_p} {p} o2 n{h} {v}", 0, 0))
    bounds = [(-0.25, None), FREE, (-0.75, 1)] * (steps + 1)
    if start_by_rows:
        rows += [("v0", 0, 0), ("v1", 1, 1)]
    else:
        bounds[:2] = [(0, 0), (1, 1)]
    squares = " ".join(f"o2 v{j} v{j}" for j in range(n))
    return {
        "objectives": [(MINIMIZE, f"o2 n{h} o54 {n} {squares}")],
        "constraints": rows,
        "bounds": bounds,
        "start": [0] * n,
        "sparse": True,
    }


def test_a_row_that_holds_a_variable_to_zero_does_as_well_as_fixing_it(ballast):
    """What is left of such a variable is round-off, which is no measure of its size."""
    ballast.write(**van_der_pol(3000, start_by_rows=False))
    fixed = ballast.solve()
    ballast.write(**van_der_pol(3000, start_by_rows=True))
    held = ballast.solve(f"max_iter={2 * int(fixed.message.splitlines()[1].split()[0])}")
    assert (fixed.code, held.code) == (0, 0)
    assert held.x[1::3] == pytest.approx(fixed.x[1::3], abs=1e-4)
