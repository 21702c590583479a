"""Other models with the first suite's kinds of noise, to show what carries over from it."""

from __future__ import annotations

import math
import zlib

import numpy as np
from numpy.random import Generator
from scipy.integrate import odeint
from scipy.interpolate import RegularGridInterpolator
from scipy.special import ndtr

from .problem import INF, Array, Problem, Simulation, vec
from .sources import complex_step, printed, runge_kutta, values_only, with_failures, with_outliers

NONE = vec([])


def controller() -> Problem:
    """Tunes a PID controller with a saturating valve on three lags; RK45 at 1e-3. Bounds only."""

    def outputs(x: Array, tol: float) -> Array:
        gain, reset, rate = x.tolist()

        def rhs(t: float, y: Array) -> list[float]:
            a, b, c, total, _ = y.tolist()
            u = 3 * math.tanh((gain * (1 - c) + reset * total - rate * (b - c)) / 3)
            return [4 * (u - a), a - b, b - c, 1 - c, (1 + t) * (1 - c) ** 2 + 0.3 * (u - 1) ** 2]

        return runge_kutta(rhs, np.zeros(5), vec([0, 12]), tol)[4:]

    return Problem(
        "pid-rk45",
        lambda x: outputs(x, 1e-12),
        values_only(lambda x: outputs(x, 1e-3)),
        vec([0.7, 0.2, 0.3]),
        vec([0.1, 0.02, 0]),
        vec([6, 2, 1]),
        NONE,
        NONE,
        vec([2, 0.5, 1]),
        NONE,
    )


def epidemic() -> Problem:
    """The least distancing that limits the cases among a million people; LSODA at 1e-4."""
    n, days, people = 4, 120.0, 1e6

    def outputs(x: Array, tol: float) -> Array:
        cuts = x.tolist()

        def rhs(y: Array, t: float) -> tuple[float, float, float]:
            s = min(t / days, 1.0)
            r = 1 - s
            cut = r**3 * cuts[0] + 3 * r * s * (r * cuts[1] + s * cuts[2]) + s**3 * cuts[3]
            new = 0.3 * (1 - cut) * y[0] * y[1] / people
            return -new, new - 0.125 * y[1], 2e6 * cut * cut + 5 * y[1]

        well, ill, cost = odeint(
            rhs, [people - 2e3, 2e3, 0], [0, days], rtol=tol, atol=100 * tol, mxstep=20000
        )[-1]
        return vec([cost, people - well, ill])

    return Problem(
        "epidemic-lsoda",
        lambda x: outputs(x, 1e-13),
        values_only(lambda x: outputs(x, 1e-4)),
        vec(0.35, n),
        vec(0, n),
        vec(0.9, n),
        vec(-INF, 2),
        vec([1.5e5, 1.5e4]),
        vec(0.5, n),
        vec([1.5e5, 1.5e4]),
    )


def transfer(sensitivities: bool) -> Problem:
    """Reaches a higher orbit with a thrust that is linear in time; RK45 at 1e-4. No bounds."""
    n, duration, y0 = 4, 4.0, vec([1, 0, 1])

    def motion(t: float, y: Array, x: Array) -> list[float]:
        (r, u, v), s = y[:3].tolist(), t / duration
        return [
            u,
            v * v / r - 1 / r**2 + (1 - s) * x[0] + s * x[1],
            -u * v / r + (1 - s) * x[2] + s * x[3],
        ]

    effort = duration / 6 * np.kron(np.eye(2), [[2, 1], [1, 2]])

    def outputs(x: Array, tol: float) -> Array:
        end = runge_kutta(lambda t, y: motion(t, y, x), y0, vec([0, duration]), tol)
        return vec([x @ effort @ x, *end])

    def with_sensitivities(x: Array) -> tuple[Array, Array]:
        def rhs(t: float, y: Array) -> Array:
            (r, u, v), s = y[:3].tolist(), t / duration
            state = vec(
                [[0, 1, 0], [2 / r**3 - (v / r) ** 2, 0, 2 * v / r], [u * v / r**2, -v / r, -u / r]]
            )
            rate = state @ y[3:].reshape(3, n)
            rate[1:] += [[1 - s, s, 0, 0], [0, 0, 1 - s, s]]
            return np.concatenate((motion(t, y, x), rate.ravel()))

        y = runge_kutta(rhs, np.concatenate((y0, np.zeros(3 * n))), vec([0, duration]), 1e-4)
        return vec([x @ effort @ x, *y[:3]]), np.vstack((2 * effort @ x, y[3:].reshape(3, n)))

    circle = vec([1.5, 0, 1.5**-0.5])
    return Problem(
        "orbit-sens" if sensitivities else "orbit-rk45",
        lambda x: outputs(x, 1e-13),
        (lambda _: with_sensitivities)
        if sensitivities
        else values_only(lambda x: outputs(x, 1e-4)),
        vec(0.02, n),
        vec(-INF, n),
        vec(INF, n),
        circle,
        circle,
        vec(0.1, n),
        vec(1, 3),
        sensitivities,
    )


