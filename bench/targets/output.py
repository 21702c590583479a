"""Markdown tables, CSV files and figures."""

import csv
import math
import statistics
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from .harness import Record, progress

# Distinct to colour-blind readers too.
COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"]


def cell(value: object) -> str:
    if value is None or isinstance(value, float) and math.isnan(value):
        return "-"
    if isinstance(value, int) or isinstance(value, float) and 100 <= abs(value) < 1e7:
        return f"{value:,.0f}"
    if isinstance(value, float):
        return f"{value:.3g}"
    return " ".join(str(value).split()).replace("|", "\\|")


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n{title}\n")
    for row in [header, ["---"] * len(header), *rows]:
        print("| " + " | ".join(map(cell, row)) + " |")


def median(records: Iterable[Record], key: str) -> float:
    """A run that lacks the figure counts as the worst."""
    return float(statistics.median(record.get(key, math.inf) for record in records))


def endings(records: Iterable[Record]) -> str:
    tally = Counter(record["status"] for record in records)
    return ", ".join(f"{number} {status}" for status, number in tally.most_common())


def verdict(record: Record) -> str:
    if record["passed"]:
        return "passed"
    return f"FAILED ({record['status']})"


def inert(value: object) -> object:
    """Keep a spreadsheet from reading text, such as a file's name, as a formula."""
    risky = isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r"))
    return f"'{value}" if risky else value


def write_csv(path: Path, records: Sequence[Record]) -> None:
    rows = [
        {key: inert(value) for key, value in record.items() if not isinstance(value, list)}
        for record in records
    ]
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(dict.fromkeys(key for row in rows for key in row)))
        writer.writeheader()
        writer.writerows(rows)


def new_figure(rows: int, columns: int, width: float, height: float) -> tuple[Any, Any]:
    """A figure, and its axes in a flat list. Sizes are in inches."""
    # Imported late: listing the targets and printing tables need no matplotlib.
    import matplotlib
    from matplotlib.figure import Figure

    matplotlib.rcParams.update({"axes.grid": True, "grid.alpha": 0.25})
    figure = Figure(figsize=(width, height), layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False).flat)


def plain(text: str) -> str:
    """Keep matplotlib from reading text as mathematics."""
    return text.replace("$", r"\$")


def save_figure(figure: Any, path: Path) -> None:
    figure.savefig(path, dpi=100, pil_kwargs={"optimize": True})
    progress(f"wrote {path}")
