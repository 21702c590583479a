"""The sets of models. A name's prefix is its family, and no model starts from a solution."""

import json
import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from . import classics, control, estimation, grids, networks, pde, pglib, plants, predictive
from .estimation import GASOIL, MARINE, PINENE, PREDATOR, fit
from .modelling import Model

Builder = Callable[[], Model]

SETS = ["main", "pglib", "largest", "infeasible", "again", "held-out", "small", "regular"]
PGLIB_BUSES = 3200
HORIZON = 40


def grid_name(case: str) -> str:
    return re.sub(r"_(ieee|goc|sdet|k)", "", case).replace("__", "_")


def opf(case: str, flow_variables: bool = True, load: float = 1.0) -> Model:
    return grids.power_flow(pglib.read_grid(case), flow_variables, load)


MAIN: dict[str, Builder] = {
    "opf_118": partial(opf, "118_ieee"),
    "opf_240_pserc": partial(opf, "240_pserc"),
    "opf_300_api": partial(opf, "300_ieee__api"),
    "opf_793_api": partial(opf, "793_goc__api"),
    "opf_1354_pegase": partial(opf, "1354_pegase"),
    "opf_2869_pegase_api": partial(opf, "2869_pegase__api"),
    "opf_3012wp": partial(opf, "3012wp_k"),
    "opfinj_118_api": partial(opf, "118_ieee__api", flow_variables=False),
    "opfinj_300_sad": partial(opf, "300_ieee__sad", flow_variables=False),
    "ocp_landing": partial(control.landing, 60),
    "ocp_reentry_b": partial(control.reentry, 250),
    "ocp_quadrotor_a": partial(control.quadrotor, 30, pillars=8, seed=1),
    "ocp_race_a": partial(control.race, 80, seed=1),
    "ocp_column": partial(plants.column_control, trays=32, elements=60),
    "ocp_batch": partial(plants.batch, 100),
    "shoot_cartpole": partial(control.cartpole, 600),
    "est_predator": partial(fit, PREDATOR, 200, runs=10),
    "est_epidemic": partial(estimation.epidemic, days=300, regions=10, seed=1),
    "cops_gasoil": partial(fit, GASOIL, 800),
    "cops_pinene": partial(fit, PINENE, 400),
    "cops_marine": partial(fit, MARINE, 200),
    "cops_goddard": partial(classics.goddard, 1600),
    "cops_steering": partial(classics.steering, 2000),
    "cops_camshape": partial(classics.camshape, 2000),
    "cops_clnlbeam": partial(classics.clamped_beam, 1500),
    "pde_boundary": partial(pde.boundary, 120),
    "pde_bratu": partial(pde.bratu, 100),
    "pde_parabolic": partial(pde.parabolic, 100),
    "qcqp_nonconvex": partial(classics.qcqp, 600, 100, 300, convex=False, seed=2),
    "chem_column_a": partial(plants.columns, stages=40, species=4, feeds=4, seed=1),
    "chem_tubular_a": partial(plants.tubular, 45, seed=1),
    "net_water_a": partial(networks.water, nodes=100, hours=24, seed=1),
    "net_gas_a": partial(networks.gas, nodes=60, hours=24, seed=1),
}

LARGEST: dict[str, Builder] = {"opf_9241_pegase": partial(opf, "9241_pegase")}

# A grid of 2,100 buses whose solution has derivatives.
REGULAR: dict[str, Builder] = {
    "opf_2100_areas": lambda: grids.power_flow(
        grids.interconnection(pglib.read_grid("300_ieee__api"), areas=7)
    )
}

INFEASIBLE: dict[str, Builder] = {
    "gas": partial(networks.gas, nodes=60, hours=24, seed=1, overloaded=True),
    "reactor": partial(plants.batch, 20, order=2100),
}