def classifier() -> Problem:
    """Logistic regression with a limit on its norm and on a group's loss, in float32. No bounds."""
    rng, n, count = np.random.default_rng(11), 15, 400
    features = rng.normal(size=(count, n)) * np.geomspace(0.3, 3, n)
    score = features @ rng.normal(size=n)
    score[:80] += 4 * features[:80, 8]
    signed = (features * np.sign(score + rng.normal(size=count))[:, None]).astype(np.float32)

    def both(x: Array) -> tuple[Array, Array]:
        rows = signed.astype(x.dtype)
        loss = np.logaddexp(0, -rows @ x)
        slopes = np.expm1(-loss)[:, None] * rows
        return (
            vec([loss.mean(), x @ x, loss[:80].mean()]),
            vec([slopes.mean(axis=0), 2 * x, slopes[:80].mean(axis=0)]),
        )

    return Problem(
        "f32-logistic",
        lambda x: both(x)[0],
        lambda _: lambda x: both(x.astype(np.float32)),
        vec(0, n),
        vec(-INF, n),
        vec(INF, n),
        vec(-INF, 2),
        vec([4, 0.3]),
        vec(0.5, n),
        vec([4, 0.3]),
        True,
    )


def spectrum() -> Problem:
    """Fits two lines near 656 nm and a background, in float32; values only. Bounds only."""
    waves = np.linspace(650, 662, 80).astype(np.float32)

    def shape(x: Array) -> Array:
        w = waves.astype(x.dtype)
        return x[0] / (1 + ((w - x[1]) / x[2]) ** 2) + x[3] / (1 + ((w - x[4]) / x[5]) ** 2) + x[6]

    clean = shape(vec([900, 654.8, 0.7, 400, 657.5, 1.1, -8]))
    counts = (clean + 10 * np.random.default_rng(2).normal(size=80)).astype(np.float32)

    def model(x: Array) -> Array:
        return vec([np.sum((shape(x) - counts) ** 2)])

    return Problem(
        "f32-spectrum",
        model,
        values_only(lambda x: model(x.astype(np.float32))),
        vec([700, 654.5, 1, 500, 658, 1, 30]),
        vec([0, 652, 0.1, 0, 656, 0.1, 0]),
        vec([5e3, 656, 4, 5e3, 660, 4, 200]),
        NONE,
        NONE,
        vec([500, 1, 1, 500, 1, 1, 50]),
        NONE,
        probe=1e-3,
    )


def tank() -> Problem:
    """A vessel's cost, volume and stresses, each printed with a fixed number of decimals."""

    def model(x: Array) -> Array:
        radius, length, shell, head = x  # The walls are in mm.
        steel = 7.85 * math.pi * radius * (2 * length * shell + 4 * radius * head * 1.8)
        return vec(
            [
                3 * steel + 40 * shell**2 + 150 * length**2,
                math.pi * radius**2 * (length + 4 * radius / 3),
                1500 * radius / shell + 0.9,
                750 * radius / head + 0.15,
            ]
        )

    def report(x: Array) -> Array:
        return vec([round(v, decimals) for v, decimals in zip(model(x).tolist(), (0, 2, 1, 1))])

    return Problem(
        "print-tank",
        model,
        values_only(report),
        vec([1, 6, 20, 20]),
        vec([0.3, 0.5, 3, 3]),
        vec([1.5, 12, 50, 50]),
        vec([25, -INF, -INF]),
        vec([25, 140, 140]),
        vec([1, 3, 10, 10]),
        vec([25, 140, 140]),
    )


