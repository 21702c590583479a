"""Cantera: CVODES, and an ignition delay read off its steps."""

import math
from typing import Any

import numpy as np

from .problem import Array, Problem, Simulator, design


def ignite(gas: Any, state: tuple, tight: bool, interpolate: bool) -> float:
    """The time at which the gas has warmed by 400 K."""
    import cantera as ct

    gas.TPX = state
    reactor = ct.IdealGasConstPressureReactor(gas, clone=False)
    net, goal = ct.ReactorNet([reactor]), state[0] + 400
    net.rtol, net.atol = (1e-9, 1e-17) if tight else (1e-5, 1e-12)
    before = now = (0.0, state[0])
    while now[1] < goal:
        if now[0] > 10:
            return math.nan
        earlier, before, now = before, now, (net.step(), reactor.T)
    if tight:
        times, heats = np.transpose([earlier, before, now])
        return float(np.polyfit(heats - goal, times, 2)[-1])
    return (
        float(np.interp(goal, (before[1], now[1]), (before[0], now[0]))) if interpolate else now[0]
    )


def ignition() -> Problem:
    """A hydrogen inlet (K, Pa, equivalence ratio, steam): least work for a delay and a flame."""

    def make(tight: bool, seed: int) -> Simulator:
        import cantera as ct

        gas = ct.Solution("h2o2.yaml", transport_model=None)

        def values(x: Array) -> Array:
            kelvin, pascal, ratio, steam = x.tolist()
            mixture = {"H2": 2 * ratio, "O2": 1, "N2": 3.76, "H2O": 4.76 * steam}
            gas.TPX = 300, 101325, mixture
            cold, fuel = gas.enthalpy_mass, gas["H2"].Y[0]
            gas.TP = kelvin, pascal
            work = 0.3 * (gas.enthalpy_mass - cold) + 3e5 * ((pascal / 101325) ** 0.286 - 1)
            gas.equilibrate("HP")
            flame = gas.T
            delay = ignite(gas, (kelvin, pascal, mixture), tight, interpolate=False)
            return np.array([work / fuel, delay, flame])

        return Simulator(values)

    return design(
        "cantera-ignition",
        make,
        [1200, 3e5, 0.6, 0.1],
        [1000, 101325, 0.3, 0],
        [1400, 8e5, 1.2, 0.6],
        -math.inf,
        [6e-5, 2400],
        [6e-5, 2400],
    )
