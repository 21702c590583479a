"""Builds the sdist of the last commit, and from it a wheel that needs no system library.

It runs on Debian, whose package database says where each bundled library and its licence came from.
"""

from __future__ import annotations

import argparse
import re
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent

# By Debian source package, for the parts that are bundled. Any other library stops the build.
LICENCES = {
    "suitesparse": ["GPL-2.0-or-later", "LGPL-2.1-or-later", "BSD-3-Clause"],
    "metis": ["Apache-2.0"],
    "openblas": ["BSD-3-Clause"],
    "gcc": ["GPL-3.0-or-later WITH GCC-exception-3.1", "LGPL-2.1-or-later"],
    "libamplsolver": ["SMLNJ"],
}
# SPQR makes the whole GPL, and METIS's Apache licence suits only version 3 of that.
LICENCE_OF_THE_WHOLE = "GPL-3.0-or-later"
LINKED_INTO_THE_COMMAND = "libamplsolver-dev"

NOTICE = """\
## What this wheel bundles

Ballast's own source is under the MIT licence. This wheel bundles the libraries below, and among
them SuiteSparseQR and CHOLMOD's supernodal module are under the GPL. That puts the wheel as a whole
under the GNU General Public License, version 3 or later.

They are Debian's builds, unchanged but for their file names and search paths. Each one's terms are
in `licenses/`, and `apt-get source NAME=VERSION` gets its source.

| Library | Debian source package | Version |
| --- | --- | --- |
"""


@dataclass(frozen=True)
class Bundled:
    library: str
    package: str
    source: str
    version: str

    @property
    def licences(self) -> list[str]:
        family = re.sub(r"-\d+$", "", self.source)
        if family not in LICENCES:
            sys.exit(f"{self.library} is from {self.source}; add its licence to {__file__}")
        return LICENCES[family]


def run(*command: str | Path) -> str:
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(f"{' '.join(map(str, command))} failed:\n{done.stdout}{done.stderr}")
    return done.stdout


def run_module(*words: str | Path) -> None:
    run(sys.executable, "-m", *words)


def unpack(wheel: Path, folder: Path) -> Path:
    run_module("wheel", "unpack", "--dest", folder, wheel)
    (contents,) = folder.iterdir()
    return contents


def from_package(library: str, package: str) -> Bundled:
    fields = "${source:Package} ${source:Version}"
    source, version = run("dpkg-query", "--show", f"--showformat={fields}", package).split()
    return Bundled(library, package.partition(":")[0], source, version)


def owner_of(path: Path) -> str:
    # The database may know /usr/lib as /lib, or the other way round.
    return run("dpkg-query", "--search", "*" + str(path).removeprefix("/usr")).partition(": ")[0]


def find_bundled(plain: Path, repaired: Path) -> list[Bundled]:
    programs = [*plain.glob("ballast/*.so"), plain / "ballast/bin/ballast"]
    linked = {Path(path).resolve() for path in re.findall(r"=> (/\S+)", run("ldd", *programs))}
    originals = {path.name: path for path in linked}
    bundled = [from_package("the AMPL Solver Library, in the command", LINKED_INTO_THE_COMMAND)]
    for copy in sorted(repaired.glob("*.libs/*")):
        name = re.sub(r"-[0-9a-f]{8}(?=\.)", "", copy.name)  # auditwheel's mark
        bundled.append(from_package(name, owner_of(originals[name])))
    return bundled


def add_licence_files(folder: Path, bundled: list[Bundled], notice: str) -> list[str]:
    files = {"BUNDLED.md": notice.encode()}
    for item in bundled:
        terms = Path("/usr/share/doc", item.package, "copyright").read_bytes()
        files[f"{item.source}.copyright"] = terms
        for name in ["GPL-3", *re.findall(r"common-licenses/([\w.-]*\w)", terms.decode())]:
            files[name] = Path("/usr/share/common-licenses", name).read_bytes()
    for name, text in files.items():
        (folder / name).write_bytes(text)
    return sorted(files)


def declare(contents: Path, bundled: list[Bundled]) -> None:
    (info,) = contents.glob("*.dist-info")
    notice = NOTICE + "".join(f"| {b.library} | {b.source} | {b.version} |\n" for b in bundled)
    files = add_licence_files(info / "licenses", bundled, notice)
    parts = sorted({licence for item in bundled for licence in item.licences})
    fields = ["License-Expression: " + " AND ".join([LICENCE_OF_THE_WHOLE, "MIT", *parts])]
    fields += [f"License-File: {name}" for name in files]
    metadata = (info / "METADATA").read_text(encoding="utf-8")
    metadata, count = re.subn(
        r"(?m)^License-Expression: MIT$", "\n".join(fields), metadata, count=1
    )
    if not count:
        sys.exit("the wheel's metadata has no License-Expression to extend")
    (info / "METADATA").write_text(f"{metadata.rstrip()}\n\n{notice}", encoding="utf-8")


def build(work: Path, destination: Path) -> None:
    run_module("build", "--outdir", work / "built", ROOT)
    (sdist,) = (work / "built").glob("*.tar.gz")
    (plain,) = (work / "built").glob("*.whl")
    run_module("auditwheel", "repair", "--wheel-dir", work / "repaired", plain)
    (repaired,) = (work / "repaired").glob("*.whl")
    contents = unpack(repaired, work / "repaired-contents")
    declare(contents, find_bundled(unpack(plain, work / "plain-contents"), contents))
    destination.mkdir(parents=True, exist_ok=True)
    run_module("wheel", "pack", "--dest-dir", destination, contents)
    print(shutil.copy(sdist, destination))
    print(destination / repaired.name)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--dist", type=Path, default=ROOT / "dist", help="where to put both files")
    destination = parser.parse_args().dist
    with tempfile.TemporaryDirectory() as work:
        build(Path(work), destination)


if __name__ == "__main__":
    main()