def truss() -> Problem:
    """The lightest tower of 12 bars for a given sway. Values and derivatives have 4 digits."""
    nodes = vec([(side * (2 - 0.4 * level), 3 * level) for level in range(4) for side in (-1, 1)])
    bars = [(2 * k + a, 2 * k + b) for k in range(3) for a, b in ((0, 2), (1, 3), (0, 3), (2, 3))]
    lengths = vec([np.linalg.norm(nodes[b] - nodes[a]) for a, b in bars])
    cosines = np.zeros((len(bars), len(nodes), 2))
    for k, (a, b) in enumerate(bars):
        cosines[k, b] = (nodes[b] - nodes[a]) / lengths[k]
        cosines[k, a] = -cosines[k, b]
    strain = cosines[:, 2:].reshape(len(bars), -1)
    loads = np.tile([2e4, -3e4], 6)

    def model(x: Array) -> Array:
        u = np.linalg.solve(strain.T @ ((2e11 * x / lengths)[:, None] * strain), loads)
        return np.array([7850 * lengths @ x, u[10], u[6], loads @ u])

    def simulate(x: Array) -> tuple[Array, Array]:
        return printed(model(x), 4), printed(complex_step(model, x).ravel(), 4).reshape(4, -1)

    n, limits = len(bars), vec([0.012, 0.007, 1500])
    return Problem(
        "print-truss",
        model,
        lambda _: simulate,
        vec(1e-3, n),
        vec(1e-4, n),
        vec(1e-2, n),
        vec(-INF, 3),
        limits,
        vec(1e-3, n),
        limits,
        True,
    )


def pipes() -> Problem:
    """Diameters (m) in two loops, for pressures in Pa. Warm Hardy Cross sweeps stop at 1e-3."""
    lengths = vec([400, 600, 500, 300, 700, 450, 350])
    tree = vec([0.09, 0.05, 0.06, 0.03, 0.01, 0.02, 0.02])  # Flows that meet the demands
    loops = vec([[1, 0, -1, -1, 1, 0, 0], [0, 1, 0, 0, -1, -1, 1]])
    paths = vec([[1, 1, 0, 0, 0, 0, 1], [0, 0, 1, 1, 0, 0, 0], [1, 1, 0, 0, 0, 0, 0]])

    def outputs(x: Array, flow: Array, tol: float) -> Array:
        resistance = 16 * lengths / x**5
        for _ in range(2000):
            change = 0.0
            for loop in loops:
                drag = resistance * np.abs(flow)
                correction = loop @ (drag * flow) / (2 * np.abs(loop) @ drag)
                flow -= correction * loop
                change = max(change, abs(correction))
            if not change > tol * tree[0]:
                break
        drop = resistance * np.abs(flow) * flow
        return vec([900 * lengths @ x**1.5 + 2 * drop @ flow, *(5e5 - paths @ drop)])

    def simulation(_: Generator) -> Simulation:
        flow = tree.copy()

        def simulate(x: Array) -> tuple[Array, None]:
            if not np.isfinite(flow).all():
                flow[:] = tree
            return outputs(x, flow, 1e-3), None

        return simulate

    n, least = len(lengths), vec([3e5, 3.6e5, 3.2e5])
    return Problem(
        "pipes-warm",
        lambda x: outputs(x, tree.copy(), 1e-15),
        simulation,
        vec(0.25, n),
        vec(0.1, n),
        vec(0.5, n),
        least,
        vec(INF, 3),
        vec(0.2, n),
        least,
    )


def recycle() -> Problem:
    """A reactor with a recycle and a purge. Substitution on the tear stream stops at 1e-4."""

    def outputs(x: Array, tol: float) -> Array:
        volume, kelvin, purge = x.tolist()
        rate = 0.8 * math.exp(6000 * (1 / 400 - 1 / kelvin))
        waste = 0.05 * math.exp(11000 * (1 / 400 - 1 / kelvin))
        reactant, inert = 100.0, 4.0
        for _ in range(20000):
            hold = 10 * volume / (reactant + inert)
            left = reactant / (1 + (rate + waste) * hold)
            last = reactant + inert
            reactant, inert = 100 + (1 - purge) * left, 4 + (1 - purge) * inert
            if not abs(reactant + inert - last) > tol * last:
                break
        product = rate * hold * left
        cost = 500 + 9 * volume**0.8 + 0.4 * (reactant + inert) + 0.5 * (kelvin - 350)
        return vec([cost - 12 * product, inert / (reactant + inert), waste * hold * left])

    return Problem(
        "recycle-cold",
        lambda x: outputs(x, 1e-15),
        values_only(lambda x: outputs(x, 1e-4)),
        vec([10, 410, 0.3]),
        vec([2, 350, 0.02]),
        vec([60, 450, 0.9]),
        vec(-INF, 2),
        vec([0.2, 5]),
        vec([20, 30, 0.1]),
        vec([0.2, 5]),
    )


