"""The figures of each iteration: in memory, in a picture, and in the solver's CSV file."""

from __future__ import annotations

import csv
import os
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

TOTALS = ("iteration", "cg_iterations", "evaluations", "seconds")
FIGURES = (
    "objective",
    "violation",
    "stationarity",
    "step",
    "radius",
    "ratio",
    "penalty",
    "barrier",
)


class History(Mapping[str, NDArray[Any]]):
    """An array for each figure, with an entry for the start and for each iteration."""

    def __init__(self, rows: Sequence[Mapping[str, float]]) -> None:
        self._columns: dict[str, NDArray[Any]] = {
            name: np.array([row[name] for row in rows], dtype=_type_of(name))
            for name in (TOTALS[0], *FIGURES, *TOTALS[1:])
        }

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self._columns[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)

    def __repr__(self) -> str:
        return f"<History of {len(self['iteration'])} iterates>"

    def plot(self, against: str = "iteration") -> Any:
        """Draws the run against "iteration", "evaluations" or "seconds", and returns the figure."""
        if against not in TOTALS:
            raise ValueError(f"against must be one of {TOTALS}, not {against!r}")
        try:
            from matplotlib import pyplot
        except ImportError as error:
            raise ImportError("a plot needs matplotlib: pip install matplotlib") from error
        figure, panels = pyplot.subplots(2, 2, sharex=True, figsize=(8, 5), layout="constrained")
        for axes, name in zip(panels.flat, ("objective", "violation", "stationarity", "step")):
            axes.plot(self[against], self[name], marker=".")
            if name != "objective" and (self[name] > 0).any():
                axes.set_yscale("log", nonpositive="mask")
            axes.set_ylabel(name)
            axes.grid(alpha=0.25)
        for axes in panels[-1]:
            axes.set_xlabel(against)
            axes.locator_params(axis="x", integer=against != "seconds")
        return figure


def _type_of(name: str) -> type:
    return int if name in TOTALS and name != "seconds" else float


class HistoryFile:
    """Each solve replaces the file, so a run of several solves puts the earlier rows back."""

    def __init__(self, path: Any) -> None:
        self._path = path
        self._rows: list[dict[str, str]] = []
        self.is_split = False

    def collect(self, offsets: Mapping[str, float]) -> None:
        """Call after each solve, with the totals of the solves before it."""
        self.is_split = True
        if not self._path or not os.path.isfile(self._path):
            return
        with open(self._path, newline="", encoding="utf-8") as file:
            rows = list(csv.DictReader(file))
        for row in rows[1:] if self._rows else rows:
            for name in TOTALS:
                total = float(row[name]) + offsets[name]
                row[name] = f"{total:.6f}" if name == "seconds" else f"{total:.0f}"
            self._rows.append(row)

    def rewrite(self) -> None:
        if not self._rows:
            return
        with open(self._path, "w", newline="", encoding="utf-8") as file:
            writer = csv.DictWriter(file, list(self._rows[0]), lineterminator="\n")
            writer.writeheader()
            writer.writerows(self._rows)
