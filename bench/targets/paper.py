"""The experiments of Sun and Nocedal's section 4: HS7, BYRDSPHR and ROBOT, over many seeds."""

import argparse
from typing import Any

import numpy as np

from .harness import Bench, Record, add_option, count, names
from .output import COLOURS, median, new_figure, print_table, save_figure, write_csv

FIRST_RADIUS = {"HS7": "1e-7", "BYRDSPHR": "1e-7", "ROBOT": "1"}
NO_NOISE = "no noise"
METHODS = {
    NO_NOISE: "preset=paper noise=0",
    "classical ratio": "preset=paper noise=0",
    "Algorithm 1": "preset=paper noise={eps}",
    "Ballast's default": "noise={eps}",
}
PANELS = [
    "objective $f$",
    r"feasibility $\Vert c \Vert$",
    r"optimality $\Vert g + A^T y \Vert$",
    "length of the last step taken",
]
STEP_PANEL = 3

# The runs of each method.
Experiment = dict[str, list[Record]]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_option(parser, "--problems", names, ",".join(FIRST_RADIUS), "the problems")
    add_option(parser, "--radius", str, "", "the first radius, in place of the paper's")
    add_option(parser, "--noise", float, "0.1", "the noise's bound or standard deviation")
    add_option(parser, "--seeds", count, "100", "the number of seeds")
    add_option(parser, "--iterations", count, "200", "the iteration limit")


def conduct(
    bench: Bench, arguments: argparse.Namespace, problem: str, radius: str, distribution: str
) -> Experiment:
    experiment: Experiment = {}
    for method, options in METHODS.items():
        level = 0 if method == NO_NOISE else arguments.noise
        words = ["--trace", f"--noise={level}", options.format(eps=level)]
        words += [f"radius={radius}", f"max_iter={arguments.iterations}"]
        words += ["--gaussian"] if distribution == "Gaussian" else []
        experiment[method] = [
            bench.solve(problem, 0, "ballast", [*words, f"--seed={seed}"], 60)
            | {"method": method, "distribution": distribution, "radius": radius, "seed": seed}
            for seed in range(1, (arguments.seeds if level else 1) + 1)
        ]
    return experiment


def traces(runs: list[Record]) -> Any:
    """By run, iteration and panel. A run that has ended stays where it is."""
    tables = [np.reshape(run["trace"], (-1, len(PANELS))) for run in runs if run.get("trace")]
    longest = max(map(len, tables))
    padded = np.array([np.pad(t, ((0, longest - len(t)), (0, 0)), mode="edge") for t in tables])
    for run, table in zip(padded, tables):
        # A rejected step has no length, which a logarithmic axis cannot show: hold the last one.
        steps = run[:, STEP_PANEL]
        last_moved = np.maximum.accumulate(np.where(steps > 0, np.arange(longest), 0))
        steps[:] = np.where(last_moved > 0, steps[last_moved], np.nan)
        steps[len(table) :] = np.nan
    return padded


def quantiles(values: Any) -> Any:
    """The 10th, 50th and 90th percentile by iteration, while half the runs have a value."""
    enough = 2 * np.isfinite(values).sum(axis=0) >= len(values)
    result = np.full((3, values.shape[1]), np.nan)
    if enough.any():
        result[:, enough] = np.nanpercentile(values[:, enough], [10, 50, 90], axis=0)
    return result


def draw(experiment: Experiment, title: str, level: float) -> Any:
    figure, axes = new_figure(2, 2, 9, 6)
    for (method, runs), colour in zip(experiment.items(), COLOURS):
        values = traces(runs)
        width = 3.5 if method == NO_NOISE else 1.4  # or the other curves would hide it
        for k, panel in enumerate(axes):
            low, middle, high = quantiles(values[:, :, k])
            panel.fill_between(range(len(low)), low, high, color=colour, alpha=0.15, linewidth=0)
            panel.plot(middle, color=colour, label=method, linewidth=width)
    optimum = experiment[NO_NOISE][0]["published_objective"]
    dashed = {"color": "black", "linestyle": "--", "linewidth": 0.8}
    axes[0].axhline(optimum + level, label="optimum + noise level", **dashed)
    for panel in axes[1:STEP_PANEL]:
        panel.axhline(level, **dashed)
        panel.set_yscale("log")
        panel.set_ylim(bottom=level * 1e-3)
    axes[STEP_PANEL].set_yscale("log")
    axes[STEP_PANEL].set_ylim(1e-12, 1e2)
    for panel, name in zip(axes, PANELS):
        panel.set_title(name, fontsize=11)
        panel.set_xlim(left=0)
    for panel in axes[2:]:
        panel.set_xlabel("iteration")
    axes[0].legend(fontsize=9)
    figure.suptitle(title)
    return figure


def table_row(runs: list[Record], level: float) -> list[object]:
    for record in runs:
        errors = [record.get(key, np.inf) for key in ("violation", "projected_gradient")]
        record["error"] = max(errors) / level
    return [
        *(runs[0][key] for key in ("problem", "radius", "distribution", "method")),
        sum(record["passed"] for record in runs),
        sum(0 <= record["code"] < 200 for record in runs),
        median(runs, "error"),
        median(runs, "iterations"),
    ]


def run(bench: Bench, arguments: argparse.Namespace) -> None:
    records, rows = [], []
    for problem in arguments.problems:
        radius = arguments.radius or FIRST_RADIUS.get(problem, "1")
        for distribution in "uniform", "Gaussian":
            experiment = conduct(bench, arguments, problem, radius, distribution)
            title = (
                f"{problem} from radius {radius}, {distribution} noise of {arguments.noise:g}\n"
                f"true values: median and 10th to 90th percentile of {arguments.seeds} seeds"
            )
            path = bench.result(f"paper-{problem}-{radius}-{distribution}.png".lower())
            save_figure(draw(experiment, title, arguments.noise), path)
            for method, runs in experiment.items():
                records += runs
                if method != NO_NOISE:
                    rows.append(table_row(runs, arguments.noise))
    write_csv(bench.result("paper.csv"), records)
    header = ["problem", "first radius", "noise", "method", "solved", "claimed success"]
    note = (
        f"Noise {arguments.noise:g}, {arguments.seeds} seeds, at most {arguments.iterations} "
        "iterations. The error is the largest entry of the true violation and projected gradient "
        "at the returned point; solved means at most twice the noise level."
    )
    header += ["median error / noise", "median iterations"]
    print_table(f"{bench.heading()} {note}", header, rows)