def shaft() -> Problem:
    """Stiffens 16 springs for the highest first mode. Warm inverse iteration stops at 1e-3."""
    n = 16
    stretch = np.eye(n) - np.eye(n, k=-1)

    def both(x: Array, mode: Array, tol: float) -> tuple[Array, Array]:
        mass = 1 + 0.5 * x
        flexibility = np.linalg.inv(n * n * stretch.T @ (x[:, None] * stretch))
        for _ in range(500):
            image = flexibility @ (mass * mode)
            value = 1 / math.sqrt(mass @ image**2)
            change = np.abs(value * image - mode).max()
            mode[:] = value * image
            if not change > tol * mode.max():
                break
        strain = stretch @ mode
        slopes = np.vstack(
            (0.5 * value * mode**2 - (n * strain) ** 2, -1 / (n * x**2), vec(1 / n, n))
        )
        return np.array([-value, np.mean(1 / x), x.mean()]), slopes

    def simulation(_: Generator) -> Simulation:
        mode = np.ones(n)
        return lambda x: both(x, mode, 1e-3)

    return Problem(
        "modes-warm",
        lambda x: both(x, np.ones(n), 1e-14)[0],
        simulation,
        vec(0.6, n),
        vec(0.05, n),
        vec(4, n),
        vec([-INF, 1]),
        vec([1.2, 1]),
        vec(1, n),
        vec(1, 2),
        True,
        linear=1,
    )


def stock() -> Problem:
    """Orders four goods for a fill rate and a shelf, from 4000 fresh days at each call."""
    mean, spread = vec([200, 80, 500, 30]), vec([50, 30, 90, 12])
    price, cost, room = vec([5, 12, 2, 30]), vec([3, 5, 1.5, 18]), vec([1, 2, 0.5, 4])

    def outputs(x: Array, short: Array) -> Array:
        return vec([cost @ x - price @ (mean - short), 1 - short.sum() / mean.sum(), room @ x])

    def truth(x: Array) -> Array:
        z = (x - mean) / spread
        return outputs(x, spread * (np.exp(-z * z / 2) / math.sqrt(2 * math.pi) - z * ndtr(-z)))

    def simulation(rng: Generator) -> Simulation:
        def simulate(x: Array) -> tuple[Array, None]:
            demand = mean + spread * rng.normal(size=(4000, 4))
            return outputs(x, np.maximum(demand - x, 0).mean(axis=0)), None

        return simulate

    return Problem(
        "mc-stock",
        truth,
        simulation,
        0.6 * mean,
        vec(0, 4),
        3 * mean,
        vec([0.93, -INF]),
        vec([INF, 760]),
        mean,
        vec([1, 760]),
        linear=1,
    )


def robust_design() -> Problem:
    """Expected losses under scatter in 10 settings, with gradients, from 500 samples. No bounds."""
    n, scatter = 10, 0.2
    rng = np.random.default_rng(3)
    rates, target = rng.normal(size=(6, n)) / math.sqrt(n), rng.normal(size=n)

    def truth(x: Array) -> Array:
        growth = np.exp(rates @ x + scatter**2 * np.sum(rates**2, axis=1) / 2)
        miss = (x - target) @ (x - target) + n * scatter**2
        return np.array([0.5 * miss + growth[:4].sum(), growth[4], growth[5]])

    def simulation(rng: Generator) -> Simulation:
        def simulate(x: Array) -> tuple[Array, Array]:
            made = x + scatter * rng.normal(size=(500, n))
            growth = np.exp(made @ rates.T).mean(axis=0)
            miss = np.sum((made - target) ** 2, axis=1).mean()
            gradient = made.mean(axis=0) - target + growth[:4] @ rates[:4]
            return (
                np.append(0.5 * miss + growth[:4].sum(), growth[4:]),
                np.vstack((gradient, growth[4:, None] * rates[4:])),
            )

        return simulate

    return Problem(
        "mc-scatter",
        truth,
        simulation,
        vec(1, n),
        vec(-INF, n),
        vec(INF, n),
        vec([2, -INF]),
        vec([2, 0.3]),
        vec(1, n),
        vec([2, 0.3]),
        True,
    )


