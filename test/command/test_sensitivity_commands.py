"""The command under the names ipopt_sens, k_aug and dot_sens, as Pyomo calls them."""

import os
import re

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.common import Executable
from pyomo.common.errors import ApplicationError
from pyomo.contrib.sensitivity_toolbox import sens
from pyomo.contrib.sensitivity_toolbox.examples import parameter


@pytest.fixture(autouse=True)
def _on_the_path(ipopt_folder, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", f"{ipopt_folder}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.chdir(tmp_path)
    Executable.rehash()


def export(model, **suffixes):
    for name, pairs in suffixes.items():
        model.del_component(name)
        model.add_component(name, pyo.Suffix(direction=pyo.Suffix.EXPORT))
        model.component(name).update(pairs)


def circle(sense=pyo.minimize):
    """The point at the distance r that is nearest to (3, 4) is r (0.6, 0.8), and w rests on 1."""
    model = pyo.ConcreteModel()
    model.r = pyo.Var(initialize=2, bounds=(2, 2))  # as IDAES bounds its parameters
    model.a, model.b = pyo.Var(initialize=1, bounds=(-9, 9)), pyo.Var(initialize=0)
    model.w = pyo.Var(bounds=(1, None))
    cost = (model.a - 3) ** 2 + (model.b - 4) ** 2 + (model.w + model.r) ** 2
    model.cost = pyo.Objective(expr=int(sense) * cost, sense=sense)
    model.circle = pyo.Constraint(expr=model.a**2 + model.b**2 == model.r**2)
    model.r.fix()
    return model


def marked_circle(**changes):
    model = circle()
    model.r.unfix()
    model.fix_r = pyo.Constraint(expr=-4 * model.r == -8)
    marks = {"sens_init_constr": [(model.fix_r, 1)], "sens_state_1": [(model.r, 1)]}
    export(model, **{**marks, **{name: pairs(model) for name, pairs in changes.items()}})
    return model


def test_sipopts_own_example():
    """x3 stays on its bound, so 6 x1 + 3 x2 = 4 and x1 + x2 = 1."""
    result = parameter.run_example(print_flag=False)
    new = [result[f"x{k}_pert"] for k in (1, 2, 3)]
    assert new == pytest.approx([1 / 3, 2 / 3, 0], abs=1e-6)


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
def test_new_point_and_multipliers(sense):
    """y = 5 / r - 1, and the multiplier of w is 2 (1 + r)."""
    model = circle(sense)
    model = sens.sensitivity_calculation("sipopt", model, [model.r], [2.1])
    assert [model.a.value, model.b.value] == pytest.approx([1.2, 1.6])
    new = [model.sens_sol_state_1[part] for part in (model.a, model.b, model.w, model.circle)]
    assert new == pytest.approx([1.26, 1.68, 1, 1.5 - 0.1 * 5 / 4])
    bounds = [model.sens_sol_state_1_z_L[model.w], model.sens_sol_state_1_z_U[model.a]]
    assert bounds == pytest.approx([6.2, 0], abs=1e-6)


def test_two_steps_and_a_scaled_row():
    model = marked_circle(
        sens_state_value_1=lambda m: [(m.r, 3)], sens_state_2=lambda m: [(m.r, 1)]
    )
    for step in 1, 2:
        model.add_component(f"sens_sol_state_{step}", pyo.Suffix(direction=pyo.Suffix.IMPORT))
    pyo.SolverFactory("ipopt_sens").solve(model, options={"run_sens": "yes", "n_sens_steps": 2})
    new = [model.sens_sol_state_1[model.a], model.sens_sol_state_2[model.a]]
    assert new == pytest.approx([1.8, 0], abs=1e-6)


def test_inverse_reduced_hessian_is_the_covariance(capsys):
    times, data = np.arange(5.0), [1.0, 2.9, 5.2, 7.1, 8.8]
    model = pyo.ConcreteModel()
    model.offset, model.slope, model.error = pyo.Var(), pyo.Var(), pyo.Var(range(5))
    model.fit = pyo.Constraint(
        range(5), rule=lambda m, k: m.offset + k * m.slope + m.error[k] == data[k]
    )
    model.cost = pyo.Objective(expr=sum(error**2 for error in model.error.values()) / 2)
    export(model, red_hessian=[(model.slope, 1), (model.offset, 2)])
    options = {"compute_red_hessian": "yes", "rh_eigendecomp": "yes"}
    pyo.SolverFactory("ipopt_sens").solve(model, options=options, tee=True)
    printed = [float(word) for word in re.findall(r"\d\]= ?(\S+)", capsys.readouterr().out)]
    design = np.column_stack([times, np.ones(5)])
    covariance = np.linalg.inv(design.T @ design)
    assert printed == pytest.approx([*covariance.flat[[0, 2, 3]], *np.linalg.eigvalsh(covariance)])


def test_k_aug_and_dot_sens():
    model = circle()
    moved = sens.sensitivity_calculation("k_aug", model, [model.r], [2.1])
    assert [moved.a.value, moved.b.value, moved.w.value] == pytest.approx([1.26, 1.68, 1])
    slopes, names = sens.get_dsdp(model, ["r"], {"r": 2})
    expected = {"a": 0.6, "b": 0.8, "w": 0, "r": 1}
    assert dict(zip(names, slopes.toarray()[0])) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
def test_k_aug_prints_the_derivatives(sense):
    model = circle(sense)
    model.r.unfix()
    gradient, jacobian, names, _, _ = sens.get_dfds_dcds(model, ["r"])
    expected = {"a": -3.6, "b": -4.8, "w": 6, "r": 6}
    assert dict(zip(names, int(sense) * gradient)) == pytest.approx(expected)
    expected = {"a": 2.4, "b": 3.2, "w": 0, "r": -4}
    assert dict(zip(names, jacobian.toarray()[0])) == pytest.approx(expected)


def test_solution_with_no_derivative(caplog):
    model = pyo.ConcreteModel()
    model.p, model.x = pyo.Param(initialize=0, mutable=True), pyo.Var(bounds=(0, None))
    model.cost = pyo.Objective(expr=(model.x - model.p) ** 2)
    solved = sens.sensitivity_calculation("sipopt", model, [model.p], [0.1])
    assert solved.x.value == pytest.approx(0, abs=1e-3) and not solved.sens_sol_state_1
    assert "weakly active" in caplog.text
    caplog.clear()
    with pytest.raises(ApplicationError):
        sens.sensitivity_calculation("k_aug", model, [model.p], [0.1])
    assert "weakly active" in caplog.text


@pytest.mark.parametrize(
    "program, option, changes, words",
    [
        ("ipopt", "run_sens=yes", {}, 'unknown option "run_sens"'),
        ("ipopt_sens", "sens_boundcheck=yes", {}, "is not supported"),
        (
            "ipopt_sens",
            "run_sens=yes n_sens_steps=2",
            {},
            "no variable has the suffix sens_state_2",
        ),
        ("ipopt_sens", "run_sens=yes", {"sens_state_1": lambda m: [(m.a, 1)]}, "fixes it"),
        (
            "ipopt_sens",
            "run_sens=yes",
            {"sens_init_constr": lambda m: [(m.circle, 1)]},
            "no linear equality in one variable",
        ),
        (
            "ipopt_sens",
            "compute_red_hessian=yes",
            {"red_hessian": lambda m: [(m.a, 1), (m.b, 3)]},
            "from 1 to 2, each once, but is 3",
        ),
        ("k_aug", "dsdp_mode=", {}, "no constraint has the suffix dcdp"),
        ("k_aug", "max_iter=9", {}, "no mode was named"),
        ("k_aug", "print_kkt= max_iter=0", {}, "there is no solution: iteration limit"),
    ],
)
def test_refusals(ballast, ipopt_folder, program, option, changes, words):
    marked_circle(**changes).write(str(ballast.model))
    ballast.program = ipopt_folder / program
    assert words in ballast.refusal("model", *option.split())
