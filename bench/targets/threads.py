"""The speed-up of several threads over one, by the wall clock."""

import argparse

from .harness import Bench, BenchError, add_option, count, hardware, names, progress
from .output import print_table, verdict
from .scale import FAMILIES


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_option(parser, "--families", names, FAMILIES, "the families")
    add_option(parser, "--size", count, "1e5", "the number of variables")
    add_option(parser, "--threads", count, "2", "the count to compare with 1")
    add_option(parser, "--repeats", count, "3", "runs of each case, of which the fastest counts")


def run(bench: Bench, arguments: argparse.Namespace) -> None:
    rows = []
    for family in arguments.families:
        seconds: list[list[float]] = [[], []]
        objectives = set()
        for _ in range(arguments.repeats):
            for times, threads in zip(seconds, (1, arguments.threads)):
                record = bench.solve(family, arguments.size, "ballast", [f"threads={threads}"])
                if not record["passed"]:
                    raise BenchError(f"{family} on {threads} threads: {verdict(record)}")
                progress(f"{family}, {threads} threads: {record['seconds']:.3g} s")
                times.append(record["seconds"])
            objectives.add((record["objective"], record["stationarity"]))
        one, several = map(min, seconds)
        rows.append([family, one, several, one / several, "yes" if len(objectives) == 1 else "NO"])
    header = ["family", "seconds on 1", f"on {arguments.threads}", "speed-up", "repeats exactly"]
    print_table(f"{hardware()}; {arguments.size:,} variables.", header, rows)