def converter(gradients: bool) -> Problem:
    """A buck converter in SI: henries near 1e-5, farads near 1e-5 and hertz near 1e5.

    Losses and ripples are off by 0.02% of their values, as a rough function of x, and their
    derivatives by 0.5%. The volume is exact.
    """

    def model(x: Array) -> Array:
        coil, capacitor, frequency, area = x
        current = 3.5 / (coil * frequency)
        loss = (
            (25 + current**2 / 12) * (4e-8 / area + 4 * coil**0.5)
            + frequency * (1e-6 + 0.4 * area)
            + 2e3 * capacitor
        )
        ripple = current * (1 / (8 * frequency * capacitor) + 0.004)
        return np.array([loss, ripple, current, 0.1 * coil + 0.02 * capacitor + 0.1 * area])

    rough = vec([1, 1, 1, 0])

    def simulate(x: Array) -> tuple[Array, Array | None]:
        rng = np.random.default_rng(zlib.crc32(x.tobytes()))
        values = model(x) * (1 + 2e-4 * rough * rng.normal(size=4))
        if not gradients:
            return values, None
        return values, complex_step(model, x) * (
            1 + 5e-3 * rough[:, None] * rng.normal(size=(4, 4))
        )

    limits, size = vec([0.02, 1.5, 2.5e-6]), vec([1e-5, 3e-5, 2e5, 2e-6])
    return Problem(
        "si-buck-grad" if gradients else "si-buck",
        model,
        lambda _: simulate,
        vec([3e-5, 2e-5, 5e5, 1e-6]),
        size / 10,
        size * 10,
        vec(-INF, 3),
        limits,
        size,
        limits,
        gradients,
        linear=1,
    )


def cruise() -> Problem:
    """Speeds and heights on three legs, with fuel flow from a 15 by 9 table of a smooth surface."""
    legs, wind = vec([400, 700, 500]), vec([-4, 1, 3])

    def burn(speed: Array, height: Array) -> Array:
        pressure = np.exp(-height / 9) * (speed / 600) ** 2
        return (
            1500
            * (pressure + 0.3 / pressure + (speed / 950) ** 8)
            * (1 + 0.004 * (height - 7) ** 2)
        )

    axes = np.linspace(550, 900, 15), np.linspace(4, 12, 9)
    table = RegularGridInterpolator(
        axes, burn(axes[0][:, None], axes[1]), bounds_error=False, fill_value=None
    )

    def outputs(x: Array, flow: Array) -> Array:
        hours = legs / (x[:3] + wind * x[3:])
        return vec([flow @ hours, hours.sum()])

    return Problem(
        "table-cruise",
        lambda x: outputs(x, burn(x[:3], x[3:])),
        values_only(lambda x: outputs(x, table(x.reshape(2, 3).T))),
        np.repeat([650.0, 5.5], 3),
        np.repeat([550.0, 4], 3),
        np.repeat([900.0, 12], 3),
        vec([-INF]),
        vec([2.05]),
        np.repeat([300.0, 6], 3),
        vec([2.05]),
        probe=0.05,
    )


def suite() -> list[Problem]:
    return [
        controller(),
        epidemic(),
        transfer(False),
        transfer(True),
        classifier(),
        spectrum(),
        tank(),
        truss(),
        pipes(),
        recycle(),
        shaft(),
        stock(),
        robust_design(),
        converter(False),
        converter(True),
        cruise(),
        with_outliers(converter(False), "wild-buck"),
        with_outliers(robust_design(), "wild-scatter"),
        with_failures(epidemic(), "crash-epidemic", lambda _, rng: rng.random() < 0.05),
        with_failures(truss(), "crash-truss", lambda _, rng: rng.random() < 0.1),
    ]
