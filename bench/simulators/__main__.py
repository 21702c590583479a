"""Nine designs on simulators that other people wrote: Ballast beside COBYQA and scaled SLSQP."""

import argparse
import json
import shutil
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path

from targets.harness import (
    Bench,
    BenchError,
    Record,
    add_ballast_options,
    add_option,
    count,
    exit_code,
    names,
    progress,
)
from targets.output import write_csv

from .catalogue import PROBLEMS
from .meter import Meter
from .problem import Problem
from .reference import marks_off, recompute
from .report import report
from .solvers import SOLVERS


def seeds(text: str) -> list[int]:
    if not all(word.isdecimal() for word in names(text)):
        raise argparse.ArgumentTypeError(f"{text} is not a list of whole numbers from 0")
    return [int(word) for word in names(text)]


def check(arguments: argparse.Namespace) -> None:
    for given, known in (arguments.problems, PROBLEMS), (arguments.solvers, SOLVERS):
        if unknown := [name for name in given if name not in known]:
            raise BenchError(f"there is no {unknown[0]}; choose from {', '.join(known)}")
    if malformed := [word for word in arguments.options if "=" not in word]:
        raise BenchError(f"the option {malformed[0]} is not of the form name=value")
    if "spice-opamp" in arguments.problems and not shutil.which("ngspice"):
        raise BenchError(
            "spice-opamp needs the program ngspice. Install it (apt-get install ngspice), "
            "or name the other designs with --problems"
        )


def measure(problem: Problem, arguments: argparse.Namespace) -> Iterator[Record]:
    truth = problem.make(True, 0)
    warnings.simplefilter("ignore")  # Some simulators reset the filters as they are imported.
    options = dict(word.split("=", 1) for word in arguments.options)
    for solver in arguments.solvers:
        if solver == "cobyqa" and problem.derivatives:  # It would repeat its runs on values.
            continue
        for seed in arguments.seeds:
            meter = Meter(
                problem, seed, arguments.budget * (len(problem.x0) + 1), arguments.seconds
            )
            x, claimed, ending = SOLVERS[solver](meter, options)
            error = marks_off(problem, truth.values(x))
            progress(
                f"{problem.name} {solver} {seed}: "
                f"{meter.simulations} simulations, {error:.2g} pass marks off, {ending}"
            )
            yield {
                "design": problem.name,
                "solver": solver,
                "seed": seed,
                "simulations": meter.simulations,
                "marks_off": error,
                "claimed": claimed,
                "ending": ending,
            }


def run(bench: Bench, arguments: argparse.Namespace) -> None:
    check(arguments)
    problems = [PROBLEMS[name] for name in arguments.problems]
    if arguments.answers:
        print(json.dumps({problem.name: recompute(problem) for problem in problems}))
        return
    records = [record for problem in problems for record in measure(problem, arguments)]
    report(records, arguments.problems, arguments.solvers)
    write_csv(bench.result("simulators.csv"), records)


def main() -> int:
    parser = argparse.ArgumentParser(prog="bench/run BUILD simulators", description=__doc__)
    parser.add_argument("build", type=Path, help=argparse.SUPPRESS)
    add_option(parser, "--problems", names, ",".join(PROBLEMS), "designs")
    add_option(parser, "--solvers", names, ",".join(SOLVERS), "solvers")
    add_option(parser, "--seeds", seeds, "0,1,2", "starts and random numbers")
    add_option(parser, "--budget", count, "150", "most simulations in a run, over n + 1")
    add_option(
        parser, "--seconds", float, "10", "processor time for the solver's own work in a run"
    )
    add_ballast_options(parser)
    parser.add_argument("--answers", action="store_true", help="print answers.json, recomputed")
    arguments = parser.parse_args()
    return exit_code("simulators", lambda: run(Bench(arguments.build.resolve()), arguments))


if __name__ == "__main__":
    sys.exit(main())
