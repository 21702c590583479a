"""Time and memory beside Ipopt, on six families from 1e3 to 1e6 variables."""

import argparse
import math
import statistics

from .harness import Bench, Record, add_ballast_options, add_option, count, counts, names, progress
from .output import COLOURS, new_figure, print_table, save_figure, verdict, write_csv

FAMILIES = "chain,elliptic2d,elliptic3d,luksan-vlcek,dense,bounded"

# MUMPS's default ordering fills in on dense rows, and its quasi-dense one (QAMD) does not.
IPOPT_OPTIONS = {"dense": ["mumps_pivot_order=6"]}

# By family, size asked for, and solver.
Results = dict[tuple[str, int, str], Record]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_option(parser, "--families", names, FAMILIES, "the families")
    add_option(parser, "--sizes", counts, "1e3,1e4,1e5,1e6", "numbers of variables")
    add_option(parser, "--solvers", names, "ballast,ipopt", "the solvers")
    add_option(parser, "--repeats", count, "1", "runs of each case, of which the median counts")
    add_option(parser, "--tol", float, "1e-6", "the tolerance asked of both solvers")
    add_option(parser, "--cap", float, "600", "seconds after which a run is ended")
    add_option(parser, "--ipopt-up-to", float, "inf", "the largest size given to Ipopt")
    add_option(parser, "--3d-up-to", float, "3e5", "larger sizes of elliptic3d shrink to this")
    add_ballast_options(parser)
    add_option(parser, "--ipopt-options", str.split, "", "more options for Ipopt")


def measure(bench: Bench, arguments: argparse.Namespace, family: str, size: int) -> list[Record]:
    """The solvers take turns, so that a slow spell of the machine falls on both."""
    solvers = [s for s in arguments.solvers if s != "ipopt" or size <= arguments.ipopt_up_to]
    for_ipopt = IPOPT_OPTIONS.get(family, []) + arguments.ipopt_options
    records = []
    for _ in range(arguments.repeats):
        for solver in list(solvers):
            words = [
                f"--tol={arguments.tol}",
                *(for_ipopt if solver == "ipopt" else arguments.options),
            ]
            record = bench.solve(family, size, solver, words, arguments.cap)
            seconds = record.get("seconds", math.nan)
            progress(f"{family} {size} {solver}: {seconds:.3g} s, {verdict(record)}")
            records.append(record)
            if not record["passed"]:
                solvers.remove(solver)
    return records


def typical(records: list[Record]) -> Results:
    """The run of median time for each case, or a failed one if there is any."""
    cases: dict[tuple[str, int, str], list[Record]] = {}
    for record in records:
        cases.setdefault((record["problem"], record["size"], record["solver"]), []).append(record)
    return {
        case: sorted(runs, key=lambda run: float(run["seconds"]))[len(runs) // 2]
        if runs[-1]["passed"]
        else runs[-1]
        for case, runs in cases.items()
    }


def ratio(top: Record | None, bottom: Record | None, key: str) -> float:
    if not (top and bottom and top["passed"] and bottom["passed"]):
        return math.nan
    return float(top[key] / bottom[key])


def print_runs(results: Results, heading: str) -> None:
    columns = {
        "family": "problem",
        "solver": "solver",
        "variables": "n",
        "seconds": "seconds",
        "in functions": "function_seconds",
        "factoring": "factor_seconds",
        "projecting": "projection_seconds",
        "peak MB": "peak_mb",
        "iterations": "iterations",
        "Jacobian products": "jacobian_products",
        "Hessian products": "hessian_products",
    }
    rows = []
    for record in results.values():
        shown = {"n": record["size"], **record}
        objective = f"{record['objective']:.7g}" if "objective" in record else None
        rows.append([*map(shown.get, columns.values()), objective, verdict(record)])
    print_table(heading, [*columns, "objective", "check"], rows)


def print_ratios(results: Results, families: list[str], sizes: list[int]) -> None:
    for key, title in ("seconds", "Time"), ("peak_mb", "Peak memory"):
        ratios = {
            family: [
                ratio(results.get((family, n, "ballast")), results.get((family, n, "ipopt")), key)
                for n in sizes
            ]
            for family in families
        }
        rows: list[list[object]] = [[family, *row] for family, row in ratios.items()]
        # A mean over fewer families than the label names would hide the failures.
        if len(ratios) > 1:
            columns = zip(*ratios.values())
            means = [math.exp(statistics.fmean(map(math.log, column))) for column in columns]
            rows.append(["geometric mean", *means])
        print_table(
            f"{title}, Ballast over Ipopt, where both passed the check:",
            ["family", *(f"{size:,}" for size in sizes)],
            rows,
        )


def print_growth(results: Results, families: list[str]) -> None:
    rows = []
    for family in families:
        runs = [
            run for (f, _, solver), run in results.items() if (f, solver) == (family, "ballast")
        ]
        for small, large in zip(runs, runs[1:]):
            growth = [ratio(large, small, key) for key in ("seconds", "peak_mb")]
            rows.append([family, small["size"], large["size"], *growth])
    if rows:
        print_table("Ballast's growth:", ["family", "from", "to", "time", "peak memory"], rows)


def draw(bench: Bench, results: Results, families: list[str], solvers: list[str]) -> None:
    figure, axes = new_figure(2, len(families), 1 + 2.2 * len(families), 5)
    for row, (key, label) in enumerate([("seconds", "seconds"), ("peak_mb", "peak MB")]):
        panels = axes[row * len(families) : (row + 1) * len(families)]
        panels[0].set_ylabel(label)
        for panel, family in zip(panels, families):
            for solver, colour in zip(solvers, COLOURS):
                runs = [
                    run
                    for (f, _, s), run in results.items()
                    if (f, s) == (family, solver) and run["passed"]
                ]
                points = [run["n"] for run in runs], [run[key] for run in runs]
                panel.loglog(*points, "o-", color=colour, label=solver.capitalize(), markersize=4)
            panel.set(**({"xlabel": "variables"} if row else {"title": family}))
            if panel is not panels[0]:
                panel.sharey(panels[0])
                panel.tick_params(labelleft=False, which="both")
    axes[0].legend()
    save_figure(figure, bench.result("scale.png"))


def run(bench: Bench, arguments: argparse.Namespace) -> None:
    heading = bench.heading("ipopt" in arguments.solvers) + f" Tolerance {arguments.tol:g}."
    records: list[Record] = []
    for family in arguments.families:
        largest = getattr(arguments, "3d_up_to") if family == "elliptic3d" else math.inf
        for size in sorted({int(min(size, largest)) for size in arguments.sizes}):
            records += measure(bench, arguments, family, size)
            write_csv(bench.result("scale.csv"), records)
    results = typical(records)
    print_runs(results, heading)
    if {"ballast", "ipopt"} <= set(arguments.solvers):
        sizes = sorted({size for _, size, solver in results if solver == "ipopt"})
        print_ratios(results, arguments.families, sizes)
    print_growth(results, arguments.families)
    if any(record["passed"] for record in records):
        draw(bench, results, arguments.families, arguments.solvers)
