"""The CasADi plugin beside CasADi's Ipopt, on CasADi's examples, AeroSandbox and do-mpc."""

from __future__ import annotations

import argparse
import json
import os
import subprocess
import sys
import tarfile
from pathlib import Path
from typing import Any

import casadi

from ballast.casadi.__main__ import build, download_source

HERE = Path(__file__).resolve().parent
EXAMPLES = [
    *["biegler_10_1", "dae_collocation", "dae_multiple_shooting", "dae_single_shooting"],
    *["direct_collocation", "direct_multiple_shooting", "direct_single_shooting", "ipopt_nl"],
    *["mhe_spring_damper", "pseudospectral_collocation", "race_car", "rocket", "rosenbrock"],
    *["sysid", "vdp_collocation", "vdp_collocation2"],
]
OWN = ["aerosandbox_wing", "do_mpc_reactor"]
TOLERANCE = 1e-6  # of max(1, |f|), as Ipopt relaxes each bound by 1e-8

Solves = list[dict[str, Any]]


def prepare(work: Path, rebuild: bool) -> Path:
    """Builds the plugin, and gives the folder of the examples."""
    release = f"casadi-{casadi.__version__}"
    archive = work / f"{release}.tar.gz"
    if not archive.exists():
        download_source(casadi.__version__, work)
    if rebuild or not (work / "as-ipopt").exists():
        build(work, work / "as-ipopt", archive)
    if not (work / release).exists():
        with tarfile.open(archive) as source:
            source.extractall(work, [item for item in source if "/docs/examples/" in item.name])
    return work / release / "docs/examples/python"


def run(script: Path, work: Path, solver: str, timeout: float) -> Solves:
    """Empty if the script did not come to its end."""
    record, log = (work / f"{script.stem}-{solver}.{ending}" for ending in ("json", "log"))
    path = str(work / "as-ipopt") if solver == "ballast" else ""
    with log.open("w") as file:
        try:
            subprocess.run(
                [sys.executable, "-B", "-m", "nlpsol.record", script, record],
                cwd=work if script.parent == HERE else script.parent,
                env={**os.environ, "CASADI_PLUGIN_SEARCH_PATH": path},
                stdout=file,
                stderr=file,
                timeout=timeout,
                check=True,
            )
        except subprocess.SubprocessError:
            return []
    solves = json.loads(record.read_text())
    if any(solve["by_ballast"] != (solver == "ballast") for solve in solves):
        sys.exit(f"{script.name} did not run on {solver}")
    return solves


def verdict(ours: Solves, theirs: Solves) -> str:
    if failed := [solve["status"] for solve in ours if not solve["success"]]:
        return failed[0]
    if len(ours) != len(theirs) or not ours or not all(solve["success"] for solve in theirs):
        return "no comparison: see the logs"
    excess = max(
        (mine["objective"] - other["objective"]) / max(1, abs(other["objective"]))
        for mine, other in zip(ours, theirs)
    )
    return "reached" if excess <= TOLERANCE else f"higher by {excess:.1e}"


def cells(runs: list[Solves]) -> str:
    if not all(runs):
        return "- | - | -"
    seconds = min(sum(solve["seconds"] for solve in solves) for solves in runs)
    iterations = sum(solve["iterations"] for solve in runs[0])
    return f"{runs[0][-1]['objective']:.8g} | {iterations} | {seconds:.3f}"


def main() -> None:
    parser = argparse.ArgumentParser(prog="./run bench nlpsol", description=__doc__)
    parser.add_argument("build", type=Path, help=argparse.SUPPRESS)
    parser.add_argument("--only", nargs="+", choices=EXAMPLES + OWN, metavar="MODEL")
    parser.add_argument("--repeats", type=int, default=1, help="the least time counts")
    parser.add_argument("--timeout", type=float, default=120, help="seconds for one script")
    parser.add_argument("--keep-plugin", action="store_true", help="use the last run's")
    given = parser.parse_args()
    work = given.build / "bench-results/nlpsol"
    work.mkdir(parents=True, exist_ok=True)
    examples = prepare(work, not given.keep_plugin)

    print(
        "| model | solves | last f | iterations | s | Ipopt's f | iterations | s | Ipopt's f is |"
    )
    print("| --- " * 9 + "|")
    for name in given.only or EXAMPLES + OWN:
        script = (HERE if name in OWN else examples) / f"{name}.py"
        ours, theirs = (
            [run(script, work, solver, given.timeout) for _ in range(given.repeats)]
            for solver in ("ballast", "ipopt")
        )
        row = [name, len(ours[0]), cells(ours), cells(theirs), verdict(ours[0], theirs[0])]
        print("|", " | ".join(map(str, row)), "|", flush=True)


if __name__ == "__main__":
    main()
