"""A .nl file as a case of the ablation."""

import json
import re
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

from targets.harness import Bench, BenchError, Record, execute
from targets.nl_run import check_solution, judge, model_name, noise_environment, unpack

from .outcome import Grade, Outcome, Switches, outcome_of
from .units import Units

# A solver cannot know the first units, so an answer in others gets two more digits of room.
ROOM_IN_OTHER_UNITS = 100
NOISY_ITERATIONS = 200


def matches(record: Record, solution: str, expected: Record) -> bool:
    def near(value: float, right: float) -> bool:
        return bool(abs(value - right) <= expected["atol"] + expected["rtol"] * abs(right))

    x = solution.split("\nobjno")[0].split()[-int(record["n"]) :]
    return (
        record["code"] in expected["codes"]
        and any(near(record["objective"], f) for f in expected.get("f", [record["objective"]]))
        and all(near(float(x[int(j)]), right) for j, right in expected.get("x", {}).items())
    )


@dataclass(frozen=True)
class NlCase:
    bench: Bench
    model: Path
    options: tuple[str, ...]
    cap: float
    noise: float = 0
    units: str = ""
    seed: int = 1

    @property
    def group(self) -> str:
        return self.model.parent.name + (" in other units" if self.units else "")

    @property
    def family(self) -> str:
        """The letters that a name starts with, as in HS71 and opf_118."""
        return re.split(r"(?<=.)[^A-Za-z]", model_name(self.model))[0]

    @property
    def name(self) -> str:
        variant = self.units or (f"{self.noise:g}" if self.noise else "")
        return model_name(self.model) + (f" ({variant}, seed {self.seed})" if variant else "")

    def run(self, switches: Switches) -> Outcome:
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            model, solution = folder / "p.nl", folder / "p.sol"
            data = unpack(self.model)
            units = Units(self.units, self.seed, data.decode()) if self.units else None
            model.write_bytes(units.model().encode() if units else data)
            if not self._solve(folder, switches) or not solution.exists():
                return outcome_of(Grade.FAILED, folder / "history.csv")
            if units:
                model.write_bytes(data)
                solution.write_text(units.restore(solution.read_text()))
            return outcome_of(self._grade(folder), folder / "history.csv")

    def _solve(self, folder: Path, switches: Switches) -> bool:
        words = ["p.nl", "-AMPL", "print_level=0", "history=history.csv", f"max_time={self.cap}"]
        if self.noise:
            words += [f"noise={self.noise}", f"max_iter={NOISY_ITERATIONS}"]
        environment = noise_environment(self.bench, self.noise, self.seed) | switches.environment()
        command = self.bench.program("bench/ablate/ballast")
        try:
            execute([command, *words, *self.options], 2 * self.cap, folder, environment)
        except subprocess.TimeoutExpired:
            return False
        return True

    def _grade(self, folder: Path) -> Grade:
        try:
            record = {"noise": self.noise} | check_solution(self.bench, folder, bool(self.noise))
        except BenchError:  # the run ended where a derivative does not exist
            return Grade.FAILED
        answers = self.model.with_name("expected.json")
        if answers.exists():
            expected = json.loads(answers.read_text())[model_name(self.model)]
            if record["code"] >= 0 and matches(record, (folder / "p.sol").read_text(), expected):
                return Grade.SOLVED
            return Grade.FALSE_CLAIM if 0 <= record["code"] < 400 else Grade.FAILED
        judge(record, ROOM_IN_OTHER_UNITS if self.units else 1)
        for grade in Grade.FALSE_CLAIM, Grade.SOLVED, Grade.SHOWN_INFEASIBLE:
            if record[grade.name.lower()]:
                return grade
        return Grade.FAILED