HELD_OUT: dict[str, Builder] = {
    "opf_500_api_95": partial(opf, "500_goc__api", load=0.95),
    "opf_588_api_90": partial(opf, "588_sdet__api", load=0.9),
    "opf_1354_pegase_api_97": partial(opf, "1354_pegase__api", load=0.97),
    "opfinj_162_dtc": partial(opf, "162_ieee_dtc", flow_variables=False),
    "opfinj_179_api": partial(opf, "179_goc__api", flow_variables=False),
    "opfinj_500_sad": partial(opf, "500_goc__sad", flow_variables=False),
    "opfinj_793": partial(opf, "793_goc", flow_variables=False),
    "opfinj_1354_pegase_sad": partial(opf, "1354_pegase__sad", flow_variables=False),
    "ocp_landing_45": partial(control.landing, 45),
    "ocp_reentry_150": partial(control.reentry, 150),
    "ocp_quadrotor_24": partial(control.quadrotor, 24, pillars=6, seed=5),
    "ocp_race_60": partial(control.race, 60, seed=4),
    "ocp_column_20": partial(plants.column_control, trays=20, elements=80),
    "ocp_batch_70": partial(plants.batch, 70),
    "shoot_cartpole_350": partial(control.cartpole, 350),
    "est_predator_6": partial(fit, PREDATOR, 300, runs=6, seed=3),
    "est_epidemic_200": partial(estimation.epidemic, days=200, regions=12, seed=4),
    "cops_gasoil_4": partial(fit, GASOIL, 200, runs=4, seed=2),
    "cops_pinene_3": partial(fit, PINENE, 120, runs=3, seed=2),
    "cops_marine_2": partial(fit, MARINE, 80, runs=2, seed=2),
    "cops_goddard_1000": partial(classics.goddard, 1000),
    "cops_steering_1200": partial(classics.steering, 1200),
    "cops_camshape_1200": partial(classics.camshape, 1200),
    "cops_clnlbeam_900": partial(classics.clamped_beam, 900),
    "pde_distributed_70": partial(pde.distributed, 70),
    "pde_bratu_70": partial(pde.bratu, 70),
    "pde_parabolic_70": partial(pde.parabolic, 70),
    "qcqp_convex_600": partial(classics.qcqp, 600, 100, 300, convex=True, seed=3),
    "qcqp_nonconvex_400": partial(classics.qcqp, 400, 80, 200, convex=False, seed=5),
    "chem_column_34": partial(plants.columns, stages=34, species=5, feeds=3, seed=4),
    "chem_tubular_36": partial(plants.tubular, 36, seed=4),
    "net_water_70": partial(networks.water, nodes=70, hours=24, seed=4),
    "net_gas_50": partial(networks.gas, nodes=50, hours=24, seed=4),
}

SMALL: dict[str, Builder] = {
    "opf": lambda: grids.power_flow(grids.random_grid(12, seed=1)),
    "opfinj": lambda: grids.power_flow(grids.random_grid(12, seed=1), flow_variables=False),
    "ocp_landing": partial(control.landing, 6),
    "ocp_reentry": partial(control.reentry, 20),
    "ocp_quadrotor": partial(control.quadrotor, 6, pillars=2, seed=1),
    "ocp_race": partial(control.race, 24, seed=3),
    "ocp_column": partial(plants.column_control, trays=8, elements=6),
    "ocp_batch": partial(plants.batch, 8),
    "ocp_horizon": partial(predictive.horizon, 8),
    "shoot_cartpole": partial(control.cartpole, 20),
    "est_predator": partial(fit, replace(PREDATOR, duration=6, samples=10), 10, runs=2),
    "est_epidemic": partial(estimation.epidemic, days=20, regions=2, seed=1),
    "cops_gasoil": partial(fit, GASOIL, 20),
    "cops_pinene": partial(fit, PINENE, 8),
    "cops_marine": partial(fit, replace(MARINE, samples=5), 5),
    "cops_goddard": partial(classics.goddard, 30),
    "cops_steering": partial(classics.steering, 20),
    "cops_camshape": partial(classics.camshape, 30),
    "cops_clnlbeam": partial(classics.clamped_beam, 30),
    "pde_boundary": partial(pde.boundary, 8),
    "pde_bratu": partial(pde.bratu, 8),
    "pde_distributed": partial(pde.distributed, 8, ceiling=7.5),
    "pde_parabolic": partial(pde.parabolic, 8),
    "qcqp_convex": partial(classics.qcqp, 30, 5, 15, convex=True, seed=1),
    "qcqp_nonconvex": partial(classics.qcqp, 30, 5, 15, convex=False, seed=1),
    "chem_column": partial(plants.columns, stages=20, species=3, feeds=1, seed=1),
    "chem_tubular": partial(plants.tubular, 4, seed=1),
    "net_water": partial(networks.water, nodes=10, hours=4, seed=1),
    "net_gas": partial(networks.gas, nodes=10, hours=4, seed=1),
}

# These are built one from another, by `predictive.warm_steps`.
AGAIN = [f"quadrotor_{step}" for step in range(1, 9)]


def pglib_cases() -> dict[str, pglib.Baseline]:
    chosen = (row for row in pglib.baselines() if row.buses <= PGLIB_BUSES)
    return {f"opf_{grid_name(row.case)}": row for row in chosen}


def builders(set_name: str) -> dict[str, Builder]:
    """Of any set but `again`."""
    if set_name == "pglib":
        return {name: partial(opf, row.case) for name, row in pglib_cases().items()}
    return {
        "main": MAIN,
        "largest": LARGEST,
        "infeasible": INFEASIBLE,
        "held-out": HELD_OUT,
        "small": SMALL,
        "regular": REGULAR,
    }[set_name]


def model_names(set_name: str) -> list[str]:
    return AGAIN if set_name == "again" else list(builders(set_name))


def known_objectives(set_name: str) -> dict[str, float]:
    """The published ones for `pglib`, and the best that are known for `main` and `largest`."""
    if set_name == "pglib":
        return {name: row.objective for name, row in pglib_cases().items()}
    if set_name in ("main", "largest"):
        return dict(json.loads(Path(__file__).with_name("best.json").read_text()))
    return {}
