"""SimPy: 300 parts through a production line."""

import math
import random
from collections.abc import Generator
from typing import Any

import numpy as np

from .problem import Array, Problem, Simulator, design


def line(common: bool) -> Problem:
    """Four machines' rates (parts an hour): the cheapest line with a mean lead time of 15 minutes.

    With fresh random numbers in each run, the truth is Jackson's formula. With common ones, it is
    that sample itself, which has no noise but very many small kinks.
    """
    prices, arrivals = np.array([900, 4000, 250, 1800]), 10

    def make(tight: bool, seed: int) -> Simulator:
        import simpy

        draws = random.Random(seed)

        def lead_time(rates: list[float]) -> float:
            if common:
                draws.seed(0)
            env, leads = simpy.Environment(), []
            machines = [simpy.Resource(env) for _ in rates]

            def part(work: list[float]) -> Generator[Any, Any, None]:
                began = env.now
                for machine, hours in zip(machines, work):
                    with machine.request() as turn:
                        yield turn
                        yield env.timeout(hours)
                leads.append(env.now - began)

            def source() -> Generator[Any, Any, None]:
                for _ in range(300):
                    yield env.timeout(draws.expovariate(arrivals))
                    env.process(part([draws.expovariate(rate) for rate in rates]))

            env.process(source())
            env.run()
            return float(np.mean(leads[10:]))

        def values(x: Array) -> Array:
            return np.array(
                [
                    prices @ x,
                    np.sum(1 / (x - arrivals)) if tight and not common else lead_time(x.tolist()),
                ]
            )

        return Simulator(values)

    return design(
        "simpy-common" if common else "simpy-fresh",
        make,
        [50] * 4,
        12,
        80,
        -math.inf,
        0.25,
        [0.25],
        step=1e-3,
    )
