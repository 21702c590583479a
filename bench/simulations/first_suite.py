"""Constrained problems whose noise arises as it does in practice."""

from __future__ import annotations

import math
import zlib

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike
from scipy.integrate import odeint
from scipy.special import ndtr

from .problem import INF, Array, Problem, Simulation, vec
from .sources import complex_step, printed, runge_kutta, values_only, with_failures, with_outliers

# ---- Adaptive integrators ----


def oscillator(n: int, sensitivities: bool) -> Problem:
    """Steers Van der Pol's oscillator to rest with a piecewise linear force; RK45 at 1e-3."""
    nodes, ends, y0 = np.linspace(0, 5, n), vec([0, 5]), vec([1, 0, 0])

    def locate(t: float) -> tuple[int, float]:
        position = t * (n - 1) / 5
        k = min(int(position), n - 2)
        return k, position - k

    def outputs(x: Array, times: Array, tol: float) -> Array:
        force = x.tolist()

        def rhs(t: float, y: Array) -> list[float]:
            (k, s), (p, v, _) = locate(t), y.tolist()
            u = (1 - s) * force[k] + s * force[k + 1]
            return [v, (1 - p * p) * v - p + u, p * p + v * v + u * u]

        return runge_kutta(rhs, y0, times, tol)[[2, 0, 1]]

    def with_sensitivities(x: Array) -> tuple[Array, Array]:
        def rhs(t: float, y: Array) -> Array:
            (k, s), (p, v) = locate(t), y[:2].tolist()
            u = (1 - s) * x[k] + s * x[k + 1]
            rate = vec([[0, 1], [-2 * p * v - 1, 1 - p * p], [2 * p, 2 * v]]) @ y[3:-n].reshape(
                2, n
            )
            rate[1:, k : k + 2] += ((1 - s, s), (2 * u * (1 - s), 2 * u * s))
            return np.concatenate(
                ([v, (1 - p * p) * v - p + u, p * p + v * v + u * u], rate.ravel())
            )

        y = runge_kutta(rhs, np.concatenate((y0, np.zeros(3 * n))), ends, 1e-3)
        return y[[2, 0, 1]], y[3:].reshape(3, n)[[2, 0, 1]]

    return Problem(
        "ode-sens" if sensitivities else "ode-rk45",
        lambda x: outputs(x, nodes, 1e-12),
        (lambda _: with_sensitivities)
        if sensitivities
        else values_only(lambda x: outputs(x, ends, 1e-3)),
        vec(0, n),
        vec(-1, n),
        vec(0.9, n),
        vec(0, 2),
        vec(0, 2),
        vec(1, n),
        vec(1, 2),
        sensitivities,
    )


def reactor() -> Problem:
    """A -> B -> C in a batch: temperatures (K) that give most B and little C; LSODA at 1e-3."""
    n = 5

    def outputs(x: Array, tol: float) -> Array:
        heat = x.tolist()

        def rhs(y: Array, t: float) -> tuple[float, float]:
            position = min(t, 1.0) * (n - 1)
            k = min(int(position), n - 2)
            kelvin = max(heat[k] + (position - k) * (heat[k + 1] - heat[k]), 1.0)
            first = 4000 * math.exp(-2500 / kelvin) * y[0] * y[0]
            return -first, first - 620000 * math.exp(-5000 / kelvin) * y[1]

        times = np.linspace(0, 1, n if tol < 1e-8 else 2)
        a, b = odeint(
            rhs,
            [1, 0],
            times,
            rtol=tol,
            atol=1e-3 * tol,
            mxstep=20000,
            tcrit=times if tol < 1e-8 else None,
        )[-1]
        return vec([-b, 1 - a - b])

    return Problem(
        "ode-lsoda",
        lambda x: outputs(x, 1e-12),
        values_only(lambda x: outputs(x, 1e-3)),
        vec(370, n),
        vec(298, n),
        vec(398, n),
        vec([-INF]),
        vec([0.06]),
        vec(50, n),
        vec([0.06]),
    )


# ---- Rounding ----


