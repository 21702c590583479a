"""The package's two entry points."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import closing, suppress
from typing import Any

from numpy.typing import ArrayLike

from ._arrays import as_vector
from ._callback import read_callback
from ._core import Solver
from ._hessian import Hessian
from ._jacobian import choose_jacobian
from ._noise import Noise, found_noise, options_for_precision
from ._options import DEFAULT_TOLERANCES, read_options, set_options
from ._patterns import PatternGrew
from ._problem import Problem
from ._progress import Progress
from ._result import Result
from ._run import Run


def minimize(
    fun: Callable[..., Any],
    x0: ArrayLike,
    args: Any = (),
    *,
    jac: Callable[..., Any] | bool | str | None = None,
    hess: Any = None,
    hessp: Callable[..., Any] | None = None,
    bounds: Any = None,
    constraints: Any = (),
    tol: float | None = None,
    callback: Callable[..., Any] | None = None,
    options: dict[str, Any] | None = None,
    **keywords: Any,
) -> Result:
    """Minimize ``fun(x, *args)`` from ``x0``, within bounds and constraints.

    Pass this function as the ``method`` of ``scipy.optimize.minimize``, or call it directly. The
    named arguments mean what they do there, in any form that SLSQP or trust-constr takes.

    Other Parameters
    ----------------
    These are keywords, or entries of ``options``.

    constraint_bounds : (lower, upper)
        Says that ``fun`` returns ``(f, c)``, and bounds c. ``jac`` then returns a pair too.
    y0 : array
        The ``y`` of an earlier result, for a warm start.
    progress : bool
        Shows one line that follows the run.
    maxiter, disp, ftol, gtol, ...
        The options of SLSQP and trust-constr.
    noise, max_time, print_level, ...
        Ballast's options.

    Returns
    -------
    Result
        An ``OptimizeResult``. ``success`` is true at a solution, or as near one as noise allows.

    Raises
    ------
    BaseException
        Whatever a function raised, or KeyboardInterrupt. Once the solve has begun, the exception's
        ``ballast_result`` holds the best point so far.
    """
    keywords = {"tol": tol, **(options or {}), **keywords}
    problem = Problem(
        fun, x0, args, jac, bounds, constraints, keywords.pop("constraint_bounds", None)
    )
    hessian = Hessian(problem, hess, hessp)
    on_iterate = read_callback(callback)
    y0 = keywords.pop("y0", None)
    progress = Progress() if keywords.pop("progress", False) else None
    chosen = read_options(keywords)
    _check_before_evaluating(problem, chosen)

    problem.probe()
    jacobian = choose_jacobian(problem)
    if str(chosen.get("hessian", "auto")).lower() in ("auto", "exact"):
        hessian.probe()
    with closing(Solver(problem.n, problem.m)) as solver:
        problem.describe(solver)
        if y0 is not None:
            solver.set_start(problem.x0, as_vector(y0, problem.m, "y0"))
        set_options(solver, {**DEFAULT_TOLERANCES, "hessian": hessian.approximation() or "auto"})
        set_options(solver, options_for_precision(problem))
        set_options(solver, chosen)
        return Run(solver, problem, jacobian, hessian, chosen, on_iterate, progress).solve()


def estimate_noise(
    fun: Callable[..., Any],
    x0: ArrayLike,
    args: Any = (),
    *,
    jac: Callable[..., Any] | bool | str | None = None,
    bounds: Any = None,
    constraints: Any = (),
    constraint_bounds: Any = None,
) -> Noise:
    """Measure the noise of the functions near ``x0``, without solving.

    The arguments are those of `minimize`.
    """
    problem = Problem(fun, x0, args, jac, bounds, constraints, constraint_bounds)
    _check_before_evaluating(problem, {})
    problem.probe()
    jacobian = choose_jacobian(problem)
    with closing(Solver(problem.n, problem.m)) as solver:
        problem.describe(solver)
        while True:
            jacobian.describe(solver)
            with suppress(PatternGrew):
                solver.estimate_noise()
                return found_noise(solver)


def _check_before_evaluating(problem: Problem, options: dict[str, Any]) -> None:
    """A misspelt option or a crossed bound should not cost a simulation."""
    with closing(Solver(problem.n, 0)) as solver:
        problem.describe_variables(solver)
        set_options(solver, options)
