"""Model files in every state, and output that cannot be written."""

import gzip
import os

import nl
import pytest

TEXT = nl.model_file()


@pytest.mark.parametrize(
    "content",
    [
        nl.model_file(binary=True),
        TEXT.replace(b"\n", b"\r\n"),
        TEXT.replace(b"\n", b"\t# note\n"),
        TEXT + b"\n",
        TEXT.replace(b"\n", b"\r\n") + b" \t\r\n\r\n ",
    ],
    ids=["binary", "crlf", "comments", "blank line", "blank lines"],
)
def test_forms_of_one_model(ballast, content):
    expected = ballast.solve().x
    ballast.model.write_bytes(content)
    assert ballast.solve().x == expected


@pytest.mark.parametrize(
    "content, cause",
    [
        (b"", "it is empty"),
        (TEXT[:-2], "truncated"),
        (b"garbage\n", "not in AMPL's .nl format"),
        (gzip.compress(TEXT), "gunzip"),
        (TEXT.decode().encode("utf-16"), "UTF-16"),
        (TEXT.decode().encode("utf-8-sig"), "byte-order mark"),
        (TEXT.replace(b"o5", b"o999"), "line 13"),
        (TEXT.replace(b" 2 1 1 0 0", b" -2 1 1 0 0"), "damaged"),
        (TEXT.replace(b"J0 2\n0 0.0", b"J0 2\n7 0.0"), "damaged"),
        (TEXT.replace(b"O0 0\n", b"O0 0\n" + b"o16\n" * 1_000_000), "nested too deeply"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_unreadable_file(ballast, content, cause):
    ballast.model.write_bytes(content)
    line = ballast.refusal()
    assert cause in line
    assert "model.nl" in line


def test_missing_file(ballast):
    assert "cannot read absent.nl: No such file" in ballast.refusal("absent")
    (ballast.folder / "folder.nl").mkdir()
    assert "Is a directory" in ballast.refusal("folder.nl")
    assert "in lower case" in ballast.refusal("MODEL.NL")
    assert "x" * 50 in ballast.refusal("x" * 5000)


def test_truncation_at_each_line(ballast):
    for length in [k + 1 for k, byte in enumerate(TEXT[:-1]) if byte == ord("\n")]:
        ballast.model.write_bytes(TEXT[:length])
        assert "truncated" in ballast.refusal()


def test_truncation_of_a_binary_file(ballast):
    content = nl.model_file(binary=True)
    for length in range(len(content) - 1, 80, -17):
        ballast.model.write_bytes(content[:length])
        assert "truncated" in ballast.refusal()


def test_full_disk_for_the_solution_prints_it(ballast):
    ballast.solution.symlink_to("/dev/full")
    done = ballast.run("model", "-AMPL")
    assert done.returncode == 1
    assert "cannot write model.sol: No space left on device" in done.stderr
    assert "variable 1 = 0.8" in done.stdout or "variable 1 = 0.7999" in done.stdout
    assert not os.path.lexists(ballast.solution)


def test_full_disk_for_the_history_keeps_the_solution(ballast):
    result = ballast.solve("history=/dev/full")
    assert result.code == 0
    assert "No space left on device" in result.warnings


def test_closed_pipe_keeps_the_solution(ballast):
    reader, writer = os.pipe()
    os.close(reader)
    assert ballast.solve(stdout=writer).code == 0
    os.close(writer)
