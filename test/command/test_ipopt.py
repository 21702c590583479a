"""What a user of Ipopt brings along: its options, and its suffixes for the duals of bounds."""

import nl
import pytest
from nl import DISTANCE, FREE, MAXIMIZE, MINIMIZE, NORM


def near(expected):
    return pytest.approx(expected, abs=1e-5)


def test_options_are_mapped_or_noted_once(ballast, monkeypatch):
    options = "tol=1e-8 max_cpu_time=9 print_level=5 linear_solver=ma27 mu_max=0.1"
    monkeypatch.setenv("ballast_options", options)
    result = ballast.solve(*options.split())
    assert (result.code, result.x) == (0, near([0.6, 0.8]))
    assert "Options: max_time=9 feas_tol=1e-08 opt_tol=1e-08\n" in result.log
    assert "outcome" in result.log
    assert "no effect" not in result.log
    assert result.warnings.splitlines() == [
        "ballast: Ipopt's option linear_solver has no effect",
        "ballast: Ipopt's option mu_max has no effect",
    ]


def test_both_tolerances_bound_the_violation(ballast):
    x = ballast.solve("constr_viol_tol=1e-2", "tol=1e-10").x
    assert abs(x[0] ** 2 + x[1] ** 2 - 1) <= 1e-10


def test_paths_with_spaces(ballast):
    (ballast.folder / "my ipopt.opt").write_text("# Short\nmaxit 1\nma57_pivtol 1d-6\n")
    result = ballast.solve("option_file_name=my ipopt.opt", "output_file=my log.txt")
    assert result.code == 400
    assert result.warnings.count("has no effect") == 2


def test_options_file_is_read_only_when_named(ballast):
    (ballast.folder / "ipopt.opt").write_text("max_iter 0\n")
    assert ballast.solve().code == 0


def test_misspelt_name(ballast):
    line = ballast.refusal("model", "mu_init=1", "linear_slover=ma27")
    assert 'unknown option "linear_slover"; the nearest is linear_solver' in line


@pytest.mark.parametrize("name", ["rho=0.5.nl", "rho=0.5"])
def test_model_that_is_named_like_an_option(ballast, name):
    ballast.model.rename(ballast.folder / "rho=0.5.nl")
    assert ballast.run("tol=1e-6", name).returncode == 0
    assert nl.read_solution(ballast.folder / "rho=0.5.sol").code == 0


def test_negative_objective_scale_maximizes(ballast):
    result = ballast.solve("obj_scaling_factor=-2")
    assert (result.x, result.duals, result.warnings) == (near([-0.6, -0.8]), near([6]), "")
    assert "objective 36" in result.message or "objective 35.99999" in result.message


def write_box(ballast, sense, **changes):
    """The target (3, 4) lies below x0's bounds and above x1's, and x2 is free."""
    distance = f"o0 {DISTANCE} o5 v2 n2"
    box = {
        "objectives": [(sense, "o16 " * (sense == MAXIMIZE) + distance)],
        "constraints": [],
        "bounds": [(5, 9), (None, 1), FREE],
        "start": [7, 0, 1],
    }
    ballast.write(**{**box, **changes})


@pytest.mark.parametrize("sense, sign", [(MINIMIZE, 1), (MAXIMIZE, -1)])
def test_signs_of_the_bounds_duals(ballast, sense, sign):
    write_box(ballast, sense)
    suffixes = ballast.solve().suffixes
    assert suffixes["ipopt_zL_out"] == near({0: sign * 4})
    assert suffixes["ipopt_zU_out"] == near({0: 0, 1: sign * -6})


def test_fixed_variable_has_both_suffixes(ballast):
    write_box(ballast, MINIMIZE, bounds=[(5, 5), (1, 1), FREE])
    suffixes = ballast.solve().suffixes
    assert suffixes["ipopt_zL_out"] == near({0: 4, 1: 0})
    assert suffixes["ipopt_zU_out"] == near({0: 0, 1: -6})


@pytest.mark.parametrize("sense", [MINIMIZE, MAXIMIZE])
@pytest.mark.parametrize("constraints", [[], [("o2 n1 v2", 2, None)]], ids=["bounds", "a row too"])
def test_warm_start_from_the_suffixes(ballast, sense, constraints):
    write_box(ballast, sense, constraints=constraints)
    cold = ballast.solve()
    suffixes = {f"ipopt_z{side}_in": cold.suffixes[f"ipopt_z{side}_out"] for side in "LU"}
    write_box(
        ballast, sense, constraints=constraints, start=cold.x, duals=cold.duals, suffixes=suffixes
    )
    for options in [[], ["warm_start_init_point=yes"]]:
        warm = ballast.solve(*options)
        assert (warm.code, warm.x, warm.warnings) == (0, near(cold.x), "")
        assert warm.iterations <= 1
    assert ballast.solve("warm_start_init_point=no").iterations > 1


def test_warm_start_near_a_solution_takes_few_iterations(ballast):
    write_box(ballast, MINIMIZE)
    cold = ballast.solve()
    suffixes = {f"ipopt_z{side}_in": cold.suffixes[f"ipopt_z{side}_out"] for side in "LU"}
    moved = [(5.01, 9), (None, 0.99), FREE]
    write_box(ballast, MINIMIZE, bounds=moved, start=[*cold.x[:2], 0.01], suffixes=suffixes)
    warm = ballast.solve()
    assert (warm.code, warm.x) == (0, near([5.01, 0.99, 0]))
    assert warm.iterations <= 3 < cold.iterations


def test_warm_start_on_request_with_no_duals(ballast):
    ballast.write(objectives=[], constraints=[(NORM, 1, 1)], bounds=[(0, 1), (0, 1)])
    result = ballast.solve("warm_start_init_point=yes")
    assert (result.code, result.iterations, result.x) == (0, 0, [1, 0])
