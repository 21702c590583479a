"""Choose a target and run it."""

import argparse
import os
import sys
from pathlib import Path

from . import history, inequalities, matrix_free, nl, noisy, paper, scale, threads
from .harness import Bench, exit_code

TARGETS = {
    "scale": scale,
    "threads": threads,
    "matrix-free": matrix_free,
    "noisy": noisy,
    "paper": paper,
    "inequalities": inequalities,
    "nl": nl,
    "history": history,
}
BENCH = Path(__file__).resolve().parents[1]
PETSC_SCRIPT = BENCH / "petsc" / "run.py"
# These need SciPy, so each has a script that starts the Python of .venv.
WITH_SCIPY = {
    "python": "The Python package beside the C solver and trust-constr.",
    "simulations": "Simulations with noise as it arises in practice, beside SLSQP.",
    "simulators": "Designs on simulators that other people wrote, beside COBYQA and SLSQP.",
    "pde": "PDE-constrained problems from products and rough solves, beside ROL.",
    "ablate": "Where each optional safeguard acts, and what it wins.",
    "models": "The command beside Ipopt on large sparse models and PGLib's power grids.",
    "sweep": "Time and evaluations from 2 to 2,000 variables, in each form of derivatives.",
    "forms": "Each form of derivatives under each noise, beside Ipopt.",
    "peers": "LPs and QPs beside PIQP, control beside fatrop, small fits beside SciPy.",
    "nlpsol": "The CasADi plugin beside CasADi's Ipopt, on its examples, AeroSandbox and do-mpc.",
}


def main(words: list[str]) -> int:
    parser = argparse.ArgumentParser(prog="bench/run")
    parser.add_argument("build", type=Path, help="meson's build directory")
    commands = parser.add_subparsers(dest="target", metavar="TARGET", title="targets")
    for name, module in TARGETS.items():
        command = commands.add_parser(name, help=module.__doc__, description=module.__doc__)
        module.add_arguments(command)
    commands.add_parser("petsc", help="The TAO type beside TAO's own solvers.")
    for name, meaning in WITH_SCIPY.items():
        commands.add_parser(name, help=meaning)
        if words[1:2] == [name]:
            script = BENCH / name / "run"
            os.execv(script, [str(script), words[0], *words[2:]])
    if words[1:2] == ["petsc"]:
        os.execv(sys.executable, [sys.executable, str(PETSC_SCRIPT), words[0], *words[2:]])
    arguments = parser.parse_args(words or ["--help"])
    if arguments.target is None:
        parser.print_help()
        return 0
    return exit_code(
        arguments.target,
        lambda: TARGETS[arguments.target].run(Bench(arguments.build.resolve()), arguments),
    )
