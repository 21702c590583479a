"""Earlier releases' options, flags and options files are still taken, and set the same values."""

import re
import subprocess

import pytest

COMMAND_ONLY = {"objno", "wantsol", "noise_floor_code"}
LEVELS = ["noise_f", "noise_c", "noise_g", "noise_jac"]


@pytest.fixture
def settings(release):
    rows = [line.split() for line in (release / "options.txt").read_text().splitlines()]
    return [(name, value) for name, *values in rows for value in values]


def parsed(value):
    try:
        return float(value)
    except ValueError:
        return value


def values_in_force(command, *options):
    """The log lists those that differ from the defaults."""
    listing = subprocess.check_output([command, "-="], text=True)
    values = dict(re.findall(r"^  (\w+) .*\n.*; default (.*)", listing, re.M))
    log = subprocess.check_output([command, "model", *options], encoding="utf-8")
    changed = "".join(re.findall(r"^Options:(.*)", log, re.M))
    values.update(re.findall(r" (\w+)=(.*?)(?= \w+=|$)", changed))
    return {name: parsed(value) for name, value in values.items()}


@pytest.mark.usefixtures("files")
def test_library_takes_each_value(library, solver, settings):
    for name, value in settings:
        if name not in COMMAND_ONLY:
            error = library.ballast_set_option(solver, name.encode(), value.encode())
            assert error == 0, library.ballast_message(solver)


@pytest.mark.usefixtures("files")
def test_command_sets_each_value(command, settings):
    for name, value in settings:
        if name not in {"print_level", "options_file", "infinity"}:  # which the log omits
            values = values_in_force(command, "max_time=0", f"{name}={value}")
            for target in LEVELS if name == "noise" else [name]:
                assert values[target] == parsed(value), name


@pytest.mark.usefixtures("files")
def test_print_levels(command):
    logs = [subprocess.check_output([command, "model", f"print_level={k}"]) for k in range(3)]
    assert [(b"Result:" in log, b"accepted" in log) for log in logs] == [
        (False, False),
        (True, False),
        (True, True),
    ]


COMMON = {"max_iter": 200, "hessian": "lbfgs", **dict.fromkeys(LEVELS, 1e-3)}
WINDOWS = {"radius": 0.5, "history": "é😀.csv", "projection": "spqr"}


@pytest.mark.usefixtures("files")
@pytest.mark.parametrize(
    "name, expected",
    [
        ("manual.opt", {**COMMON, "noise_c": 0, "history": "first run.csv"}),
        (
            "typed.opt",
            {**COMMON, "noise_c": "auto", "check_derivatives": "yes", "history": 'my "run".csv'},
        ),
        ("windows.opt", WINDOWS),
        ("nested.opt", {**WINDOWS, "radius": 2, "average": 7}),
    ],
)
def test_options_files(command, name, expected):
    values = values_in_force(command, f"options_file={name}")
    assert {key: values[key] for key in expected} == expected


@pytest.mark.since("1.1.0")
@pytest.mark.usefixtures("files")
def test_ipopts_options(command):
    values = values_in_force(command, "option_file_name=ipopt.opt")
    expected = {"opt_tol": 1e-5, "feas_tol": 1e-6, "max_iter": 150, "max_time": 60}
    expected |= {"hessian": "sr1", "hessian_memory": 9, "scaling": "none"}
    assert {key: values[key] for key in expected} == expected


@pytest.mark.parametrize("flag", ["-AMPL", "-s"])
def test_flags_that_ask_for_the_solution(command, files, flag):
    (files / "model.sol").unlink()
    subprocess.run([command, "model", flag, "wantsol=0", "print_level=0"], check=True)
    assert (files / "model.sol").exists()


@pytest.mark.parametrize(
    "flags, start",
    [
        (["-v", "--version"], "Ballast 1."),
        (["-h", "-?", "--help"], "usage:"),
        (["-="], "  max_iter"),
    ],
)
def test_flags_that_print(command, flags, start):
    for flag in flags:
        assert subprocess.check_output([command, flag], text=True).startswith(start)
