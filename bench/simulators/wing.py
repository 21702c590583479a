"""OpenAeroStruct: Gauss-Seidel between flow and spar, from the last run's state."""

import math
import os

import numpy as np

from .problem import Array, Problem, Simulator, design


def wing(adjoint: bool) -> Problem:
    """Twist (deg), spar walls (m) and incidence of an airliner's wing: least fuel (kg) in trim."""

    def make(tight: bool, seed: int) -> Simulator:
        os.environ["OPENMDAO_REPORTS"] = "0"
        import openmdao.api as om
        from openaerostruct.integration.aerostruct_groups import AerostructGeometry, AerostructPoint
        from openaerostruct.meshing.mesh_generator import generate_mesh

        mesh, _ = generate_mesh(
            {"num_y": 9, "num_x": 2, "wing_type": "CRM", "symmetry": True, "num_twist_cp": 3}
        )
        surface = dict(
            name="wing",
            symmetry=True,
            S_ref_type="wetted",
            fem_model_type="tube",
            mesh=mesh,
            CL0=0.0,
            CD0=0.015,
            twist_cp=np.zeros(3),
            thickness_cp=np.full(3, 0.1),
            t_over_c_cp=np.array([0.15]),
            c_max_t=0.3,
            k_lam=0.05,
            with_viscous=True,
            with_wave=False,
            E=7e10,
            G=3e10,
            mrho=3000.0,
            fem_origin=0.35,
            wing_weight_ratio=2.0,
            struct_weight_relief=False,
            distributed_fuel_weight=False,
            exact_failure_constraint=False,
            safety_factor=2.5,
            **{"yield": 5e8},
        )
        model = om.Problem(reports=False)
        flight = om.IndepVarComp()
        conditions = {
            "v": (248.0, "m/s"),
            "alpha": (3.0, "deg"),
            "beta": (0.0, "deg"),
            "Mach_number": (0.84, None),
            "re": (1e6, "1/m"),
            "rho": (0.38, "kg/m**3"),
            "CT": (1.67e-4, "1/s"),
            "R": (1.1e7, "m"),
            "W0": (1.2e5, "kg"),
            "speed_of_sound": (295.4, "m/s"),
            "load_factor": (1.0, None),
            "empty_cg": (np.zeros(3), "m"),
        }
        for name, (value, units) in conditions.items():
            flight.add_output(name, value, units=units)
        top = model.model
        top.add_subsystem("flight", flight, promotes=["*"])
        top.add_subsystem("wing", AerostructGeometry(surface=surface))
        top.add_subsystem(
            "cruise", AerostructPoint(surfaces=[surface]), promotes_inputs=list(conditions)
        )
        for group, names in (
            ("coupled.wing.", "local_stiff_transformed nodes mesh"),
            ("wing_perf.", "radius thickness nodes t_over_c"),
            ("total_perf.wing_", "cg_location structural_mass"),
        ):
            for name in names.split():
                top.connect(f"wing.{name}", f"cruise.{group}{name}")
        inputs = ["wing.twist_cp", "wing.thickness_cp", "alpha"]
        outputs = ["cruise.fuelburn", "cruise.L_equals_W", "cruise.wing_perf.failure"]
        model.setup(mode="rev")
        top.cruise.coupled.nonlinear_solver.options.update(
            {"iprint": -1, "atol": 1e-2 if tight else 1e4}
        )  # The loads are near 1e6 N.
        model.final_setup()

        def values(x: Array) -> Array:
            for name, value in zip(inputs, (x[:3], x[3:6], x[6])):
                model.set_val(name, value)
            try:
                model.run_model()
            except (om.AnalysisError, ValueError):
                return np.full(3, np.nan)
            return np.array([model.get_val(name).item() for name in outputs])

        return Simulator(
            values, lambda x: model.compute_totals(outputs, inputs, return_format="array").copy()
        )

    return design(
        "oas-adjoint" if adjoint else "oas-values",
        make,
        [2, 4, 6, 0.05, 0.08, 0.1, 3],
        [-5] * 3 + [0.005] * 3 + [0],
        [12] * 3 + [0.15] * 3 + [8],
        [0, -math.inf],
        0,
        [1, 1],
        derivatives=adjoint,
    )