def chain() -> Problem:
    """A hanging chain of 20 links over a floor, with values and derivatives in float32."""
    links = 20
    k = links - 1

    def spans(x: Array) -> tuple[Array, Array]:
        zero, one = x.dtype.type(0), x.dtype.type(1)
        return np.diff(x[:k], prepend=zero, append=one), np.diff(x[k:], prepend=zero, append=zero)

    def model(x: Array) -> Array:
        dx, dy = spans(x)
        return np.concatenate(([x[k:].sum() * x.dtype.type(9.81)], np.sqrt(dx * dx + dy * dy)))

    def simulate(x: Array) -> tuple[Array, Array]:
        single = x.astype(np.float32)
        values, (dx, dy) = model(single), spans(single)
        difference = np.eye(links, k) - np.eye(links, k, -1)
        rows = np.hstack([(d / values[1:])[:, None] * difference for d in (dx, dy)])
        return vec(values), np.vstack((np.repeat([0, float(np.float32(9.81))], k), rows))

    t = np.arange(1, links) / links
    return Problem(
        "f32-grad",
        model,
        lambda _: simulate,
        np.concatenate((t, -t * (1 - t))),
        np.repeat([-INF, -0.42], k),
        vec(INF, 2 * k),
        vec(0.075, links),
        vec(0.075, links),
        vec(0.1, 2 * k),
        vec(0.075, links),
        True,
    )


def surrogate() -> Problem:
    """A neural surrogate with two limited outputs, evaluated in float32; values only."""
    rng, n = np.random.default_rng(5), 8
    shapes = ((32, n), (32, 32), (3, 32))
    weights = [(rng.normal(size=s) / math.sqrt(s[1])).astype(np.float32) for s in shapes]

    def model(x: Array) -> Array:
        first, second, last = (w.astype(x.dtype) for w in weights)
        out = last @ np.tanh(second @ np.tanh(first @ x + 0.25))
        out[0] += 10 + 0.25 * (x @ x)
        return vec(out)

    return Problem(
        "f32-values",
        model,
        values_only(lambda x: model(x.astype(np.float32))),
        vec(0.5, n),
        vec(-2, n),
        vec(2, n),
        vec([0.3, -INF]),
        vec([0.3, -0.3]),
        vec(1, n),
        vec(0.3, 2),
    )


def decay_fit() -> Problem:
    """Fits two decays of known area; 5 digits are printed, and f falls by five orders."""
    t = np.linspace(0, 6, 30)
    data = (
        5 * np.exp(-2 * t) + 2 * np.exp(-0.3 * t) + 0.02 * np.random.default_rng(1).normal(size=30)
    )

    def model(x: Array) -> Array:
        residual = x[0] * np.exp(-x[1] * t) + x[2] * np.exp(-x[3] * t) - data
        return vec([residual @ residual, x[0] / x[1] + x[2] / x[3], x[1] / x[3]])

    return Problem(
        "print-fit",
        model,
        values_only(lambda x: printed(model(x), 5)),
        vec([15, 1, 8, 0.15]),
        vec([0, 0.01, 0, 0.01]),
        vec(50, 4),
        vec([9.2, 2]),
        vec([9.2, INF]),
        vec([5, 2, 2, 0.3]),
        vec([9.2, 2]),
        probe=1e-4,
    )


def exchangers() -> Problem:
    """Three heat exchangers: areas (m2), temperatures and a flow; 4 digits are printed."""

    def model(x: Array) -> Array:
        area, hot, inlet, outlet = (
            x[:3],
            vec([300, 400, 600]),
            vec([100, *x[3:5]]),
            vec([*x[3:5], 500]),
        )
        transfer = vec([120, 80, 40]) * area * (hot - outlet) / (1e5 * x[5]) - (outlet - inlet)
        return vec(
            [area.sum() + 1500 / x[5] ** 4, *(transfer + outlet)]
        )  # Outlet temperatures reached

    def margins(x: Array, digits: int) -> Array:
        return printed(model(x), digits) - vec([0, x[3], x[4], 0])

    return Problem(
        "print-sizes",
        lambda x: margins(x, 17),
        values_only(lambda x: margins(x, 4)),
        vec([2000, 3000, 8000, 200, 350, 1.2]),
        vec([100, 100, 100, 110, 150, 0.5]),
        vec([1e4, 1e4, 1e4, 290, 390, 2]),
        vec([0, 0, 500]),
        vec(INF, 3),
        vec([1000, 1000, 5000, 100, 100, 1]),
        vec([200, 300, 500]),
    )


# ---- Inner iterations ----


