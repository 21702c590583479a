"""A real client."""

import os
import subprocess
import sys

import pyomo.environ as pyo
import pytest
from pyomo.contrib.parmest.utils.ipopt_solver_wrapper import ipopt_solve_with_stats
from pyomo.contrib.solver.solvers.ipopt import Ipopt

Ending = pyo.TerminationCondition


@pytest.fixture(autouse=True)
def _ballast_on_the_path(build, monkeypatch):
    monkeypatch.setenv("PATH", f"{build}{os.pathsep}{os.environ['PATH']}")


def solve(model, **options):
    result = pyo.SolverFactory("asl:ballast").solve(model, options=options, load_solutions=False)
    if result.solver.termination_condition == Ending.optimal:
        model.solutions.load_from(result)
    return result.solver


@pytest.fixture
def hs71():
    model = pyo.ConcreteModel()
    x = model.x = pyo.Var(range(4), bounds=(1, 5), initialize=dict(enumerate([1, 5, 5, 1])))
    model.cost = pyo.Objective(expr=x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2])
    model.product = pyo.Constraint(expr=pyo.prod(x.values()) >= 25)
    model.sphere = pyo.Constraint(expr=sum(v**2 for v in x.values()) == 40)
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    model.bound_dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return model


@pytest.mark.parametrize("sign, sense", [(1, pyo.minimize), (-1, pyo.maximize)])
def test_values_and_duals(hs71, sign, sense):
    hs71.cost.set_value(sign * hs71.cost.expr)
    hs71.cost.sense = sense
    ending = solve(hs71)
    assert (ending.status, ending.termination_condition) == (pyo.SolverStatus.ok, Ending.optimal)
    assert [v.value for v in hs71.x.values()] == pytest.approx([1, 4.743, 3.82115, 1.379408], 1e-5)
    duals = [hs71.dual[hs71.product], hs71.dual[hs71.sphere], hs71.bound_dual[hs71.x[0]]]
    assert [sign * dual for dual in duals] == pytest.approx([0.552294, -0.161469, 1.087871], 1e-4)


def test_limit(hs71, tmp_path):
    history = tmp_path / "a history.csv"
    assert (
        solve(hs71, max_iter=1, history=str(history)).termination_condition == Ending.maxIterations
    )
    assert len(history.read_text().splitlines()) == 3


def test_infeasible(hs71):
    hs71.small = pyo.Constraint(expr=sum(hs71.x.values()) <= 5)
    assert solve(hs71).termination_condition == Ending.infeasible


@pytest.mark.parametrize("part", ["variable x[2]", "constraint gap"])
def test_crossed_bounds(hs71, part):
    hs71.limit = pyo.Param(initialize=2, mutable=True)
    hs71.gap = pyo.Constraint(expr=(1, hs71.x[0] * hs71.x[1], 10 * hs71.limit))
    if part == "constraint gap":
        hs71.limit = 0
    else:
        hs71.x[2].setub(0)
    ending = pyo.SolverFactory("ballast").solve(hs71, symbolic_solver_labels=True).solver
    assert ending.termination_condition == Ending.infeasible
    assert f"the bounds of {part} cross" in ending.message


def test_script_for_ipopt_with_a_warm_start(hs71):
    for side in "LU":
        hs71.add_component(f"ipopt_z{side}_out", pyo.Suffix(direction=pyo.Suffix.IMPORT))
        hs71.add_component(f"ipopt_z{side}_in", pyo.Suffix(direction=pyo.Suffix.EXPORT))
    hs71.dual.direction = pyo.Suffix.IMPORT_EXPORT
    solver = pyo.SolverFactory("ballast")
    solver.options.update(
        {"tol": 1e-8, "max_cpu_time": 9, "print_level": 5, "linear_solver": "ma27"}
    )
    solver.options.update(
        {"nlp_scaling_method": "gradient-based", "OF_ma57_automatic_scaling": "yes"}
    )
    pyo.assert_optimal_termination(solver.solve(hs71))
    x = list(hs71.x.values())
    assert [hs71.ipopt_zL_out[v] for v in x] == pytest.approx([1.087871, 0, 0, 0], abs=1e-5)
    assert [hs71.ipopt_zU_out[v] for v in x] == pytest.approx([0, 0, 0, 0], abs=1e-5)

    hs71.ipopt_zL_in.update(hs71.ipopt_zL_out)
    hs71.ipopt_zU_in.update(hs71.ipopt_zU_out)
    solver.options.update(
        {"warm_start_init_point": "yes", "warm_start_bound_push": 1e-9, "mu_init": 1e-9}
    )
    pyo.assert_optimal_termination(solver.solve(hs71, options={"max_iter": 2}))
    assert pyo.value(hs71.cost) == pytest.approx(17.0140173)


def test_pyomos_own_interface_to_ipopt(hs71, build):
    """It moves the options that start with OF_ into a file."""
    solver = pyo.SolverFactory("ipopt", executable=str(build / "ballast"))
    result = solver.solve(hs71, options={"OF_max_iter": 1, "OF_mu_strategy": "adaptive"})
    assert result.solver.termination_condition == Ending.maxIterations


