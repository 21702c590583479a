"""Calls the user's callback in the form that its signature asks for."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

from ._result import Result


def read_callback(callback: Any) -> Callable[[Result], str | None] | None:
    """A function of the iterate that gives the reason to stop, if there is one."""
    if callback is None:
        return None
    if not callable(callback):
        raise TypeError(f"callback must be a function, not {callback!r}")
    wants_to_stop = _with_one_form(callback)

    def call(iterate: Result) -> str | None:
        try:
            return "`callback` returned True." if wants_to_stop(iterate) else None
        except StopIteration:
            return "`callback` raised `StopIteration`."

    return call


def _with_one_form(callback: Callable[..., Any]) -> Callable[[Result], bool]:
    try:
        parameters = list(inspect.signature(callback).parameters.values())
    except (TypeError, ValueError):  # some built-in functions have no signature
        parameters = []
    positional = [p for p in parameters if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)]
    required = [parameter for parameter in positional if parameter.default is parameter.empty]
    # Another default than None is a value that the caller has bound, as in `lambda x, log=log`.
    takes_state = len(required) == 2 or (len(positional) == 2 and positional[1].default is None)

    def call(iterate: Result) -> bool:
        if [parameter.name for parameter in parameters] == ["intermediate_result"]:
            answer = callback(intermediate_result=iterate)
            return answer is True or answer is np.True_
        if takes_state:
            return bool(callback(iterate.x.copy(), iterate))
        callback(iterate.x)
        return False

    return call
