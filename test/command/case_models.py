"""The cases that are too large to keep as files, as arguments of nl.model_file."""

import math

from nl import FREE, MINIMIZE, ON_OBJECTIVES

# Of eight assets: each one's volatility over the typical one, and its correlation with the market.
VOLATILITIES = [
    1.267732437,
    1.925695544,
    0.716239419,
    1.922974171,
    0.967747178,
    1.134989673,
    1.741553891,
    1.113798705,
]
LOADINGS = [
    0.529756213,
    0.216535468,
    0.652107865,
    0.522885988,
    0.397839030,
    0.673057222,
    0.381916898,
    0.472098734,
]


def total(terms):
    terms = list(terms)
    return f"o54 {len(terms)} {' '.join(terms)}"


def risk_parity(volatility):
    """Weights that give each asset the same share of the variance. f is of the order of the
    fourth power of the volatility."""
    n = len(VOLATILITIES)

    def covariance(i, j):
        correlation = 1 if i == j else LOADINGS[i] * LOADINGS[j]
        return volatility**2 * VOLATILITIES[i] * VOLATILITIES[j] * correlation

    risks = [
        f"o2 v{i} " + total(f"o2 n{covariance(i, j)} v{j}" for j in range(n)) for i in range(n)
    ]
    mean = f"o2 n{1 / n} {total(risks)}"
    return {
        "objectives": [(MINIMIZE, total(f"o5 o1 {risk} {mean} n2" for risk in risks))],
        "constraints": [(total(f"v{j}" for j in range(n)), 1, 1)],
        "bounds": [(0, 1)] * n,
        "start": [1 / n] * n,
    }


def slide(steps):
    """The brachistochrone to a point 10 across and 5 down, by the trapezoidal rule. v0 is the
    time."""
    points = steps + 1
    speed, angle, across, down = (
        [f"v{1 + block * points + k}" for k in range(points)] for block in range(4)
    )
    rates = [
        (across, [f"o2 {v} o46 {a}" for v, a in zip(speed, angle)]),
        (down, [f"o2 {v} o41 {a}" for v, a in zip(speed, angle)]),
        (speed, [f"o2 n9.81 o41 {a}" for a in angle]),
    ]
    motion = [
        (
            f"o1 o1 {state[k + 1]} {state[k]} o2 o2 n{0.5 / steps} v0 o0 {rate[k]} {rate[k + 1]}",
            0,
            0,
        )
        for state, rate in rates
        for k in range(steps)
    ]
    ends = [(across[0], 0), (down[0], 0), (speed[0], 0), (across[-1], 10), (down[-1], 5)]
    line = [length * k / steps for length in (10, 5) for k in range(points)]
    quarter_turns = (-math.pi / 2, math.pi / 2)
    return {
        "objectives": [(MINIMIZE, "v0")],
        "constraints": motion + [(name, value, value) for name, value in ends],
        "bounds": [
            (0.01, None),
            *[FREE] * points,
            *[quarter_turns] * points,
            *[(0, None)] * 2 * points,
        ],
        "start": [5, *[1] * points, *[0] * points, *line],
        "sparse": True,
    }


def membrane(side):
    """A loaded membrane under a ceiling, with its edges held at 0."""

    def height(i, j):
        return f"v{i * side + j}" if 0 <= i < side and 0 <= j < side else "n0"

    stretches = [
        f"o5 o1 {here} {there} n2"
        for i in range(side)
        for j in range(-1, side)
        for here, there in [(height(i, j), height(i, j + 1)), (height(j, i), height(j + 1, i))]
    ]
    work = f"o2 n{10 / (side + 1) ** 2} " + total(f"v{j}" for j in range(side**2))
    return {
        "objectives": [(MINIMIZE, f"o2 n0.01 o1 o2 n0.5 {total(stretches)} {work}")],
        "constraints": [],
        "bounds": [(None, 0.3)] * side**2,
        "start": [0] * side**2,
    }


GENERATED = {
    "membrane": lambda: membrane(60),
    "risk_parity": lambda: risk_parity(0.01),
    "risk_parity-vol_p05": lambda: risk_parity(0.05),
    "scaling_suffix": lambda: {**risk_parity(0.01), "scaling_factors": {ON_OBJECTIVES: {0: 1e10}}},
    "slide": lambda: slide(100),
    "slide-N_50": lambda: slide(50),
}
