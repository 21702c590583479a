"""The plugin for CasADi, built as the manual says. Building it downloads CasADi's source."""

import os
import pickle
import subprocess
import sys

import numpy as np
import pytest

ca = pytest.importorskip("casadi")

BUILD = [sys.executable, "-m", "ballast.casadi"]
QUIET = {"print_time": False, "ballast.print_level": 0}
HS71 = {"x0": [1, 5, 5, 1], "lbx": 1, "ubx": 5, "lbg": [25, 40], "ubg": [np.inf, 40]}


@pytest.fixture(scope="module", autouse=True)
def plugins(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plugins")
    subprocess.run([*BUILD, "--folder", folder, "--as-ipopt", folder / "as ipopt"], check=True)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CASADI_PLUGIN_SEARCH_PATH", str(folder))
        ca.load_nlpsol("ballast")
    return folder


def hs71(symbols=ca.SX, **options):
    x = symbols.sym("x", 4)
    f = x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2]
    g = ca.vertcat(x[0] * x[1] * x[2] * x[3], ca.sumsqr(x))
    return ca.nlpsol("solver", "ballast", {"x": x, "f": f, "g": g}, {**QUIET, **options})


def flat(*matrices):
    return np.concatenate([matrix.full().ravel() for matrix in matrices])


@pytest.mark.parametrize(
    "symbols, options",
    [(ca.SX, {}), (ca.MX, {}), (ca.SX, {"ipopt.hessian_approximation": "limited-memory"})],
)
def test_solution_and_multipliers(symbols, options):
    solver = hs71(symbols, **options)
    for copy in solver, pickle.loads(pickle.dumps(solver)):
        result = copy(**HS71)
        assert flat(result["x"]) == pytest.approx([1, 4.743, 3.82115, 1.379408], 1e-5)
        assert flat(result["f"], result["g"]) == pytest.approx([17.0140173, 25, 40])
        multipliers = flat(result["lam_g"], result["lam_x"])
        assert multipliers == pytest.approx([-0.552294, 0.161469, -1.087871, 0, 0, 0], abs=1e-5)
        stats = copy.stats()
        assert stats["success"] and stats["return_status"] == "Solve_Succeeded"
        assert len(stats["iterations"]["obj"]) == stats["iter_count"] + 1
        assert ("n_call_nlp_hess_l" in stats) == (not options)


@pytest.mark.parametrize("options, warm", [({}, True), ({"warm_start_init_point": "no"}, False)])
def test_warm_start(options, warm):
    solver = hs71(ipopt=options)
    first = solver(**HS71)
    solver(**{**HS71, "x0": first["x"]}, lam_x0=first["lam_x"], lam_g0=first["lam_g"])
    assert solver.stats()["success"] and (solver.stats()["iter_count"] == 0) == warm


@pytest.mark.parametrize(
    "options, changes, status",
    [
        ({"max_iter": 1, "resto.tol": 1e-3, "sb": "yes"}, {}, "Maximum_Iterations_Exceeded"),
        ({}, {"ubx": 2}, "Infeasible_Problem_Detected"),
    ],
)
def test_failures(options, changes, status):
    solver = hs71(ipopt=options)
    solver(**{**HS71, **changes})
    assert (solver.stats()["success"], solver.stats()["return_status"]) == (False, status)


@pytest.mark.parametrize(
    "options, words",
    [
        ({"ipopt.max_itr": 1}, "the nearest is max_iter"),
        ({"ballast.noise": [1, 2]}, "neither a number nor a string"),
        ({"jac_g": ca.Function("wrong", [], [])}, "jac_g must map"),
    ],
)
def test_bad_options(options, words):
    with pytest.raises(RuntimeError, match=words):
        hs71(**options)