def heaters(warm: bool) -> Problem:
    """Six heaters on a radiating rod. A fixed-point iteration stops at a change of 0.1%."""
    cells, n = 40, 6
    s = np.arange(1, cells + 1) / (cells + 1)
    laplace = (2 * np.eye(cells) - np.eye(cells, k=1) - np.eye(cells, k=-1)) * (cells + 1) ** 2 / 50
    inverse = np.linalg.inv(laplace + 4 * np.eye(cells))
    shapes = np.exp(-(((s[:, None] - (np.arange(n) + 0.5) / n) / 0.1) ** 2))

    def settle(x: Array, u: Array, tol: float) -> Array:
        source = shapes @ x
        for _ in range(2000):
            u, last = inverse @ (source + 4 * u - u**4), u
            if not np.abs(u - last).max() > tol * np.abs(u).max():
                break
        return u

    def outputs(x: Array, u: Array) -> Array:
        return vec([10 * np.mean((u - 0.6 - 0.5 * s) ** 2) + 0.01 * (x @ x), u[30], u[5:15].mean()])

    def simulation(_: Generator) -> Simulation:
        state = np.zeros(cells)

        def simulate(x: Array) -> tuple[Array, None]:
            u = settle(x, state, 1e-3)
            if warm and np.isfinite(u).all():
                state[:] = u
            return outputs(x, u), None

        return simulate

    return Problem(
        "inner-warm" if warm else "inner-cold",
        lambda x: outputs(x, settle(x, np.zeros(cells), 1e-14)),
        simulation,
        vec(0.5, n),
        vec(0, n),
        vec(4, n),
        vec([-INF, 0.75]),
        vec([0.85, 0.75]),
        vec(1, n),
        vec(0.8, 2),
    )


