"""Installs the package in each way that a user might, and solves a SciPy and a Pyomo example.

The wheel goes into a new Debian root that has nothing but Python, which takes root's rights. The
sdist, a git URL and the checkout each go into a new virtual environment outside the checkout.
"""

from __future__ import annotations

import argparse
import os
import platform
import shutil
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from build_wheel import ROOT, run

PYTHON = "/usr/bin/python3"
WAYS = ["wheel", "sdist", "git", "checkout"]
ANSWERS = {"nearest.py": "[0.6 0.8]", "circle.py": "(0.6000, 0.8000)"}
RUN_IPOPT = "import ballast, os; os.execl(ballast.ipopt_folder() + '/ipopt', 'ipopt', '-v')"


def newest(folder: Path, pattern: str) -> Path:
    files = sorted(folder.glob(pattern), key=os.path.getmtime)
    if not files:
        sys.exit(f"{folder} has no {pattern}; ./run wheel builds it")
    return files[-1].resolve()


def solve_examples(enter: Sequence[str | Path], folder: Path, seen_as: Path) -> None:
    environment = ["/usr/bin/env", "-i", "-C", str(seen_as), f"PATH={seen_as}/venv/bin"]
    for example, answer in ANSWERS.items():
        shutil.copy(ROOT / "docs/examples" / example, folder)
        printed = run(*enter, *environment, "python", example)
        if answer not in printed:
            sys.exit(f"{example} should print {answer}, but printed:\n{printed}")
    printed = run(*enter, *environment, "python", "-c", RUN_IPOPT)
    if "the solver is Ballast" not in printed:
        sys.exit(f"ipopt -v should name Ballast, but printed:\n{printed}")


def check_source(requirement: str, work: Path) -> None:
    run(PYTHON, "-m", "venv", work / "venv")
    run(work / "venv/bin/pip", "install", "--no-cache-dir", "--no-compile", requirement, "pyomo")
    solve_examples([], work, work)


def check_wheel(wheel: Path, root: Path) -> None:
    if os.geteuid() != 0:
        sys.exit("the check of the wheel runs debootstrap and chroot, which need root")
    release = platform.freedesktop_os_release()["VERSION_CODENAME"]
    run("debootstrap", "--variant=minbase", "--include=python3,python3-venv", release, root)
    for pattern in "bin/cc", "bin/gcc", "lib/*/libcholmod*", "lib/*/libspqr*", "lib/*/*blas*":
        if unwanted := list(root.glob(f"usr/{pattern}")):
            sys.exit(f"the new root is not bare: it has {unwanted[0]}")
    home = root / "check"
    run(sys.executable, "-m", "pip", "download", "--dest", home / "wheels", wheel, "pyomo")
    run("chroot", root, PYTHON, "-m", "venv", "/check/venv")
    install = ["install", "--no-compile", "--no-index", "--find-links=/check/wheels"]
    run("chroot", root, "/check/venv/bin/pip", *install, "ballast-solver", "pyomo")
    solve_examples(["chroot", root], home, Path("/check"))


def check(way: str, dist: Path, work: Path) -> None:
    if way == "wheel":
        check_wheel(newest(dist, "*.whl"), work)
    elif way == "sdist":
        check_source(str(newest(dist, "*.tar.gz")), work)
    elif way == "git":
        commit = run("git", "-C", ROOT, "rev-parse", "HEAD").strip()
        check_source(f"git+{ROOT.as_uri()}@{commit}", work)
    else:
        check_source(str(ROOT), work)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--dist", type=Path, default=ROOT / "dist", help="has the wheel and sdist")
    parser.add_argument("--only", choices=WAYS, action="append", help="a way to check")
    arguments = parser.parse_args()
    os.environ.pop("PYTHONPATH", None)
    for way in arguments.only or WAYS:
        with tempfile.TemporaryDirectory() as work:
            check(way, arguments.dist, Path(work))
        print(f"{way}: both examples are solved", flush=True)


if __name__ == "__main__":
    main()
