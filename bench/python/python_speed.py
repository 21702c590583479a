"""The Python package beside the C solver and trust-constr, and with two workers beside one."""

import argparse
import math
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
import scipy
from targets.harness import Bench, BenchError, Record, add_option, count, execute, last_record
from targets.output import print_table, verdict, write_csv

import ballast

CHAIN = Path(__file__).with_name("numpy_chain.py")


def from_python(size: int, method: str, cap: float) -> Record:
    try:
        done = execute([sys.executable, "-B", CHAIN, str(size), method], cap)
    except subprocess.TimeoutExpired:
        return {"passed": 0, "status": f"over {cap:g} s"}
    if done.returncode:
        raise BenchError(done.stderr.strip())
    return last_record(done.stdout)


def own_seconds(record: Record) -> float:
    return float(record["seconds"] - record["function_seconds"]) if record["passed"] else math.inf


def compare_solvers(bench: Bench, arguments: argparse.Namespace) -> None:
    size, cap = arguments.size, arguments.cap
    pairs = [
        (bench.solve("chain", size, "ballast", [], cap), from_python(size, "ballast", cap))
        for _ in range(arguments.repeats)
    ]
    in_c, in_python = (min(runs, key=own_seconds) for runs in zip(*pairs))
    records = {
        "Ballast from C": in_c,
        "Ballast from Python": in_python,
        "trust-constr": from_python(size, "trust-constr", cap),
    }
    keys = ["iterations", "objective", "seconds", "function_seconds"]
    rows = [
        [name, *map(record.get, keys), own_seconds(record) / own_seconds(in_c), verdict(record)]
        for name, record in records.items()
    ]
    header = ["solver", *keys[:3], "in the functions", "the rest, over C's", "check"]
    title = f"{bench.heading()} SciPy {scipy.__version__}. `chain`, with {size:,} variables"
    print_table(f"{title}; Ballast's best of {arguments.repeats} runs.", header, rows)
    write_csv(bench.result("python.csv"), [{**r, "solver": name} for name, r in records.items()])


def sleeping_simulation(x: Any, pause: float) -> tuple[float, float]:
    time.sleep(pause)
    return float(np.sum((x - np.arange(len(x))) ** 2)), float(x @ x)


def compare_workers(pause: float) -> None:
    runs = []
    for workers in 1, 2:
        started = time.perf_counter()
        result = ballast.minimize(
            sleeping_simulation, np.ones(8), pause, constraint_bounds=(8, 8), workers=workers
        )
        runs.append((workers, result, time.perf_counter() - started))
    _, alone, seconds_alone = runs[0]
    rows = [
        [workers, run.nfev, seconds, seconds_alone / seconds, str(np.array_equal(run.x, alone.x))]
        for workers, run, seconds in runs
    ]
    header = ["workers", "simulations", "seconds", "speed-up", "same answer"]
    print_table(f"A simulation of 8 variables that sleeps for {pause:g} s.", header, rows)


def main() -> int:
    parser = argparse.ArgumentParser(prog="bench/run BUILD python", description=__doc__)
    parser.add_argument("build", type=Path, help=argparse.SUPPRESS)
    add_option(parser, "--size", count, "1e5", "number of variables")
    add_option(parser, "--repeats", count, "5", "runs of Ballast, of which the best counts")
    add_option(parser, "--cap", float, "300", "seconds after which a run is ended")
    add_option(parser, "--pause", float, "0.05", "seconds that a simulation sleeps")
    arguments = parser.parse_args()
    try:
        compare_solvers(Bench(arguments.build.resolve()), arguments)
        compare_workers(arguments.pause)
    except (BenchError, OSError) as error:
        print(f"python: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
