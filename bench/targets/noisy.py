"""Large noisy problems: whether the run stops at the noise floor, and how near it ends."""

import argparse
import math

from .harness import (
    Bench,
    BenchError,
    Record,
    add_ballast_options,
    add_option,
    count,
    names,
    numbers,
    progress,
)
from .output import print_table, write_csv

SETTINGS = ["noise={eps}", "noise={eps} average=0", "noise=auto"]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_option(parser, "--families", names, "chain,elliptic2d", "families without bounds")
    add_option(parser, "--size", count, "5e4", "the number of variables")
    add_option(parser, "--noise", numbers, "1e-2,1e-4", "noise levels")
    add_option(parser, "--seed", count, "1", "the seed of the noise")
    add_option(parser, "--cap", float, "300", "seconds after which a run is ended")
    add_ballast_options(parser)


def true_solution(bench: Bench, problem: str, size: int, tolerance: float) -> Record:
    """A noise-free run that passes the check, and meets the published objective if there is one."""
    record = bench.solve(problem, size, "ballast", [f"--tol={tolerance}", "--point"])
    if not record["passed"]:
        raise BenchError(f"{problem} without noise fails the check ({record['status']})")
    published = record["published_objective"]
    if not math.isnan(published) and not math.isclose(record["objective"], published, rel_tol=1e-6):
        raise BenchError(f"{problem} without noise ends at {record['objective']}, not {published}")
    return record


def distance(record: Record, truth: Record) -> float:
    """In the maximum norm."""
    if "x" not in record:
        return math.inf
    return float(max(abs(a - b) for a, b in zip(record["x"], truth["x"])))


def table_row(record: Record) -> list[object]:
    keys = ["problem", "n", "noise", "setting", "status", "iterations", "evaluations", "seconds"]
    errors = ["violation", "projected_gradient", "accuracy", "distance"]
    relative = [record.get(key, math.nan) / record["noise"] for key in errors]
    return [*map(record.get, keys), *relative]


def run(bench: Bench, arguments: argparse.Namespace) -> None:
    records = []
    for family in arguments.families:
        truth = true_solution(bench, family, arguments.size, 1e-8)
        for level in arguments.noise:
            for template in SETTINGS:
                setting = template.format(eps=level)
                words = [f"--noise={level}", f"--seed={arguments.seed}", "--point", setting]
                words += arguments.options
                record = bench.solve(family, arguments.size, "ballast", words, arguments.cap)
                record.update(noise=level, setting=f"`{setting}`", distance=distance(record, truth))
                progress(f"{family} {level:g} {setting}: {record['status']}")
                records.append(record)
    write_csv(bench.result("noisy.csv"), records)
    header = ["family", "variables", "noise", "options", "ending", "iterations", "evaluations"]
    header += ["seconds", "violation", "projected gradient", "reported accuracy", "distance"]
    note = (
        "The last four columns are largest entries over the noise level. "
        "The distance is from the noise-free solution."
    )
    print_table(f"{bench.heading()} {note}", header, map(table_row, records))
