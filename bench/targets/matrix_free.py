"""The 2-D elliptic problem from products and a multigrid preconditioner, with no entries."""

import argparse
import math

from .harness import Bench, Record, add_ballast_options, add_option, counts, progress
from .output import print_table, verdict, write_csv


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_option(parser, "--sizes", counts, "1e4,3e4,1e5,3e5,1e6", "numbers of variables")
    add_option(parser, "--family", str, "elliptic2d", "elliptic2d or bounded")
    add_option(parser, "--cap", float, "600", "seconds after which a run is ended")
    add_ballast_options(parser)


def table_row(record: Record) -> list[object]:
    n = record.get("n", record["size"])
    growth = record.get("peak_mb", math.nan) - record.get("idle_mb", math.nan)
    inner = record.get("projection_iterations", math.nan) / (record.get("projections") or math.nan)
    keys = ["iterations", "projections", "jacobian_products", "seconds", "peak_mb"]
    return [n, *map(record.get, keys), inner, 1e6 * growth / n, verdict(record)]


def run(bench: Bench, arguments: argparse.Namespace) -> None:
    records = []
    for size in arguments.sizes:
        words = ["--matrix-free", *arguments.options]
        records.append(bench.solve(arguments.family, size, "ballast", words, arguments.cap))
        progress(f"{size}: {verdict(records[-1])}")
        write_csv(bench.result("matrix-free.csv"), records)
    header = ["variables", "iterations", "projections", "Jacobian products", "seconds", "peak MB"]
    header += ["inner iterations per projection", "bytes per variable", "check"]
    note = "Bytes per variable include the problem and multigrid, but not the idle program."
    print_table(f"{bench.heading()} {note}", header, map(table_row, records))
