"""The solvers that ballast.pyomo registers."""

import os
import subprocess
import sys

import pytest

import ballast

pyo = pytest.importorskip("pyomo.environ")
factory = pytest.importorskip("pyomo.contrib.solver.common.factory")
pytest.importorskip("ballast.pyomo")


@pytest.fixture
def circle(monkeypatch):
    monkeypatch.setenv("PATH", "")
    model = pyo.ConcreteModel()
    model.a, model.b = pyo.Var(initialize=1), pyo.Var(initialize=0)
    model.distance = pyo.Objective(expr=(model.a - 3) ** 2 + (model.b - 4) ** 2)
    model.circle = pyo.Constraint(expr=model.a**2 + model.b**2 == 1)
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return model


def answer(model):
    return [model.a.value, model.b.value, model.dual[model.circle]]


@pytest.mark.parametrize("name", ["ballast", "ballast_v2"])
def test_usual_factory(circle, name):
    """IDAES's get_solver asks the factory for the class."""
    solver = pyo.SolverFactory.get_class(name)(options={"max_iter": 1})
    assert solver.available()
    assert ".".join(map(str, solver.version()[:3])) == ballast.__version__
    ending = solver.solve(circle).solver.termination_condition
    assert ending == pyo.TerminationCondition.maxIterations
    solver.options["max_iter"] = 100
    pyo.assert_optimal_termination(solver.solve(circle))
    assert answer(circle) == pytest.approx([0.6, 0.8, -4], 1e-6)


@pytest.mark.parametrize("name", ["ballast", "ballast_v2"])
def test_noise_floor_passes_pyomos_check(circle, capsys, name):
    options = {"noise": 1e-3, "opt_tol": 0, "feas_tol": 0}
    pyo.assert_optimal_termination(pyo.SolverFactory(name).solve(circle, options=options, tee=True))
    assert "Result: noise floor" in capsys.readouterr().out
    assert answer(circle) == pytest.approx([0.6, 0.8, -4], 1e-2)


def test_new_factory(circle):
    results = factory.SolverFactory("ballast").solve(circle, solver_options={"hessian": "lbfgs"})
    assert results.solver_name == "ballast" and "hessian=lbfgs" in results.solver_log
    assert ".".join(map(str, results.solver_version)) == ballast.__version__
    assert results.incumbent_objective == pytest.approx(16)
    assert results.solution_loader.get_duals()[circle.circle] == pytest.approx(-4, 1e-5)


def test_folder_with_ipopts_names(tmp_path):
    (tmp_path / "link").symlink_to(os.path.join(ballast.ipopt_folder(), "ipopt"))
    path = os.pathsep.join([ballast.ipopt_folder(), os.defpath])
    for name in "ipopt", "ipopt_sens", tmp_path / "link":
        printed = subprocess.check_output([name, "-v"], env={"PATH": path}, text=True)
        assert printed.startswith("Ipopt") and f"Ballast {ballast.__version__}" in printed


def test_listing_on_the_page(source):
    program = (source / "docs/pyomo.md").read_text().split("```python\n")[1].split("```")[0]
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "2.0\n"


def test_pyomo_is_optional():
    program = "import sys, ballast; print('pyomo' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "False\n"
