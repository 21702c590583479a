"""record.py SCRIPT OUTPUT: runs a script, and writes down each solve of an NLP."""

from __future__ import annotations

import json
import runpy
import sys
import time
from collections.abc import Callable
from typing import Any

import casadi

solves: list[dict[str, Any]] = []


def note(stats: dict[str, Any], objective: Any, began: float) -> None:
    solves.append(
        {
            "seconds": time.process_time() - began,
            "objective": float(objective),
            "iterations": stats["iter_count"],
            "status": stats["return_status"],
            "success": stats["success"],
            "by_ballast": "message" in stats,
        }
    )


def watch_calls(call: Callable[..., Any]) -> Callable[..., Any]:
    def watched(function: Any, *arguments: Any, **keywords: Any) -> Any:
        began = time.process_time()
        result = call(function, *arguments, **keywords)
        if function.is_a("Nlpsol") and isinstance(result["f"], casadi.DM):
            note(function.stats(), result["f"], began)
        return result

    return watched


def watch_opti(solve: Callable[[Any], Any]) -> Callable[[Any], Any]:
    def watched(opti: Any) -> Any:
        began = time.process_time()
        try:
            return solve(opti)
        finally:
            note(opti.stats(), opti.debug.value(opti.f), began)

    return watched


def with_mumps(create: Callable[..., Any]) -> Callable[..., Any]:
    """Some examples ask for MA27, which CasADi's wheel lacks."""

    def changed(name: str, plugin: str, problem: Any, options: Any = None) -> Any:
        options = dict(options or {})
        if "ipopt.linear_solver" in options:
            options["ipopt.linear_solver"] = "mumps"
        return create(name, plugin, problem, options)

    return changed


def main() -> None:
    script, output = sys.argv[1:]
    casadi.load_nlpsol("ipopt")  # not on the first solve's time
    casadi.Function.__call__ = watch_calls(casadi.Function.__call__)
    casadi.Opti.solve = watch_opti(casadi.Opti.solve)
    casadi.nlpsol = with_mumps(casadi.nlpsol)
    sys.argv = [script]
    try:
        runpy.run_path(script, run_name="__main__")
    finally:
        with open(output, "w") as file:
            json.dump(solves, file)


if __name__ == "__main__":
    main()
