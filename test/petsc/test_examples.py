"""The examples, run as their user would run them."""

import os
import re

import pytest
from launch import figures_in, output_of


@pytest.fixture
def examples(build):
    return build / "docs/examples/petsc"


@pytest.fixture
def control(examples):
    def solve(ranks, options):
        figures = figures_in(output_of(ranks, examples / "control", f"-tao_catol 1e-8 {options}"))
        assert figures["status"] == "optimal"
        assert float(figures["violation"]) < 1e-8
        assert float(figures["stationarity"]) < 1e-5
        return figures

    return solve


def objective(figures):
    return pytest.approx(float(figures["objective"]), abs=1e-6)


def test_control_by_each_kind_of_projection(control):
    serial = float(control(1, "-cells 16")["objective"])
    assert serial == objective(control(2, "-cells 16"))
    assert serial == objective(control(4, "-cells 16 -multigrid"))


def test_control_with_active_bounds(control):
    options = "-cells 16 -bound 15 -tao_gatol 1e-8"
    serial = float(control(1, options)["objective"])
    assert serial > 1.01 * float(control(1, "-cells 16")["objective"])
    assert serial == objective(control(2, options))


needs_mumps = pytest.mark.skipif(
    not os.environ.get("PETSC_HAS_MUMPS"), reason="this PETSc was built without MUMPS"
)


@needs_mumps
def test_control_with_bounds_takes_direct_steps_on_any_number_of_ranks(examples):
    runs = [figures_in(output_of(n, examples / "control", "-bound 15")) for n in (1, 2, 4)]
    for figures in runs:
        assert figures["status"] == "optimal"
        assert float(figures["violation"]) < 1e-6
        assert float(figures["stationarity"]) < 1e-5
        assert int(figures["hessian_factorizations"]) >= int(figures["iterations"])
        assert figures["cg_iterations"] == figures["projections"] == "0"
        assert float(runs[0]["objective"]) == objective(figures)


@needs_mumps
@pytest.mark.parametrize("ranks", [1, 2])
def test_mumps_gets_more_room_when_pivoting_outgrows_it(control, ranks):
    mumps = "-tao_ballast_kkt_mat_mumps"
    options = f"-bound 15 -tao_ballast_step direct {mumps}_icntl_14 1 {mumps}_cntl_1 0.5"
    options += " -tao_ballast_kkt_pc_type cholesky"
    figures = control(ranks, f"-cells 48 -tao_gatol 1e-8 {options}")
    assert int(figures["hessian_factorizations"]) > int(figures["iterations"])
    assert figures["cg_iterations"] == "0"


def test_direct_steps_are_viewed_and_leak_nothing(examples):
    options = "-cells 8 -bound 15 -tao_ballast_kkt_ksp_type preonly -tao_view -options_left"
    output = output_of(2, examples / "control", f"{options} -malloc_debug -malloc_dump")
    assert output.count("KSP Object: (tao_ballast_kkt_)") == 1
    assert "There are no unused options" in output
    assert not re.search(r"\[ ?\d\] ?\d+ bytes", output)


@pytest.mark.parametrize("kind", ["gamg", "hypre"])
def test_control_in_three_dimensions_with_algebraic_multigrid(control, kind):
    if kind == "hypre" and not os.environ["PETSC_HAS_HYPRE"]:
        pytest.skip("this PETSc was built without hypre")
    control(2, f"-dim 3 -cells 8 -multigrid -tao_ballast_pc_type {kind}")


def test_state_solves_do_not_grow_on_a_finer_mesh(control):
    coarse, fine = (control(2, f"-cells {cells} -multigrid") for cells in (16, 64))
    assert 0 < float(fine["ksp_iterations"]) < 1.5 * float(coarse["ksp_iterations"])


def test_inexact_heaters_reach_the_same_answer_for_less(examples):
    def run(options):
        return figures_in(output_of(2, examples / "heaters", f"-cells 16 {options}"))

    tight, loose = run("-inner_tol 1e-11 -tao_ballast_noise 0"), run("-tao_ballast_inexact")
    assert loose["status"] == "optimal"
    assert float(loose["objective"]) == objective(tight)
    assert float(loose["simulation_cost"]) < 0.8 * float(tight["simulation_cost"])


def test_multigrid_projections_do_not_slow_down_on_a_finer_mesh(control):
    def iterations_each(cells):
        figures = control(1, f"-cells {cells} -multigrid -tao_ballast_projection krylov")
        return float(figures["projection_iterations"]) / float(figures["projections"])

    assert iterations_each(64) < 1.5 * iterations_each(16)


@pytest.mark.parametrize("ranks, tolerance", [(1, 1e-3), (2, 1e-5)])
def test_heaters_are_as_accurate_as_their_simulation(examples, ranks, tolerance):
    options = f"-cells 12 -inner_tol {tolerance} -tao_ballast_average 10"
    figures = figures_in(output_of(ranks, examples / "heaters", options))
    assert figures["status"] == "noise floor"
    assert 0 < float(figures["noise_c"]) < 100 * tolerance
    assert float(figures["violation"]) < 30 * tolerance
    assert float(figures["stationarity"]) < 30 * tolerance


@pytest.mark.parametrize("mesh", ["", "-gradient_norm", "-grading 2 -gradient_norm"])
def test_reduced_control_does_not_depend_on_the_mesh(examples, mesh):
    def iterations(ranks, nodes):
        figures = figures_in(output_of(ranks, examples / "reduced", f"-nodes {nodes} {mesh}"))
        assert figures["status"] == "optimal"
        assert abs(float(figures["relative_excess"])) < 1e-6
        return int(figures["iterations"])

    coarse, fine = iterations(2, 24), iterations(1, 64)
    assert fine <= 1.5 * coarse
    assert max(coarse, fine) <= 30


def test_monitors_view_and_log_print_once_and_nothing_leaks(examples):
    options = "-cells 8 -tao_monitor -tao_converged_reason -tao_view -malloc_debug -malloc_dump"
    options += " -tao_ballast_print_level 2 -tao_ballast_hessian_memory 7 -options_left"
    output = output_of(2, examples / "control", options)
    for part in [
        "  0 TAO,",
        "solve converged due to CONVERGED_GATOL",
        "162 variables, 81 constraints",
        "type: ballast",
        "option hessian_memory: 7",
        "status: optimal",
        "projection: krylov",
        "KSP Object: (tao_ballast_)",
        "There are no unused options",
    ]:
        assert output.count(part) == 1, part
    assert not re.search(r"\[ ?\d\] ?\d+ bytes", output)


def test_the_command_line_overrides_an_options_file(examples, tmp_path):
    (tmp_path / "options").write_text("max_iter 1\nhessian_memory 7\n")
    options = f"-cells 4 -tao_ballast_max_iter 2 -tao_ballast_options_file {tmp_path}/options"
    output = output_of(1, examples / "control", f"{options} -tao_view -help")
    assert figures_in(output)["iterations"] == "2"
    assert "option hessian_memory: 7" in output
    assert re.search("-tao_ballast_noise_jac:? <", output)