@pytest.mark.parametrize("interface", ["ipopt", "ipopt_v2"])
def test_under_ipopts_name(hs71, ipopt_folder, caplog, interface):
    hs71.ipopt_zL_out = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    solver = pyo.SolverFactory(interface, executable=str(ipopt_folder / "ipopt"))
    assert solver.version()[:2] == (3, 14)
    options = {"linear_solver": "ma57", "OF_ma57_automatic_scaling": "yes"}
    pyo.assert_optimal_termination(solver.solve(hs71, options=options))
    assert pyo.value(hs71.cost) == pytest.approx(17.0140173)
    duals = [hs71.dual[hs71.product], hs71.ipopt_zL_out[hs71.x[0]]]
    assert duals == pytest.approx([0.552294, 1.087871], 1e-5)
    assert not caplog.records


def test_pyomo_reads_the_log(hs71, ipopt_folder, caplog):
    solver = Ipopt(executable=str(ipopt_folder / "ipopt"))
    assert solver.has_linear_solver("ma27")
    read = solver.solve(hs71.clone()).extra_info
    assert len(read.iteration_log) == read.iteration_count + 1 > 2
    assert read.incumbent_objective == pytest.approx(17.0140173)
    assert read.iteration_log[-1]["objective"] == pytest.approx(17.0140173)
    assert max(read.constraint_violation, read.dual_infeasibility) < 1e-6
    assert not caplog.records

    # IDAES's homotopy calls this, and wants no regularization in the last row.
    solver = pyo.SolverFactory("ipopt", executable=str(ipopt_folder / "ipopt"))
    _, solved, iterations, _, regularization = ipopt_solve_with_stats(hs71, solver)
    assert (solved, iterations, regularization) == (True, read.iteration_count, "-")


@pytest.mark.parametrize("interface", ["ballast", "ipopt"])
def test_scaling_factors(hs71, build, interface):
    """They steer the steps, and leave values and duals in the model's units."""
    solver = pyo.SolverFactory(interface, executable=str(build / "ballast"))

    def after_two_steps(**options):
        model = hs71.clone()
        solver.solve(model, options={"max_iter": 2, **options})
        return [v.value for v in model.x.values()]

    plain, unscaled = after_two_steps(), after_two_steps(nlp_scaling_method="none")
    hs71.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    for part, factor in [(hs71.x[1], 10), (hs71.sphere, 0.025), (hs71.cost, 0.01)]:
        hs71.scaling_factor.clear()
        hs71.scaling_factor[part] = factor
        assert after_two_steps() != plain
        assert after_two_steps(nlp_scaling_method="none") == unscaled

    hs71.scaling_factor.update([(hs71.x[1], 10), (hs71.sphere, 0.025)])
    pyo.assert_optimal_termination(
        solver.solve(hs71, options={"nlp_scaling_method": "user-scaling"})
    )
    assert [v.value for v in hs71.x.values()] == pytest.approx([1, 4.743, 3.82115, 1.379408], 1e-5)
    assert hs71.dual[hs71.sphere] == pytest.approx(-0.161469, 1e-4)


@pytest.fixture
def noisy_circle(function_library):
    model = pyo.ConcreteModel()
    model.square = pyo.ExternalFunction(library=str(function_library), function="noisy_square")
    model.a, model.b = pyo.Var(initialize=1), pyo.Var(initialize=0)
    model.cost = pyo.Objective(expr=model.square(model.a - 3) + (model.b - 4) ** 2)
    model.circle = pyo.Constraint(expr=model.a**2 + model.square(model.b) == 1)
    return model


@pytest.mark.parametrize("code, passes", [(100, False), (1, True)])
def test_noise_floor_under_pyomos_check(noisy_circle, code, passes):
    options = {"noise": 1e-3, "noise_floor_code": code}
    result = pyo.SolverFactory("asl:ballast").solve(noisy_circle, options=options)
    assert (result.solver.id, pyo.check_optimal_termination(result)) == (code, passes)


def test_noise_floor(noisy_circle):
    model = noisy_circle
    ending = solve(model, noise=1e-3)
    assert (ending.termination_condition, ending.id) == (Ending.optimal, 100)
    assert "noise floor" in ending.message
    assert [model.a.value, model.b.value] == pytest.approx([0.6, 0.8], abs=1e-3)


def test_linear_model():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(2), domain=pyo.NonNegativeReals)
    model.profit = pyo.Objective(expr=3 * model.x[0] + model.x[1] + 10, sense=pyo.maximize)
    model.budget = pyo.Constraint(expr=model.x[0] + model.x[1] <= 2)
    assert solve(model).termination_condition == Ending.optimal
    assert pyo.value(model.profit) == pytest.approx(16)


def test_example_in_the_docs(source):
    printed = subprocess.check_output(
        [sys.executable, source / "docs/examples/circle.py"], text=True
    )
    assert printed == "optimal\n(0.6000, 0.8000), dual -4.0000\n"
    assert printed in (source / "docs/command.md").read_text()
