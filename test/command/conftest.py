import os
import subprocess
from pathlib import Path

import nl
import pytest

REFUSAL_LEAKS = f"suppressions='{Path(__file__).with_name('refusal.supp')}':print_suppressions=0"


class Command:
    """Runs ballast in a folder of its own, which holds the circle as model.nl."""

    def __init__(self, program, folder):
        self.program, self.folder = program, folder
        self.model, self.solution = folder / "model.nl", folder / "model.sol"
        self.write()

    def write(self, **changes):
        self.model.write_bytes(nl.model_file(**changes))

    def run(self, *arguments, **how):
        if self.solution.is_file():
            self.solution.unlink()
        how = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **how}
        return subprocess.run(
            [self.program, *arguments],
            cwd=self.folder,
            text=True,
            errors="replace",
            timeout=60,
            **how,
        )

    def solve(self, *options, **how):
        done = self.run(self.model, "-AMPL", *options, **how)
        assert done.returncode == 0, done.stderr
        result = nl.read_solution(self.solution)
        result.log, result.warnings = done.stdout, done.stderr
        return result

    def refusal(self, *arguments):
        """The one line that a refused run prints."""
        environment = {**os.environ, "LSAN_OPTIONS": REFUSAL_LEAKS}
        done = self.run(*(arguments or [self.model]), env=environment)
        assert done.returncode == 1
        assert done.stderr.startswith("ballast: ") and done.stderr.count("\n") == 1, done.stderr
        assert not self.solution.exists()
        return done.stderr


@pytest.fixture
def function_library(build):
    return build / "test/command/libimported_function.so"


@pytest.fixture
def ballast(build, tmp_path):
    folder = tmp_path / "a folder with spaces"
    folder.mkdir()
    return Command(build / "ballast", folder)


@pytest.fixture
def ipopt_folder(build, tmp_path):
    """The command under its other names, as they are installed."""
    folder = tmp_path / "bin"
    folder.mkdir()
    for name in "ipopt", "ipopt_sens", "k_aug", "dot_sens":
        (folder / name).symlink_to(build / "ballast")
    return folder
