"""Each form of derivatives under each noise: passes and false claims beside Ipopt."""

from __future__ import annotations

import argparse
import math
import multiprocessing
import os
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path

from models import catalogue
from models.files import model_files
from models.pglib import CREDIT
from targets.harness import (
    Bench,
    BenchError,
    Record,
    add_ballast_options,
    add_option,
    check_names,
    count,
    exit_code,
    keywords,
    names,
    progress,
    seconds,
)
from targets.output import write_csv

from .families import FAMILIES
from .picture import draw
from .report import print_report
from .trial import SOLVERS, Job, Source, Trial

PROBLEMS = [
    *(f"{family}/{size}" for family in FAMILIES for size in (120, 600)),
    *(f"main/{name}" for name in ("opf_118", "opfinj_118_api", "opfinj_300_sad")),
    *(f"main/{name}" for name in ("chem_column_a", "ocp_quadrotor_a")),
    *(f"small/{name}" for name in ("ocp_landing", "ocp_reentry", "ocp_race", "ocp_column")),
    *(f"small/{name}" for name in ("shoot_cartpole", "est_predator", "est_epidemic")),
    *(f"small/{name}" for name in ("cops_goddard", "pde_boundary", "qcqp_nonconvex")),
    *(f"small/{name}" for name in ("chem_tubular", "net_water", "net_gas")),
]


def noises(text: str) -> list[str]:
    for name in names(text):
        if name != "single" and not 0 <= float(name) < math.inf:
            raise argparse.ArgumentTypeError(f"{name} is neither a level nor single")
    return list(dict.fromkeys(names(text)))


def find_source(bench: Bench, name: str) -> Source:
    """Builds a model of the catalogue if its file is missing."""
    if name.endswith((".nl", ".nl.gz")):
        return Path(name).resolve(strict=True)
    group, _, member = name.partition("/")
    check_names("family or set", [group], [*FAMILIES, *catalogue.SETS])
    if group in FAMILIES:
        if not member.isdigit():
            raise BenchError(f"{name} needs a size, as in {group}/600")
        return group, int(member)
    check_names("model", [member], catalogue.model_names(group))
    return model_files(bench, group, [member])[0]


def run_apart(job: Job) -> list[Record]:
    """In a process of its own: the AMPL Solver Library holds one model, and may end the process."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload([Job.__module__])
    with ProcessPoolExecutor(1, context) as pool:
        try:
            records = pool.submit(job.run).result()
        except BrokenProcessPool:
            records = job.not_run("the process ended")
    passed = sum(record["verdict"] == "passed" for record in records)
    progress(f"{job.name}, noise {job.noise}, seed {job.seed}: {passed} of {len(records)} pass")
    return records


def run(bench: Bench, arguments: argparse.Namespace) -> None:
    check_names("solver", arguments.solvers, SOLVERS)
    check_names("form", arguments.forms, SOLVERS["ballast"])
    cells = [(s, form) for s in arguments.solvers for form in arguments.forms if form in SOLVERS[s]]
    if not cells:
        raise BenchError(f"Ipopt takes only the forms {' and '.join(SOLVERS['ipopt'])}")
    sources = {name: find_source(bench, name) for name in arguments.problems}
    if arguments.picture:
        name, noise = arguments.problems[0], arguments.noise[0]
        trial, title = Trial(bench, sources[name], noise, 0), f"{Path(name).name}, noise {noise}"
        draw(trial, arguments.solvers, arguments.cap, title, bench.result("forms.png"))
        return
    heading = bench.heading(with_ipopt="ipopt" in arguments.solvers)
    jobs = [
        Job(bench, name, source, noise, seed, cells, arguments.cap, keywords(arguments.options))
        for name, source in sources.items()
        for noise in arguments.noise
        for seed in range(arguments.seeds)
    ]
    with ThreadPoolExecutor(arguments.jobs) as pool:
        records = [record for done in pool.map(run_apart, jobs) for record in done]
    write_csv(bench.result("forms.csv"), records)
    print(f"{heading} A run has {arguments.cap:g} s of processor time.")
    print_report(records)
    if any("/opf" in name and not name.startswith("small/") for name in sources):
        print(f"\n{CREDIT}")


def main(words: list[str]) -> int:
    parser = argparse.ArgumentParser(prog="bench/run BUILD forms", description=__doc__)
    parser.add_argument("build", type=Path, help=argparse.SUPPRESS)
    parser.add_argument(
        "--problems",
        type=names,
        default=PROBLEMS,
        help=f"FAMILY/SIZE of {', '.join(FAMILIES)}; SET/MODEL of the target `models`; or .nl"
        f" files with an objective and constraints ({', '.join(PROBLEMS)})",
    )
    add_option(parser, "--forms", names, ",".join(SOLVERS["ballast"]), "forms of derivatives")
    add_option(parser, "--noise", noises, "0,1e-5,single", "relative levels, or single")
    add_option(parser, "--solvers", names, ",".join(SOLVERS), "solvers")
    add_option(parser, "--seeds", count, "1", "draws of the noise and of a family's data")
    add_option(parser, "--cap", seconds, "5", "processor seconds for a run, with its functions")
    add_option(parser, "--jobs", count, str(os.cpu_count() or 1), "processes at a time")
    parser.add_argument(
        "--picture", action="store_true", help="draw the first problem under the first noise"
    )
    add_ballast_options(parser)
    arguments = parser.parse_args(words)
    return exit_code("forms", lambda: run(Bench(arguments.build.resolve()), arguments))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
