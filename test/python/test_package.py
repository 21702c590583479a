"""The package installs with pip, its pages are true, and its benchmark runs."""

import os
import re
import shutil
import subprocess
import sys

import pytest


def run(*command, cwd=None, **environment):
    done = subprocess.run(
        command, cwd=cwd, env={**os.environ, **environment}, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def listings(page):
    return re.findall(r"```python\n(.*?)```", page.read_text(), re.S)


def test_readme_shows_the_example(source):
    assert (source / "docs/examples/nearest.py").read_text() in listings(source / "README.md")


@pytest.mark.parametrize(
    "page", ["README.md", "docs/python.md", "docs/matrix-free.md", "docs/journal.md"]
)
def test_listings_print_what_their_comments_say(source, tmp_path, page):
    program = "\n".join(listings(source / page))
    (tmp_path / "page.py").write_text(program)
    printed = run(sys.executable, "page.py", cwd=tmp_path, MPLBACKEND="agg").splitlines()
    promised = re.findall(r"^ *print\(.*\)  # (.*)$", program, re.M)
    assert promised
    assert [line for line in printed if line in promised] == promised


def test_pip_installs_the_package_and_the_command(source, build, tmp_path):
    """Without optimization or an isolated build, for speed. ./run check-wheel does it in full."""
    pytest.importorskip("mesonpy")
    pytest.importorskip("pyomo")
    if not (build / "ballast").exists():
        pytest.skip("the command is not built")
    checkout = tmp_path / "checkout"
    for folder in "include", "src", "docs":
        shutil.copytree(source / folder, checkout / folder)
    for file in "meson.build", "meson_options.txt", "LICENSE":
        shutil.copy(source / file, checkout)
    # Debian's meson cannot name a module for the stable ABI.
    project = (source / "pyproject.toml").read_text()
    (checkout / "pyproject.toml").write_text(project.replace("limited-api = true", ""))
    site = tmp_path / "site"
    flags = ["--no-build-isolation", "--no-deps", "--no-index", f"--target={site}"]
    quick = "--config-settings=setup-args=-Doptimization=0"
    run(sys.executable, "-m", "pip", "install", *flags, quick, checkout, PYTHONPATH="")
    shutil.rmtree(checkout)

    modules = {path.name for path in (source / "src/python/ballast").glob("*.py*")} - {"_core.pyx"}
    assert modules | {"py.typed"} <= set(os.listdir(site / "ballast"))
    installed = {"cwd": tmp_path, "PYTHONPATH": str(site), "PATH": str(site / "bin")}
    examples = source / "docs/examples"
    assert "[0.6 0.8]" in run(sys.executable, examples / "nearest.py", **installed)
    assert "(0.6000, 0.8000)" in run(sys.executable, examples / "circle.py", **installed)
    assert "the solver is Ballast" in run(site / "ballast/bin/ipopt", "-v")
    for_casadi = {"__main__.py", "nlpsol_ballast.cpp", "ballast.h", "libballast-casadi.so"}
    assert for_casadi <= set(os.listdir(site / "ballast/casadi"))


def test_benchmark_solves_the_drivers_problem(source, build, tmp_path):
    for name in "bench", "src":  # a stand-in, so that real results are not overwritten
        (tmp_path / name).symlink_to(build / name)
    table = run(source / "bench/run", tmp_path, "python", "--size=60", "--repeats=1", "--pause=0")
    assert table.count("| True |") == 2
    rows = [row.split(" | ") for row in table.splitlines() if row.endswith("| passed |")]
    assert len(rows) == 3
    assert len({row[2] for row in rows}) == 1, "the objectives differ"
