"""PyBaMM: IDA on a single-particle model of a 5 Ah cell."""

import os
from collections.abc import Callable
from typing import Any

import numpy as np

from .problem import Array, Problem, Simulator, design


def cell(options: dict, changes: dict, tight: bool) -> Callable:
    import pybamm

    model = pybamm.lithium_ion.SPMe({**options, "heat of mixing": "false"})
    model.events = []
    parameters = pybamm.ParameterValues("Chen2020")
    parameters.update(changes)
    solver = pybamm.IDAKLUSolver(rtol=1e-8, atol=1e-9) if tight else pybamm.IDAKLUSolver()
    points = {**model.default_var_pts, "x_n": 6, "x_s": 4, "x_p": 6}
    simulation = pybamm.Simulation(
        model, parameter_values=parameters, solver=solver, var_pts=points
    )

    def solve(stops: Array, times: Array, x: Array) -> Any:
        try:
            return simulation.solve(
                stops, t_interp=times, inputs={f"x{k}": v for k, v in enumerate(x.tolist())}
            )
        except pybamm.SolverError:
            return None

    return solve


def cell_fit() -> Problem:
    """Two diffusivities (m2/s), a resistance and two fractions, fitted to a discharge."""
    names = [
        "Negative particle diffusivity [m2.s-1]",
        "Positive particle diffusivity [m2.s-1]",
        "Contact resistance [Ohm]",
        "Negative electrode active material volume fraction",
        "Positive electrode active material volume fraction",
    ]
    times = np.array([10, 200, 500, 900, 1300, 1700, 2100, 2390, 2450, 2600, 3000, 3600.0])
    volts = np.array(
        [3.953, 3.876, 3.799, 3.705, 3.577, 3.490, 3.418, 3.362, 3.571, 3.606, 3.617, 3.625]
    )

    def make(tight: bool, seed: int) -> Simulator:
        os.environ["PYBAMM_DISABLE_TELEMETRY"] = "true"
        import pybamm

        changes = {name: pybamm.InputParameter(f"x{k}") for k, name in enumerate(names)}
        solve = cell(
            {"contact resistance": "true"},
            {**changes, "Current function [A]": lambda t: 5 * (t < 2400)},
            tight,
        )

        def values(x: Array) -> Array:
            run = solve(np.array([0, 3600.0]), np.array([0, *times]), x)
            if run is None:
                return np.full(2, np.nan)
            model = run["Voltage [V]"](times)
            return np.array([np.mean((model - volts) ** 2), model[-1]])

        return Simulator(values)

    return design(
        "pybamm-fit",
        make,
        [6e-14, 1e-14, 2e-3, 0.7, 0.7],
        [5e-15, 2e-15, 0, 0.65, 0.55],
        [1e-13, 2e-14, 0.02, 0.85, 0.75],
        volts[-1],
        volts[-1],
        [0.1],
    )