def test_opti_keeps_to_its_bounds_and_gives_their_duals():
    opti, seen = ca.Opti(), []
    x = opti.variable(2)
    opti.minimize(ca.sumsqr(x - ca.DM([-1, 4])))
    opti.subject_to(floor := 2 * x[0] >= 1)
    opti.subject_to(x[0] * x[1] <= 100)
    opti.callback(lambda _: seen.append(opti.debug.value(x[0])))
    opti.solver("ballast", {"print_time": False}, {"print_level": 0})
    solution = opti.solve()
    assert solution.value(x) == pytest.approx([0.5, 4], 1e-5)
    assert solution.value(opti.dual(floor)) == pytest.approx(1.5, 1e-5)
    assert len(seen) == solution.stats()["iter_count"] + 1 and min(seen) >= 0.5


def test_row_with_a_jump_is_no_bound():
    x = ca.SX.sym("x")
    solver = ca.nlpsol("s", "ballast", {"x": x, "f": (x - 9) ** 2, "g": x + ca.floor(x)}, QUIET)
    result = solver(ubg=4.5)
    assert solver.stats()["success"] and float(result["x"]) == pytest.approx(2.5, 1e-5)


@pytest.mark.parametrize("mode", [0, 1], ids=["forward", "reverse"])
def test_derivatives_see_only_the_active_bounds(mode):
    """The solution is (p^2, 1, 1 + p)."""
    x, p = ca.MX.sym("x", 3), ca.MX.sym("p")
    f = ca.sumsqr(x - ca.vertcat(p**2, 3 * p, 9))
    nlp = {"x": x, "p": p, "f": f, "g": ca.vertcat(x[2] - x[1] - p, x[0] * x[2])}
    solver = ca.nlpsol("s", "ballast", nlp, {**QUIET, "ad_weight": mode})
    best = solver(p=p, lbx=-10, ubx=[10, 1, 10], ubg=[0, 50])["x"]
    slope = ca.jtimes(best, p, ca.DM.eye(3), True) if mode else ca.jtimes(best, p, 1)
    assert flat(ca.Function("slope", [p], [slope])(2)) == pytest.approx([4, 0, 1], abs=1e-5)


def test_clipped_multipliers():
    multipliers = flat(hs71(clip_inactive_lam=True)(**HS71)["lam_x"])
    assert multipliers[0] == pytest.approx(-1.087871, 1e-5) and not multipliers[1:].any()


def test_error_in_a_function_refuses_the_point():
    x = ca.MX.sym("x")
    safe = x.attachAssert(x > 0, "x is not positive")
    nlp = {"x": x, "f": safe - ca.log(safe)}
    solver = ca.nlpsol("s", "ballast", nlp, {**QUIET, "show_eval_warnings": False})
    assert float(solver(x0=30)["x"]) == pytest.approx(1, 1e-5)
    with pytest.raises(RuntimeError, match="x is not positive"):
        ca.nlpsol("s", "ballast", nlp, {**QUIET, "eval_errors_fatal": True})(x0=-1)


def test_page_under_both_names(source, plugins):
    page = (source / "docs/casadi.md").read_text()
    program = page.split("```python\n")[1].split("```")[0]
    for name, folder in ("ballast", plugins), ("ipopt", plugins / "as ipopt"):
        printed = subprocess.check_output(
            [sys.executable, "-c", program.replace('"ballast"', f'"{name}"')],
            env={**os.environ, "CASADI_PLUGIN_SEARCH_PATH": str(folder)},
            text=True,
        )
        assert printed.startswith("Ballast") and printed.endswith("[0.6 0.8]\n")


@pytest.mark.parametrize(
    "arguments, words",
    [
        (["--as-ipopt", os.path.dirname(ca.__file__)], "has the real Ipopt"),
        (["--source", "missing.tar.gz"], "missing.tar.gz"),
    ],
)
def test_build_refuses(arguments, words):
    done = subprocess.run([*BUILD, *arguments], capture_output=True, text=True)
    assert done.returncode == 1 and words in done.stderr and done.stderr.count("\n") == 1
