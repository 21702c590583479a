"""The command beside Ipopt on a folder of .nl files, with a Dolan-More profile."""

import argparse
import math
import statistics
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from .harness import Bench, BenchError, Record, add_option, count, counts, names, numbers, progress
from .nl_run import Case, model_name, run_case
from .output import COLOURS, median, new_figure, plain, print_table, save_figure, write_csv

# Objectives that differ by more than this share count as different.
OBJECTIVE_GAP = 1e-3


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, help="of .nl and .nl.gz files, or one such file")
    parser.add_argument(
        "solvers",
        nargs="*",
        help="each is 'ballast' or 'ipopt' with options, such as 'ballast noise={eps}', where "
        "{eps} is the noise level; the others are compared with the last (ballast ipopt)",
    )
    add_option(parser, "--noise", numbers, "0", "noise levels, for models that import noise()")
    add_option(parser, "--seeds", counts, "1", "seeds of the noise")
    parser.add_argument("--frozen", action="store_true", help="make the noise a function of x")
    parser.add_argument("--only", type=names, help="the names of the models to run")
    add_option(parser, "--cap", float, "60", "seconds after which a run is ended")
    add_option(parser, "--jobs", count, "1", "runs at a time; more than 1 spoils the times")


def find_models(place: Path, only: list[str] | None) -> list[Path]:
    found = [place] if place.is_file() else sorted([*place.glob("*.nl"), *place.glob("*.nl.gz")])
    if unknown := set(only or []) - set(map(model_name, found)):
        raise BenchError(f"{place} has no model named {', '.join(sorted(unknown))}")
    if not found:
        raise BenchError(f"{place} holds no .nl or .nl.gz file")
    return [path for path in found if not only or model_name(path) in only]


def total(runs: list[Record], key: str) -> int:
    return sum(record[key] for record in runs)


def objective_gap(record: Record, peer: Record) -> float:
    return float((record["objective"] - peer["objective"]) / max(1, abs(peer["objective"])))


def solved_by_both(runs: list[Record], peers: list[Record]) -> list[tuple[Record, Record]]:
    return [(a, b) for a, b in zip(runs, peers) if a is not b and a["solved"] and b["solved"]]


def summary(runs: list[Record], peers: list[Record]) -> Record:
    row: Record = {"solver": f"`{runs[0]['solver']}`", "runs": len(runs)}
    row["solved"] = total(runs, "solved")
    row["false claims"] = total(runs, "false_claim")
    row["crashes"] = total(runs, "crashed")
    if runs[0]["noise"]:
        row["stopped by itself"] = total(runs, "claimed")
        row["median error / noise"] = median(runs, "error")
        row["median evaluations"] = median(runs, "evaluations")
        return row
    both = solved_by_both(runs, peers)
    gaps = [objective_gap(a, b) for a, b in both]
    times = [a["seconds"] / b["seconds"] for a, b in both]
    row["shown infeasible"] = total(runs, "shown_infeasible")
    row["time over the last"] = statistics.geometric_mean(times) if both else None
    row["worse objective"] = sum(gap > OBJECTIVE_GAP for gap in gaps) if both else None
    row["better objective"] = sum(gap < -OBJECTIVE_GAP for gap in gaps) if both else None
    return row


def print_losses(runs: list[Record], peers: list[Record]) -> None:
    rows = [
        [a["problem"], a["seconds"], b["seconds"], f"{a['objective']:.6g}", f"{b['objective']:.6g}"]
        for a, b in solved_by_both(runs, peers)
        if a["seconds"] > b["seconds"] or objective_gap(a, b) > OBJECTIVE_GAP
    ]
    if rows:
        header = ["problem", "seconds", "the last's", "objective, as minimized", "the last's"]
        print_table("Where the first solver is slower or worse than the last:", header, rows)
    if missed := [a["problem"] for a in runs if not (a["solved"] or a["shown_infeasible"])]:
        print(f"\nNeither solved nor shown infeasible by the first: {', '.join(missed)}.")


def draw_profile(columns: list[list[Record]], title: str, path: Path) -> None:
    key = "evaluations" if columns[0][0]["noise"] else "seconds"
    costs = [[r.get(key, math.inf) if r["solved"] else math.inf for r in runs] for runs in columns]
    best = [min(case) for case in zip(*costs)]
    factors = [sorted(c / b for c, b in zip(column, best) if c < math.inf) for column in costs]
    widest = 2 * max((row[-1] for row in factors if row), default=1)
    figure, (panel,) = new_figure(1, 1, 6.5, 4)
    for k, (runs, row) in enumerate(zip(columns, factors)):
        shares = [solved / len(runs) for solved in [*range(len(row) + 1), len(row)]]
        label, colour = plain(runs[0]["solver"]), COLOURS[k % len(COLOURS)]
        panel.step([1, *row, widest], shares, where="post", label=label, color=colour)
    panel.set_xscale("log", base=2)
    panel.set(xlim=(1, widest), ylim=(0, 1.02), title=plain(title))
    panel.set(xlabel=f"{key}, over the best solver's", ylabel="share solved")
    panel.legend(loc="lower right")
    save_figure(figure, path)


def run(bench: Bench, arguments: argparse.Namespace) -> None:
    solvers = arguments.solvers or ["ballast", "ipopt"]
    if arguments.noise != [0] and not all(level > 0 for level in arguments.noise):
        raise BenchError("noise levels must be positive")
    cases = [
        Case(model, solver, level, seed, arguments.frozen, arguments.cap)
        for model in find_models(arguments.folder, arguments.only)
        for level in arguments.noise
        for seed in arguments.seeds
        for solver in solvers
    ]
    heading = bench.heading(any(solver.startswith("ipopt") for solver in solvers))
    records = []
    with ThreadPoolExecutor(arguments.jobs) as pool:
        for record in pool.map(lambda case: run_case(bench, case), cases):
            ending = "solved" if record["solved"] else f"not solved {record.get('says', '')}"
            progress(f"{record['problem']}, {record['solver']}: code {record['code']}, {ending}")
            records.append(record)
    name = arguments.folder.resolve().name
    write_csv(bench.result(f"nl-{name}.csv"), records)
    columns = [records[k :: len(solvers)] for k in range(len(solvers))]
    rows = [summary(runs, columns[-1]) for runs in columns]
    note = f"At most {arguments.cap:g} s for each run."
    print_table(f"{heading} {note}", list(rows[0]), [list(row.values()) for row in rows])
    if arguments.noise == [0]:
        print_losses(columns[0], columns[-1])
    draw_profile(columns, name, bench.result(f"nl-{name}.png"))
