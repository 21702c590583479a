"""Each class of problem beside the peer that is best at it."""

from __future__ import annotations

import argparse
from pathlib import Path

import casadi
import numpy as np

from ballast.casadi.__main__ import build, download_source

from . import control, dense, quadratic
from .contest import row

CLASSES = {"quadratic": quadratic.contests, "control": control.contests, "dense": dense.contests}


def load_plugin(work: Path, rebuild: bool) -> None:
    work.mkdir(parents=True, exist_ok=True)
    archive = work / f"casadi-{casadi.__version__}.tar.gz"
    if not archive.exists():
        download_source(casadi.__version__, work)
    if rebuild or not any(work.glob("libcasadi_nlpsol_ballast.*")):
        build(work, None, archive)
    casadi.GlobalOptions.setCasadiPath(f"{work}:{casadi.GlobalOptions.getCasadiPath()}")


def main() -> None:
    parser = argparse.ArgumentParser(prog="./run bench peers", description=__doc__)
    parser.add_argument("build", type=Path, help=argparse.SUPPRESS)
    parser.add_argument("--classes", nargs="+", choices=CLASSES, default=list(CLASSES))
    parser.add_argument("--variant", type=int, default=0, help="the seed of the data and sizes")
    parser.add_argument("--repeats", type=int, default=3, help="the least time counts")
    parser.add_argument("--keep-plugin", action="store_true", help="use the last run's")
    given = parser.parse_args()
    if "control" in given.classes:
        load_plugin(given.build / "bench-results/nlpsol", not given.keep_plugin)
    print("| problem | peer | iterations: ours, its | ms: ours, its | our time over its |")
    print("| --- " * 5 + "|")
    for name in given.classes:
        for contest in CLASSES[name](np.random.default_rng(given.variant)):
            print("|", " | ".join(row(contest, given.repeats)), "|", flush=True)


if __name__ == "__main__":
    main()
