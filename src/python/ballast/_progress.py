"""One line that tells how a long run is going."""

from __future__ import annotations

import sys
import time
from collections.abc import Mapping
from datetime import timedelta

SECONDS_BETWEEN_REWRITES = 0.2
SECONDS_BETWEEN_LINES = 5


class Progress:
    """A terminal or a notebook has the line rewritten in place, and a file gets a new one."""

    def __init__(self) -> None:
        self._stream = sys.stdout
        in_notebook = type(self._stream).__module__.startswith("ipykernel")
        self._in_place = in_notebook or getattr(self._stream, "isatty", bool)()
        self._started = time.monotonic()
        self._next_time = self._started
        self._figures: Mapping[str, float] = {}
        self._width = 0

    def update(self, evaluations: int, figures: Mapping[str, float] | None = None) -> None:
        is_first_iterate = bool(figures) and not self._figures
        self._figures = figures or self._figures
        if is_first_iterate or time.monotonic() >= self._next_time:
            self._show(evaluations)

    def finish(self, evaluations: int, figures: Mapping[str, float]) -> None:
        self._figures = figures
        self._show(evaluations)
        self.end_line()

    def end_line(self) -> None:
        if self._width:
            print(file=self._stream, flush=True)
        self._width = 0

    def _show(self, evaluations: int) -> None:
        now = time.monotonic()
        line = f"{timedelta(seconds=int(now - self._started))}  {evaluations} evaluations"
        if self._figures:
            line += "  iteration {iteration:.0f}  f {objective:.7g}  violation {violation:.1e}"
            line = line.format_map(self._figures)
        if self._in_place:
            print(f"\r{line:{self._width}}", end="", file=self._stream, flush=True)
            self._width = len(line)
        else:
            print(line, file=self._stream, flush=True)
        pause = SECONDS_BETWEEN_REWRITES if self._in_place else SECONDS_BETWEEN_LINES
        self._next_time = now + pause
