"""Lets the user's functions ask how accurate they need to be."""

from __future__ import annotations

from contextlib import ExitStack
from contextvars import ContextVar

from ._core import Solver

_asked: ContextVar[Solver] = ContextVar("the solver whose functions are running")


def needed_accuracy() -> float:
    """The relative error that the function which calls this may leave in its result.

    Under ``minimize(..., inexact=True)`` it falls as the run nears a solution. Anywhere else it
    asks for all that double precision can give.
    """
    return (_asked.get(None) or Solver(1, 0)).number("needed_accuracy")


def asking(solver: Solver) -> ExitStack:
    """Until this scope closes, `needed_accuracy` asks the solver."""
    scope = ExitStack()
    scope.callback(_asked.reset, _asked.set(solver))
    return scope
