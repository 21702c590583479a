"""Plot the CSV file that the option history=FILE writes."""

import argparse
import csv
import math
from pathlib import Path

from .harness import Bench, BenchError
from .output import COLOURS, new_figure, plain, save_figure

# The columns in each panel, and whether its axis is logarithmic.
PANELS = [
    (["objective"], False),
    (["violation", "stationarity"], True),
    (["step", "radius"], True),
    (["ratio"], False),
    (["penalty", "barrier"], True),
    (["cg_iterations", "evaluations"], False),
]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path)
    parser.add_argument("--output", type=Path, help="the picture (history.png among the results)")


def read(path: Path) -> tuple[dict[str, list[float]], list[dict[str, str]]]:
    """The numeric columns, and the rows as text."""
    wanted = ["iteration", *(name for names, _ in PANELS for name in names)]
    try:
        with path.open(newline="", encoding="utf-8-sig", errors="replace") as file:
            rows = list(csv.DictReader(file, restval=""))
    except csv.Error as error:
        raise BenchError(f"{path}: {error}") from error
    if not rows:
        raise BenchError(f"{path} holds no iterations")
    if missing := [name for name in [*wanted, "phase", "outcome"] if name not in rows[0]]:
        raise BenchError(f"{path} is not a history: it lacks {', '.join(missing)}")
    columns: dict[str, list[float]] = {name: [] for name in wanted}
    for line, row in enumerate(rows, start=2):
        for name in wanted:
            try:
                columns[name].append(float(row[name] or "nan"))
            except ValueError as error:
                raise BenchError(f"{path}, line {line}: {name} is {row[name]!r}") from error
    return columns, rows


def run(bench: Bench, arguments: argparse.Namespace) -> None:
    columns, rows = read(arguments.file)
    iterations = columns["iteration"]
    averaging = [k for k, row in zip(iterations, rows) if row["phase"] == "averaging"]
    figure, axes = new_figure(3, 2, 9, 8)
    for panel, (names, logarithmic) in zip(axes, PANELS):
        for name, colour in zip(names, COLOURS):
            values = [math.nan if logarithmic and v <= 0 else v for v in columns[name]]
            if any(map(math.isfinite, values)):
                panel.plot(iterations, values, ".-", color=colour, label=name, markersize=3)
                panel.set_yscale("log" if logarithmic else "linear")
        if names == ["ratio"]:
            failed = [
                k for k, row in zip(iterations, rows) if row["outcome"] in ("rejected", "refused")
            ]
            panel.plot(failed, [-0.9] * len(failed), "x", color=COLOURS[1], label="step not taken")
            panel.set_ylim(-1, 3)
        if averaging:
            panel.axvspan(averaging[0], averaging[-1], color="grey", alpha=0.15, label="averaging")
        if panel.has_data():
            panel.legend(fontsize=9)
    for panel in axes[-2:]:
        panel.set_xlabel("iteration")
    figure.suptitle(plain(arguments.file.name))
    save_figure(figure, arguments.output or bench.result("history.png"))
