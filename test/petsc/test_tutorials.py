"""PETSc's tutorials, unmodified and at small sizes, beside the solvers they were written for."""

import pytest
from launch import figures_in, output_of
from tutorials import build_tutorial, with_ballast


@pytest.fixture
def compare(build, tmp_path):
    def solve(name, ranks, common, peer, own="", most_iterations=1000):
        program = build_tutorial(name, tmp_path, "-O0")
        theirs = figures_in(output_of(ranks, program, f"{common} -tao_type {peer}"))
        ours = figures_in(output_of(ranks, program, f"{common} {with_ballast(build)} {own}"))
        assert ours["reason"] == "CONVERGED_GATOL"
        assert float(ours.get("violation", 0)) <= 1e-8
        assert int(ours["iterations"]) <= most_iterations
        return float(ours["objective"]), float(theirs["objective"])

    return solve


@pytest.mark.parametrize(
    "name, ranks, size",
    [
        ("elliptic", 2, "-ns 1"),
        ("parabolic", 1, "-ns 2 -nt 2 -alpha 10"),
        ("hyperbolic", 1, "-mx 6 -nt 3"),
    ],
)
def test_pde_constrained(compare, name, ranks, size):
    ours, lcl = compare(name, ranks, size, "lcl")
    assert 0.99 * lcl <= ours <= (1 + 1e-9) * lcl


def test_least_squares(compare):
    ours, pounders = compare("chwirut1", 1, "", "pounders")
    assert ours == pytest.approx(pounders, rel=1e-8)


def test_bounds_with_multigrid_on_the_hessian(compare):
    own = "-tao_ballast_hessian_pc_type gamg -tao_gatol 1e-10"
    ours, tron = compare("jbearing2", 2, "-mx 10 -my 10", "tron", own)
    assert ours == pytest.approx(tron, rel=1e-6)


def test_an_obstacle_takes_few_iterations(compare):
    ours, tron = compare("plate2", 2, "-mx 30 -my 30 -bmx 15 -bmy 15", "tron", most_iterations=40)
    assert ours == pytest.approx(tron, rel=1e-6)
