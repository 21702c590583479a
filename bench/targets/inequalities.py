"""Ten Hock-Schittkowski problems with active inequalities, under noise."""

import argparse

from .harness import Bench, Record, add_ballast_options, add_option, count, names, numbers
from .noisy import distance, true_solution
from .output import endings, median, print_table, write_csv

PROBLEMS = "HS10,HS11,HS12,HS14,HS22,HS35,HS43,HS65,HS71,HS100"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_option(parser, "--problems", names, PROBLEMS, "the problems")
    add_option(parser, "--noise", numbers, "1e-2,1e-4", "noise levels")
    add_option(parser, "--seeds", count, "10", "the number of seeds")
    add_ballast_options(parser)


def table_row(name: str, records: list[Record], levels: list[float]) -> list[object]:
    row: list[object] = [name]
    for level in levels:
        runs = [record for record in records if record["noise"] == level]
        farthest = max(record["distance"] for record in runs)
        row += [f"{median(runs, 'distance'):.1e}", f"{farthest:.1e}", median(runs, "iterations")]
    return [*row, endings(records)]


def run(bench: Bench, arguments: argparse.Namespace) -> None:
    records, rows = [], []
    for problem in arguments.problems:
        truth = true_solution(bench, problem, 0, 1e-9)
        runs = []
        for level in arguments.noise:
            for seed in range(1, arguments.seeds + 1):
                words = [f"--noise={level}", f"--seed={seed}", "--point", f"noise={level}"]
                record = bench.solve(problem, 0, "ballast", words + arguments.options, 60)
                # The driver's verdict under noise takes every constraint as active.
                del record["passed"]
                record.pop("projected_gradient", None)
                record.update(noise=level, seed=seed, distance=distance(record, truth))
                runs.append(record)
        rows.append(table_row(problem, runs, arguments.noise))
        records += runs
    write_csv(bench.result("inequalities.csv"), records)
    header = ["problem"]
    for level in arguments.noise:
        header += [f"noise {level:g}: median distance", "largest", "median iterations"]
    note = f"{arguments.seeds} seeds. Distances from the true solution are in the maximum norm."
    rows.append(table_row("all", records, arguments.noise))
    print_table(f"{bench.heading()} {note}", [*header, "endings"], rows)
