"""One run of the solver, which takes a new solve each time that a sparse pattern grows."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from ._budget import BudgetSpent
from ._core import Solver
from ._hessian import Hessian
from ._history import FIGURES, TOTALS, History, HistoryFile
from ._jacobian import Jacobian
from ._options import as_number, set_options, warn
from ._patterns import PatternGrew
from ._problem import Problem
from ._progress import Progress
from ._result import Result, Status
from ._solution import complete, describe_point, slsqp_multipliers

# Each limit, and the total that uses it up.
LIMITS = {"max_iter": "iteration", "max_time": "seconds"}

# After these, more evaluations would be unwelcome or would fail.
ABRUPT_ENDINGS = (Status.STOPPED, Status.TIME_LIMIT, Status.EVALUATION_FAILED, Status.UNBOUNDED)


class Run:
    def __init__(
        self,
        solver: Solver,
        problem: Problem,
        jacobian: Jacobian,
        hessian: Hessian,
        options: Mapping[str, Any],
        callback: Callable[[Result], str | None] | None,
        progress: Progress | None,
    ) -> None:
        self._solver = solver
        self._problem = problem
        self._jacobian = jacobian
        self._hessian = hessian
        self._callback = callback
        self._progress = progress
        self._limits = {name: as_number(options[name]) for name in LIMITS if name in options}
        self._file = HistoryFile(options.get("history"))
        self._rows: list[dict[str, float]] = []
        self._earlier = dict.fromkeys(TOTALS, 0.0)  # the totals of the solves before this one
        self._before_restart: Result | None = None
        self._reason_to_stop: str | None = None
        self._is_over_budget = False
        solver.set_monitor(self._observe)
        solver.set_logger(self._log)
        if progress:
            problem.objective.source.on_run = progress.update

    def solve(self) -> Result:
        result = None
        try:
            while not self._solve_once():
                self._prepare_restart()
            result = self._result()
            self._complete(result)
            if self._progress:
                self._progress.finish(result.nfev, self._figures())
            return result
        except BaseException as fault:
            if self._solver.status() != Status.UNSOLVED:
                _attach(fault, result or self._result_after(fault))
            raise
        finally:
            if self._progress:
                self._progress.end_line()
            if self._file.is_split:
                self._file.collect(self._earlier)
                self._file.rewrite()

    def _complete(self, result: Result) -> None:
        if result.status not in ABRUPT_ENDINGS:
            with suppress(BudgetSpent):  # it ran out before the solver's start
                complete(result, self._problem)

    def _solve_once(self) -> bool:
        self._jacobian.describe(self._solver)
        self._hessian.describe(self._solver)
        self._problem.deadline = time.monotonic() + self._limits_left().get("max_time", math.inf)
        try:
            self._solver.solve()
        except PatternGrew:
            return False
        except BudgetSpent:
            self._is_over_budget = True
        if self._solver.number("torn_records"):
            warn("the journal's last record was cut short, and has been dropped")
        return True

    def _prepare_restart(self) -> None:
        solver = self._solver
        if self._rows:
            self._before_restart = self._result()
        if solver.number("iterations") > 0:
            solver.set_start(solver.x(), solver.y())
        self._file.collect(self._earlier)
        figures = self._figures()
        self._earlier = {name: figures[name] for name in TOTALS}
        # An iteration that was cut short does not count.
        self._earlier["iteration"] = self._rows[-1]["iteration"] if self._rows else 0
        set_options(solver, self._limits_left())

    def _limits_left(self) -> dict[str, float]:
        return {
            name: max(limit - self._earlier[LIMITS[name]], 0)
            for name, limit in self._limits.items()
        }

    def _figures(self) -> dict[str, float]:
        number = self._solver.number
        figures = {name: number(name) for name in FIGURES}
        for name, earlier in self._earlier.items():
            figures[name] = earlier + number("iterations" if name == "iteration" else name)
        return figures

    def _observe(self) -> bool:
        figures, x = self._figures(), self._solver.x()
        self._before_restart = None
        self._problem.move_to(x)
        if not self._rows or figures["iteration"] > self._rows[-1]["iteration"]:
            self._rows.append(figures)
            if self._progress:
                self._progress.update(self._problem.objective.source.runs, figures)
            if self._callback and figures["iteration"] > 0:
                iterate = describe_point(self._solver, self._problem, figures, self._hessian.runs)
                self._reason_to_stop = self._callback(iterate)
        if self._reason_to_stop:
            return True
        self._jacobian.check_pattern(x)
        return False

    def _log(self, line: str) -> None:
        if self._progress:
            self._progress.end_line()
        print(line, flush=True)

    def _result(self) -> Result:
        solver = self._solver
        # A solve that ended before its first iterate knows less than the one before it.
        result = self._before_restart or describe_point(
            solver, self._problem, self._figures(), self._hessian.runs
        )
        status, message = Status(solver.status()), solver.message()
        for name, left in self._limits_left().items():
            message = message.replace(f"{name}={left:.0f} ", f"{name}={self._limits[name]:.0f} ")
        if self._is_over_budget:
            status = Status.ITERATION_LIMIT
            message = f"max_evaluations={self._problem.budget.limit:.0f} was reached"
        result.update(
            status=status,
            success=status in (Status.OPTIMAL, Status.NOISE_FLOOR),
            message=self._reason_to_stop or message,
            multipliers=slsqp_multipliers(self._problem.blocks, result.y),
            history=History(self._rows),
        )
        return result

    def _result_after(self, fault: BaseException) -> Result:
        result = self._result()
        if result.status == Status.STOPPED:
            result.message = f"stopped by {type(fault).__name__}"
        return result


def _attach(fault: BaseException, result: Result) -> None:
    """Writes to the exception's dictionary, since its class may forbid new attributes."""
    if "ballast_result" not in vars(fault):
        note = "The best point so far is in this exception's ballast_result."
        vars(fault).setdefault("__notes__", []).append(note)
    vars(fault)["ballast_result"] = result
