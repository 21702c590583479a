"""The package's two entry points."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from typing import Any

from numpy.typing import ArrayLike

from ._accuracy import asking
from ._arrays import as_names, as_vector
from ._callback import read_callback
from ._constraints import names_by_block
from ._core import Solver
from ._earlier import Earlier
from ._functions import Task
from ._hessian import Hessian
from ._jacobian import choose_jacobian
from ._noise import GivenNoise, Noise, declare_precision, describe_scales, found_noise
from ._operators import Operators
from ._options import DEFAULTS, as_number, read_options, set_options
from ._patterns import PatternGrew
from ._problem import Problem
from ._progress import Progress
from ._result import Result
from ._run import Run
from ._sensitivity import Sensitivity
from ._workers import read_workers, start_workers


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
    workers : int, executor or map-like
        Runs points in parallel wherever several are needed at once; a number means processes.
    journal : path
        Keeps each evaluation on disk. The same call then goes on from where a broken run stopped.
    earlier : table with named columns
        Simulations that you have already: x, ``f`` and c. NaN marks one that failed.
    x_names, c_names : list of str
        For messages, the journal and ``earlier``.
    f_scale, x_scale, c_scale : number or array
        The size of a change that matters in f, in each variable and in each constraint.
    noise, noise_c, noise_jac : array
        A level for each output, besides the forms that Ballast's options take.
    relative_noise_f, relative_noise_c, relative_noise_g, relative_noise_jac : number or array
        Errors in proportion to the values.
    y0, z0 : array
        The ``y`` and ``z`` of an earlier result, for a warm start.
    states, state_solver : indices, and solve(x, b, transpose, tolerance)
        The variables that the first ``len(states)`` constraints determine, and solves, however
        rough, with that block of the Jacobian.
    projection_preconditioner : function of (x, weights, shifts)
        Returns a rough inverse of ``A diag(weights) A' + diag(shifts)``.
    hessian_preconditioner : matrix, LinearOperator, or function of (x, r)
        A rough inverse of the Lagrangian's Hessian.
    hessian_diagonal : function of (x, weight, y)
        The diagonal of the Hessian of ``weight * f + y'c``.
    inner_product, riesz_map : matrix, LinearOperator, or function of a vector
        A mass matrix for the variables, and its inverse. Either is enough.
    sensitivity : bool
        Keeps the problem in the result's ``sensitivity``, for derivatives and covariances.
    progress : bool
        Shows one line that follows the run.
    maxiter, disp, ftol, gtol, ...
        The options of SLSQP and trust-constr.
    max_evaluations, max_time, gap_tol, margin, fit, inexact, print_level, ...
        Ballast's options.

    Returns
    -------
    Result
        An ``OptimizeResult``. ``success`` is true at a solution, or as near one as noise allows.
        ``gap``, ``margins`` and ``leeways`` are the error bars of f, the constraints and x.

    Raises
    ------
    BaseException
        Whatever a function raised, or KeyboardInterrupt. Once the solve has begun, the exception's
        ``ballast_result`` holds the best point so far.
    """
    keywords = {"tol": tol, **(options or {}), **keywords}
    constraint_bounds = keywords.pop("constraint_bounds", None)
    problem = Problem(fun, x0, args, jac, bounds, constraints, constraint_bounds)
    hessian = Hessian(problem, hess, hessp)
    operators = Operators(keywords, problem.n)
    on_iterate = read_callback(callback)
    y0, z0 = keywords.pop("y0", None), keywords.pop("z0", None)
    progress = Progress() if keywords.pop("progress", False) else None
    keeps_solver = keywords.pop("sensitivity", False)
    workers = read_workers(keywords.pop("workers", None))
    scales = [keywords.pop(name, None) for name in ("f_scale", "x_scale", "c_scale")]
    x_names = as_names(keywords.pop("x_names", None), problem.n, "x_names")
    c_names = keywords.pop("c_names", None)
    table = keywords.pop("earlier", None)
    earlier = None if table is None else Earlier(table, x_names, problem.n)
    chosen = read_options(keywords)
    noise = GivenNoise(chosen)

    with ExitStack() as scope:
        solver = _pose(problem, chosen, workers, scope, x_names, c_names, earlier)
        if not keeps_solver:
            scope.callback(solver.close)
        describe_scales(solver, problem, *scales)
        operators.describe(solver, problem.m)
        jacobian = choose_jacobian(problem)
        if str(chosen.get("hessian", "auto")).lower() in ("auto", "exact"):
            hessian.probe()
        if y0 is not None:
            solver.set_start(problem.x0, as_vector(y0, problem.m, "y0"))
        if z0 is not None:
            solver.set_bound_multipliers(as_vector(z0, problem.n, "z0"))
        set_options(solver, {**DEFAULTS, "hessian": hessian.approximation() or "auto"})
        declare_precision(solver, problem)
        set_options(solver, chosen)
        noise.describe(solver, problem.m)
        result = Run(solver, problem, jacobian, hessian, on_iterate, progress).solve()
    if keeps_solver:
        result.sensitivity = Sensitivity(solver, problem, jacobian, hessian)
    return result


def estimate_noise(
    fun: Callable[..., Any],
    x0: ArrayLike,
    args: Any = (),
    *,
    jac: Callable[..., Any] | bool | str | None = None,
    bounds: Any = None,
    constraints: Any = (),
    constraint_bounds: Any = None,
    x_scale: ArrayLike | None = None,
    workers: Any = None,
) -> Noise:
    """Measure the noise of the functions near ``x0``, without solving.

    The arguments are those of `minimize`, which takes the result as its ``noise``.
    """
    problem = Problem(fun, x0, args, jac, bounds, constraints, constraint_bounds)
    with ExitStack() as scope:
        solver = _pose(problem, {}, read_workers(workers), scope)
        scope.callback(solver.close)
        describe_scales(solver, problem, None, x_scale, None)
        jacobian = choose_jacobian(problem)
        while True:
            jacobian.describe(solver)
            with suppress(PatternGrew):
                solver.estimate_noise()
                return found_noise(solver)


def _pose(
    problem: Problem,
    options: dict[str, Any],
    workers: Any,
    scope: ExitStack,
    x_names: list[str] | None = None,
    c_names: Any = None,
    earlier: Earlier | None = None,
) -> Solver:
    # A misspelt option or a crossed bound should not cost a simulation.
    with closing(Solver(problem.n, 0)) as trial:
        if x_names:
            trial.set_names(x_names, None)
        problem.describe_variables(trial)
        set_options(trial, options)
        problem.budget.limit = as_number(options.get("max_evaluations", "inf"))
        with asking(trial):
            problem.probe()
    problem.mapper = start_workers(workers, Task(problem.outputs), scope)
    solver = Solver(problem.n, problem.m)
    by_block = names_by_block(problem.blocks) if options.get("journal") or earlier else None
    c_names = as_names(c_names, problem.m, "c_names") or by_block
    if x_names or c_names:
        solver.set_names(x_names, c_names)
    problem.describe(solver)
    if earlier:
        earlier.describe(solver, problem, c_names)
    set_options(solver, options)
    scope.enter_context(asking(solver))
    return solver
