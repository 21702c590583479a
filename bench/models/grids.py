"""AC optimal power flow."""

import math
from typing import NamedTuple

import numpy as np
from pyomo.environ import cos, sin

from .modelling import FREE, Model, minimize, new_model, var
from .networks import planar_network

Range = tuple[float, float]


class Bus(NamedTuple):
    is_reference: bool
    real_demand: float
    reactive_demand: float
    conductance: float
    susceptance: float
    voltage: Range


class Generator(NamedTuple):
    bus: int
    real: Range
    reactive: Range
    cost: tuple[float, float, float]  # quadratic, linear, constant


class Branch(NamedTuple):
    source: int
    target: int
    impedance: complex
    charging: float
    rating: float  # 0 for no limit
    tap: float
    shift: float
    angle: Range


class Grid(NamedTuple):
    """In MATPOWER's units: MW, MVAr and degrees, with voltages and impedances per unit."""

    base: float
    buses: dict[int, Bus]
    generators: list[Generator]
    branches: list[Branch]


def random_grid(size: int, seed: int) -> Grid:
    """A meshed grid with a generator at every third bus."""
    rng = np.random.default_rng(seed)
    tree, loops = planar_network(rng, size, size // 3)
    demands, prices = rng.uniform(10, 50, size).tolist(), rng.uniform(10, 40, size).tolist()
    return Grid(
        100,
        {i: Bus(i == 0, d, 0.3 * d, 0, 0, (0.94, 1.06)) for i, d in enumerate(demands)},
        [Generator(i, (0, 200), (-100, 100), (0.02, prices[i], 0)) for i in range(0, size, 3)],
        [
            Branch(i, j, length * (0.05 + 0.3j), 0.05 * length, 120, 1, 0, (-30, 30))
            for i, j, length in tree + loops
        ],
    )


def interconnection(grid: Grid, areas: int) -> Grid:
    """Copies of a grid, each dearer than the last, joined in a row at their references."""
    width = max(grid.buses) + 1
    hub = next(i for i, bus in grid.buses.items() if bus.is_reference)
    whole = Grid(grid.base, {}, [], [])
    for area in range(areas):
        first, price = area * width, 1 + 0.02 * area
        for i, bus in grid.buses.items():
            whole.buses[first + i] = bus._replace(is_reference=bus.is_reference and area == 0)
        whole.generators.extend(
            unit._replace(bus=first + unit.bus, cost=(unit.cost[0], price * unit.cost[1], 0))
            for unit in grid.generators
        )
        whole.branches.extend(
            line._replace(source=first + line.source, target=first + line.target)
            for line in grid.branches
        )
        if area > 0:
            ends = first - width + hub, first + hub
            whole.branches.append(Branch(*ends, 0.01 + 0.1j, 0, 100, 1, 0, (-30, 30)))
    return whole


def power_flow(grid: Grid, flow_variables: bool = True, load: float = 1.0) -> Model:
    """The polar form from a flat start, with branch flows as variables or substituted."""
    m, base = new_model(), grid.base
    volt, angle, real, reactive = {}, {}, {}, {}
    for i, bus in grid.buses.items():
        volt[i], angle[i] = var(m, 1, *bus.voltage), var(m)
        real[i] = [-load * bus.real_demand / base, -bus.conductance / base * volt[i] ** 2]
        reactive[i] = [-load * bus.reactive_demand / base, bus.susceptance / base * volt[i] ** 2]
        if bus.is_reference:
            m.c.add(angle[i] == 0)
    cost = []
    for unit in grid.generators:
        p, q = (var(m, 0, low / base, high / base) for low, high in (unit.real, unit.reactive))
        real[unit.bus].append(p)
        reactive[unit.bus].append(q)
        cost.append(unit.cost[0] * base**2 * p**2 + unit.cost[1] * base * p + unit.cost[2])
    for branch in grid.branches:
        i, j, rating = branch.source, branch.target, branch.rating / base
        admittance = 1 / branch.impedance
        g, b = admittance.real, admittance.imag
        for k, sign, ratio in ((i, 1, branch.tap), (j, -1, 1.0)):
            d = sign * (angle[i] - angle[j] - math.radians(branch.shift))
            own, both = volt[k] ** 2 / ratio**2, volt[i] * volt[j] / branch.tap
            p = g * own - both * (g * cos(d) + b * sin(d))
            q = -(b + branch.charging / 2) * own - both * (g * sin(d) - b * cos(d))
            if flow_variables:
                limits = (-rating, rating) if rating else FREE
                flows = var(m, 0, *limits), var(m, 0, *limits)
                m.c.add(flows[0] == p)
                m.c.add(flows[1] == q)
                p, q = flows
            real[k].append(-p)
            reactive[k].append(-q)
            if rating:
                m.c.add(p**2 + q**2 <= rating**2)
        least, most = map(math.radians, branch.angle)
        m.c.add((least, angle[i] - angle[j], most))
    for i in grid.buses:
        m.c.add(sum(real[i]) == 0)
        m.c.add(sum(reactive[i]) == 0)
    return minimize(m, sum(cost))
