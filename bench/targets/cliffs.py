"""Sweeps of the rows, the columns and the density, for jumps in the time."""

import argparse
import math

from .harness import Bench, BenchError, add_option, count, counts
from .output import print_table, verdict

# Variables, rows, and entries in each column.
Shape = tuple[int, int, int]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_option(parser, "--size", count, "1e5", "variables, while the rows are swept")
    add_option(parser, "--rows", counts, "4,8,16,32,64,100,140,160,250,400,640,1000", "rows")
    sizes = "100,140,200,280,400,560,780,820,1100,2200,4400,9800,10200,20000"
    add_option(parser, "--sizes", counts, sizes, "variables, with 40 rows")
    entries = "1,2,4,8,16,32,56,78,82,110,160,240,400"
    add_option(parser, "--entries", counts, entries, "in each of 2,000 columns, with 400 rows")
    add_option(parser, "--repeats", count, "3", "runs of each case, of which the fastest counts")


def sweep(bench: Bench, title: str, shapes: list[Shape], repeats: int) -> None:
    rows = []
    last = math.nan
    for size, row_count, entries in shapes:
        words = [f"--rows={row_count}", f"--entries={entries}"]
        runs = [bench.solve("resources", size, "ballast", words) for _ in range(repeats)]
        if not runs[0]["passed"]:
            raise BenchError(f"{size} variables, {' '.join(words)}: {verdict(runs[0])}")
        seconds = min(run["seconds"] for run in runs)
        rows.append([size, row_count, entries, runs[0]["iterations"], seconds, seconds / last])
        last = seconds
    header = ["variables", "rows", "in each column", "iterations", "seconds", "over the last"]
    print_table(f"{bench.heading()} Sweeping the {title}:", header, rows)


def run(bench: Bench, arguments: argparse.Namespace) -> None:
    sweep(bench, "rows", [(arguments.size, m, 3) for m in arguments.rows], arguments.repeats)
    sweep(bench, "columns", [(n, 40, 3) for n in arguments.sizes], arguments.repeats)
    sweep(bench, "density", [(2000, 400, k) for k in arguments.entries], arguments.repeats)
