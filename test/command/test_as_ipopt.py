"""The command under the name ipopt."""

import os
import re

import nl
import pytest

NEAREST = [0.6, 0.8]


@pytest.fixture
def ipopt(ballast, ipopt_folder):
    ballast.program = ipopt_folder / "ipopt"
    return ballast


def rows_of(log):
    return [line.split() for line in log.splitlines() if re.match(r" *\d", line)]


def test_version_names_both(ipopt):
    assert re.fullmatch(r"Ipopt 3\.14\.\d+ .*Ballast \d.*\n", ipopt.run("--version").stdout)


def test_flag_stands_for_the_name(ballast):
    assert ballast.run("--as=ipopt", "-v").stdout.startswith("Ipopt")
    assert 'cannot act as "knitro"' in ballast.refusal("--as=knitro", "model")


def test_log(ipopt):
    result = ipopt.solve("linear_solver=ma27")
    assert result.x == pytest.approx(NEAREST)
    assert result.log.startswith("This is not Ipopt but Ballast")
    assert "linear_solver has no effect" in result.log and not result.warnings
    assert result.log.endswith("EXIT: Optimal Solution Found.\n")
    rows = rows_of(result.log)
    assert [int(row[0].rstrip("r")) for row in rows] == list(range(result.iterations + 1))
    assert [float(rows[0][1]), float(rows[-1][1])] == pytest.approx([20, 16])


def test_nothing_comes_between_the_rows_and_the_summary(ipopt, function_library):
    """The measured noise is news in the middle of the run."""
    ipopt.write(
        functions=["noisy_square"], objectives=[(nl.MINIMIZE, "o0 f0 o0 v0 n-3 o5 o0 v1 n-4 n2")]
    )
    result = ipopt.solve("noise=auto", env={**os.environ, "AMPLFUNC": str(function_library)})
    assert result.code == 1 and "Solved To Acceptable Level" in result.message
    table = result.log[result.log.index("\niter") + 1 : result.log.index("\n\nNumber of Iter")]
    assert all(re.match(r"iter| *\d+r? ", line) for line in table.splitlines())
    assert "Measured noise" in result.log


@pytest.mark.parametrize(
    "changes, options, code, words",
    [
        ({}, ["max_iter=1"], 400, "Maximum Number of Iterations Exceeded"),
        ({"constraints": [(nl.NORM, -1, -1)]}, [], 200, "Problem may be infeasible"),
        ({"bounds": [(2, 1), nl.FREE]}, [], 200, "Problem may be infeasible"),
        ({"objectives": [(nl.MINIMIZE, "v0")], "constraints": []}, [], 300, "unbounded"),
        ({"objectives": [(nl.MINIMIZE, "o43 o16 o5 v0 n2")]}, [], 501, "Invalid number"),
    ],
)
def test_endings(ipopt, changes, options, code, words):
    ipopt.write(**changes)
    result = ipopt.solve(*options)
    assert result.code == code
    assert words in result.message.splitlines()[1] and words in result.log.splitlines()[-1]
    assert len(rows_of(result.log)) == result.iterations + 1


def test_solution_has_ipopts_lines(ipopt):
    """Pyomo's appsi_ipopt goes by their numbers."""
    ipopt.solve()
    lines = ipopt.solution.read_text().splitlines()
    assert [float(line) for line in lines[12:15]] == pytest.approx([-4, *NEAREST])
    assert [lines[17], lines[19]] == ["ipopt_zU_out", "ipopt_zL_out"]


def test_levels_of_the_console_and_the_file(ipopt):
    file = ipopt.folder / "a log"
    quiet = ipopt.solve("print_level=0", f"output_file={file}")
    assert quiet.log.count("\n") == 1 and "Ballast" in quiet.log
    assert len(rows_of(file.read_text())) == quiet.iterations + 1
    brief = ipopt.solve(f"output_file={file}", "file_print_level=3", "file_append=yes")
    assert len(rows_of(file.read_text())) == len(rows_of(brief.log))
    assert file.read_text().count("EXIT") == 2


@pytest.mark.parametrize(
    "path, words", [("model.nl", "would replace the model"), ("no/log", "cannot write no/log")]
)
def test_bad_output_file(ipopt, path, words):
    assert words in ipopt.refusal("model", f"output_file={path}")
    assert ipopt.model.read_bytes() == nl.model_file()


def test_options_come_in_ipopts_order(ipopt):
    how = {"env": {**os.environ, "ipopt_options": "max_iter=1", "ballast_options": "max_iter=0"}}
    assert ipopt.solve(**how).iterations == 1
    assert ipopt.solve("max_iter=2", **how).iterations == 2
    (ipopt.folder / "ipopt.opt").write_text("max_iter 3\nmax_iter 1\n")
    assert ipopt.solve("max_iter=2", **how).iterations == 3
    (ipopt.folder / "other").write_text("max_iter 0\n")
    assert ipopt.solve("option_file_name=other", "max_iter=2").iterations == 0


def test_start_is_warm_only_if_asked(ipopt):
    ipopt.write(start=NEAREST, duals=[-4], bounds=[(0, 1), (0, 1)])
    assert ipopt.solve("warm_start_init_point=yes").iterations == 0
    assert ipopt.solve().iterations > 0


def test_integer_variables_are_relaxed(ipopt):
    ipopt.write(integers=1)
    result = ipopt.solve()
    assert result.x == pytest.approx(NEAREST)
    assert "are taken as continuous" in result.warnings
