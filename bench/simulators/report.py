"""The table: a row for each design and for all, and three columns for each solver."""

import statistics

from targets.harness import Record
from targets.output import print_table

FAR_OFF = 3  # pass marks


def summary(runs: list[Record]) -> list[object]:
    if not runs:
        return [None] * 3
    return [
        f"{sum(run['marks_off'] <= 1 for run in runs)} of {len(runs)}",
        round(statistics.geometric_mean(max(run["simulations"], 1) for run in runs)),
        sum(run["claimed"] and run["marks_off"] > FAR_OFF for run in runs),
    ]


def report(records: list[Record], designs: list[str], solvers: list[str]) -> None:
    def row(label: str, runs: list[Record]) -> list[object]:
        by_solver = [[run for run in runs if run["solver"] == solver] for solver in solvers]
        return [label, *(figure for own in by_solver for figure in summary(own))]

    rows = [row(name, [run for run in records if run["design"] == name]) for name in designs]
    header = [text for name in solvers for text in (f"{name}: passes", "simulations", "far off")]
    print_table(
        "Simulations are geometric means over all runs. "
        f"Far off counts claims of success more than {FAR_OFF} pass marks off.",
        ["design", *header],
        [*rows, row("all", records)],
    )
