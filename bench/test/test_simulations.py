"""The quick simulations, and the target that runs them."""

import csv
import sys

import pytest
from simulations.__main__ import main
from simulations.reference import error
from simulations.trial import SUITES, Trial

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning", "ignore::UserWarning")

PROBLEMS = {problem.name: problem for suite in SUITES.values() for problem in suite()}
QUICK = [
    "f32-values",
    "units-grad",
    "table",
    "print-tank",
    "si-buck",
    "mc-scatter",
    "f32-logistic",
    "crash-truss",
]


@pytest.mark.parametrize("name", QUICK)
def test_ballast_ends_within_the_noise(name):
    trial = Trial(PROBLEMS[name])
    runs = [
        trial.run(solver, seed) for solver in ("ballast-default", "ballast-auto") for seed in (0, 1)
    ]
    assert [run for run in runs if not run["passed"]] == []


def test_the_criterion_tells_the_answer_from_other_points():
    problem = PROBLEMS["print-tank"]
    ref = Trial(problem).reference
    assert error(problem, ref, ref.x) < 0.01
    thick, thin = ref.x * [1, 1, 1.01, 1], ref.x * [1, 1, 0.99, 1]
    for x in thick, thin, ref.x * float("nan"):
        assert error(problem, ref, x) > 1


def test_the_target_prints_a_table_and_writes_each_run(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(
        sys, "argv", ["", str(tmp_path), "--problems", "print-tank", "--seeds", "1"]
    )
    assert main() == 0
    assert "| print-tank | " in capsys.readouterr().out
    with (tmp_path / "bench-results" / "simulations.csv").open() as file:
        passed = {run["solver"]: run["passed"] for run in csv.DictReader(file)}
    assert len(passed) == 5
    # Steps of 1e-8 see nothing in rounded values.
    assert (passed["slsqp"], passed["slsqp-tuned"]) == ("False", "True")


def test_an_unknown_problem_is_named(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["", str(tmp_path), "--problems", "tank"])
    assert main() == 2
    assert "no problem tank" in capsys.readouterr().err
