"""PDE-constrained problems from products and rough solves: the solves that each solver needs."""

import argparse
import math
import sys
import time
from pathlib import Path

from targets.harness import (
    Bench,
    BenchError,
    Record,
    add_ballast_options,
    add_option,
    counts,
    exit_code,
    names,
    progress,
)
from targets.output import print_table, write_csv

from . import loose
from .meter import Meter, OutOfTime
from .problems import OPTIMA, PROBLEMS
from .solvers import SOLVERS


def gap(name: str, points: int, objective: float) -> float:
    return objective / OPTIMA.get(name, {}).get(points, math.nan) - 1


def measure(name: str, points: int, solver: str, arguments: argparse.Namespace) -> Record:
    progress(f"{name} {points} {solver}")
    problem = PROBLEMS[name](points)
    meter, began = Meter(problem, arguments.inner, arguments.seconds), time.process_time()
    try:
        x, ending = SOLVERS[solver](meter, dict(word.split("=", 1) for word in arguments.options))
    except OutOfTime:
        x, ending = meter.x, "out of time"
    return {
        "problem": name,
        "grid": points,
        "solver": solver,
        "ending": ending,
        "solves": meter.counts["solves"],
        "products": meter.counts["products"],
        "objective": problem.objective(x),
        "gap": gap(name, points, problem.objective(x)),
        "residual": float(abs(problem.residual(x)).max() / problem.area),
        "seconds": time.process_time() - began,
    }


def run(bench: Bench, arguments: argparse.Namespace) -> None:
    for given, known in (arguments.problems, PROBLEMS), (arguments.solvers, SOLVERS):
        if unknown := [name for name in given if name not in known]:
            raise BenchError(f"there is no {unknown[0]}; choose from {', '.join(known)}")
    records = [
        measure(name, points, solver, arguments)
        for name in arguments.problems
        for points in arguments.grids
        for solver in arguments.solvers
    ]
    title = "Calls of the state solver. The gap in f is relative, and the residual is the PDE's."
    print_table(title, list(records[0]), [list(record.values()) for record in records])
    write_csv(bench.result("pde.csv"), records)
    rows = []
    for points in arguments.grids:
        for inexact in False, True:
            iterations, objective, ending = loose.run(points, inexact)
            rows.append(
                [
                    points,
                    "yes" if inexact else "no",
                    ending,
                    iterations,
                    gap("box", points, objective),
                ]
            )
    print_table(
        "`box` through a simulation.",
        ["grid", "inexact", "ending", "multigrid iterations", "gap"],
        rows,
    )


def main() -> int:
    parser = argparse.ArgumentParser(prog="bench/run BUILD pde", description=__doc__)
    parser.add_argument("build", type=Path, help=argparse.SUPPRESS)
    add_option(parser, "--problems", names, ",".join(PROBLEMS), "problems")
    add_option(parser, "--grids", counts, "71", "points a side")
    add_option(parser, "--solvers", names, ",".join(SOLVERS), "solvers")
    add_option(parser, "--inner", float, "1e-2", "the state solver's residual; 0 for factors")
    add_option(parser, "--seconds", float, "30", "processor time for each run")
    add_ballast_options(parser)
    arguments = parser.parse_args()
    return exit_code("pde", lambda: run(Bench(arguments.build.resolve()), arguments))


if __name__ == "__main__":
    sys.exit(main())