def fin() -> Problem:
    """Lays out 30 conductivities in a fin. Warm CG stops at 1e-3, for the state and the adjoint."""
    n = 30
    grad = np.eye(n) - np.eye(n, k=-1)
    loads = (np.ones(n) / n, np.eye(n)[n // 3])

    def matrix(x: Array) -> Array:
        return n * grad.T @ (x[:, None] * grad) + np.eye(n) / n

    def outputs(x: Array, u: Array) -> Array:
        return vec([loads[0] @ u, loads[1] @ u, x.mean()])

    def cg(a: Array, b: Array, u: Array) -> None:
        r = b - a @ u
        p, size = r, r @ r
        for _ in range(200):
            if not size > 1e-6 * (b @ b):
                break
            q = a @ p
            u += size / (p @ q) * p
            r = r - size / (p @ q) * q
            p, size = r + (r @ r) / size * p, r @ r

    def simulation(_: Generator) -> Simulation:
        states = np.zeros((2, n))

        def simulate(x: Array) -> tuple[Array, Array]:
            a = matrix(x)
            states[:] = np.nan_to_num(states)
            for load, state in zip(loads, states):
                cg(a, load, state)
            slopes = states @ grad.T
            return outputs(x, states[0]), np.vstack((-n * slopes * slopes[0], np.ones(n) / n))

        return simulate

    return Problem(
        "inner-adjoint",
        lambda x: outputs(x, np.linalg.solve(matrix(x), loads[0])),
        simulation,
        vec(0.7, n),
        vec(0.05, n),
        vec(5, n),
        vec([-INF, 1]),
        vec([0.125, 1]),
        vec(1, n),
        vec([0.125, 1]),
        True,
        linear=1,
    )


# ---- Monte Carlo ----


def portfolio(n: int, gradients: bool) -> Problem:
    """Expected utility with a 5% chance of a loss, from 2000 fresh scenarios at each call."""
    samples, aversion, loss = 2000, 2.0, 0.0 if gradients else 0.05
    width = 0.01 if gradients else 0.0  # With gradients, the indicator of a loss is smoothed.
    mean, own, market = np.linspace(0.03, 0.2, n), np.linspace(0.03, 0.3, n), np.linspace(0, 0.1, n)

    def truth(x: Array) -> Array:
        variance = (own * x) @ (own * x) + (market @ x) ** 2
        return vec(
            [
                np.exp(-aversion * (mean @ x) + aversion**2 * variance / 2),
                ndtr((-loss - mean @ x) / np.sqrt(variance + width**2)),
                x.sum(),
            ]
        )

    def simulation(rng: Generator) -> Simulation:
        def simulate(x: Array) -> tuple[Array, Array | None]:
            returns = (
                mean + own * rng.normal(size=(samples, n)) + market * rng.normal(size=(samples, 1))
            )
            gain = returns @ x
            utility = np.exp(-aversion * gain)
            if not gradients:
                return vec([utility.mean(), np.mean(gain < -loss), x.sum()]), None
            z = (-loss - gain) / width
            density = np.exp(-z * z / 2) / (width * math.sqrt(2 * math.pi))
            return (
                vec([utility.mean(), ndtr(z).mean(), x.sum()]),
                np.vstack(
                    (
                        -aversion * utility @ returns / samples,
                        -density @ returns / samples,
                        np.ones(n),
                    )
                ),
            )

        return simulate

    return Problem(
        "mc-grad" if gradients else "mc-values",
        truth,
        simulation,
        vec(0.5 / n, n),
        vec(0, n),
        vec(1, n),
        vec([-INF, 1]),
        vec([0.05, 1]),
        vec(2 / n, n),
        vec([0.05, 1]),
        gradients,
        linear=1,
    )


# ---- Mixed units ----


def cantilever(gradients: bool) -> Problem:
    """A stepped steel beam in SI: stresses 1e8 +- 1e4, a deflection 1e-3 +- 1e-7, exact ratios.

    The errors, as those of remeshing, are a fixed but rough function of x. Widths are in m and
    heights in mm. Derivatives are wrong by 0.1%.
    """
    k = 5
    arm = np.arange(k, 0, -1) * 0.2

    def model(x: Array) -> Array:
        b, h = x[:k], x[k:] / 1000
        bend = 5e4 / (3 * 2e11) * np.sum((arm**3 - (arm - 0.2) ** 3) * 12 / (b * h**3))
        return np.concatenate(
            ([7850 * 0.2 * (b @ h)], 6 * 5e4 * arm / (b * h * h), [bend], h - 20 * b)
        )

    error = vec([0, *[1e4] * k, 1e-7, *[0] * k])

    def simulate(x: Array) -> tuple[Array, Array | None]:
        rng = np.random.default_rng(zlib.crc32(x.tobytes()))
        values = model(x) + error * rng.normal(size=len(error))
        if not gradients:
            return values, None
        factor = 1 + 1e-3 * (error > 0)[:, None] * rng.normal(size=(len(error), 2 * k))
        return values, complex_step(model, x) * factor

    return Problem(
        "units-grad" if gradients else "units-values",
        model,
        lambda _: simulate,
        np.repeat([0.04, 300.0], k),
        np.repeat([0.005, 50.0], k),
        np.repeat([0.1, 600.0], k),
        vec(-INF, 2 * k + 1),
        vec([*[1.3e8] * k, 1.4e-3, *[0] * k]),
        np.repeat([0.02, 300.0], k),
        vec([*[1.3e8] * k, 1.4e-3, *[0.3] * k]),
        gradients,
        linear=k,
    )


# ---- Tables ----


def dispatch() -> Problem:
    """Six generators whose fuel and emissions come from 11-point tables of smooth curves."""
    n = 6
    rating, index = vec([100, 150, 200, 250, 300, 400]), np.arange(n)
    grid = np.linspace(0.2, 1, 11)

    def curves(load: Array) -> tuple[Array, Array]:
        return (
            rating * (2 + (9 - 0.5 * index) * load + (2 + 0.6 * index) * load**3),
            rating * (0.1 + 0.08 * index) * np.exp(1.5 * load),
        )

    tables = [np.array(t).T for t in zip(*(curves(vec(g, n)) for g in grid))]

    def outputs(x: Array, fuel: ArrayLike, emitted: ArrayLike) -> Array:
        return vec([np.sum(fuel), np.sum(emitted), x.sum()])

    def look_up(x: Array) -> Array:
        return outputs(
            x, *([np.interp(s, grid, row) for s, row in zip(x / rating, t)] for t in tables)
        )

    return Problem(
        "table",
        lambda x: outputs(x, *curves(x / rating)),
        values_only(look_up),
        0.4 * rating,
        0.2 * rating,
        rating,
        vec([-INF, 900]),
        vec([1250, 900]),
        rating,
        vec([1250, 900]),
        linear=1,
        probe=0.03,
    )


def suite() -> list[Problem]:
    return [
        oscillator(8, False),
        reactor(),
        oscillator(20, True),
        chain(),
        surrogate(),
        decay_fit(),
        exchangers(),
        heaters(False),
        heaters(True),
        fin(),
        portfolio(20, True),
        portfolio(5, False),
        cantilever(False),
        cantilever(True),
        with_outliers(portfolio(20, True), "outlier-grad"),
        with_outliers(exchangers(), "outlier-values"),
        with_failures(oscillator(8, False), "nan-random", lambda _, rng: rng.random() < 0.07),
        with_failures(oscillator(20, True), "nan-grad", lambda _, rng: rng.random() < 0.07),
        # The rod's solver diverges beyond a total power of 5.6; the solution's is 5.36.
        with_failures(heaters(False), "nan-region", lambda x, _: x.sum() > 5.6),
        dispatch(),
    ]
