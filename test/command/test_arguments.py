"""Flags, and options from the command line, the environment and files."""

import re

import pytest


def test_version_is_dotted(ballast):
    assert re.match(r"Ballast \d+\.\d+\.\d+, ASL\(\d+\)\n", ballast.run("-v").stdout)


@pytest.mark.parametrize("flag", ["--help", "-?", "-="])
def test_help_lists_the_options(ballast, flag):
    done = ballast.run(flag)
    assert done.returncode == 0
    assert "auto, spqr, cholmod or krylov; default auto" in done.stdout
    assert "objno" in done.stdout


@pytest.mark.parametrize(
    "arguments",
    [
        ["model", "max_iter=1"],
        ["model.nl", "MAX_ITER", "1"],
        ["model.nl", "max_iter", "=", "1"],
        ["max_iter=1", "model.nl"],
        ["--max-iter", "1", "-s", "model.nl"],
        ["model.nl", "average=100 max_iter=1"],
    ],
)
def test_ways_to_write_an_option(ballast, arguments):
    assert "Options: max_iter=1\n" in ballast.run(*arguments).stdout
    assert "iteration limit" in ballast.solution.read_text()


def test_later_sources_win(ballast, monkeypatch):
    (ballast.folder / "my options").write_text("average 7\r\nthreads 2\r\n", encoding="utf-16")
    monkeypatch.setenv("ballast_options", "max_iter=50 average=1 options_file='my options'")
    assert "Options: max_iter=50 average=7\n" in ballast.solve("threads=1").log


@pytest.mark.parametrize("argument", ["history=my run.csv", 'history="my run.csv"'])
def test_path_with_spaces(ballast, argument):
    ballast.solve(argument)
    assert (ballast.folder / "my run.csv").read_text().startswith("iteration,")


@pytest.mark.parametrize(
    "arguments, cause",
    [
        (["-AMPL"], "no model was named"),
        (["model", "-x"], "unknown flag -x"),
        (["model", "nosie=1"], "the nearest is noise"),
        (["model", "noise=0,1"], "use a decimal point"),
        (["model", "max_iter"], "max_iter has no value"),
        (["model", "history", "noise=1"], "history has no value"),
        (["model", "objno=2"], "the model has 1 objective"),
        (["model", "history=no/such.csv"], "cannot create the history no/such.csv"),
    ],
)
def test_mistakes(ballast, arguments, cause):
    assert cause in ballast.refusal(*arguments)


def test_mistake_in_the_environment_says_so(ballast, monkeypatch):
    monkeypatch.setenv("ballast_options", "radius=-1")
    assert "$ballast_options, line 1: radius must be" in ballast.refusal()


def test_print_levels(ballast):
    assert "outcome" in ballast.solve().log
    assert ballast.solve("print_level=0").log == ""


def test_wantsol_prints_instead_of_writing(ballast):
    lines = ballast.run("model", "wantsol=6", "print_level=0").stdout.splitlines()
    values = {name: float(value) for name, value in (line.split(" = ") for line in lines)}
    assert values == pytest.approx(
        {"variable 0": 0.6, "variable 1": 0.8, "dual of constraint 0": -4}
    )
    assert not ballast.solution.exists()
    assert ballast.solve("wantsol=0").code == 0
