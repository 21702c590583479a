"""Builds Ballast's nlpsol plugin for the CasADi that is installed. It needs a C++ compiler."""

from __future__ import annotations

import argparse
import os
import shlex
import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path, PurePosixPath

HERE = Path(__file__).resolve().parent


class BuildError(Exception):
    """Its text is for the user."""


def run(purpose: str, *command: str | Path) -> None:
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        raise BuildError(f"cannot {purpose}:\n{done.stdout}{done.stderr}")


def download_source(version: str, folder: Path) -> Path:
    pip = [sys.executable, "-m", "pip", "download", "--no-deps", "--no-binary=casadi"]
    purpose = f"download the source of CasADi {version}; --source takes a copy"
    run(purpose, *pip, "--dest", folder, f"casadi=={version}")
    return next(folder.glob("casadi-*.tar.gz"))


def unpack_headers(archive: Path, include: Path) -> None:
    """CasADi installs only its public headers, and a plugin needs the others too."""
    with tarfile.open(archive) as members:
        for member in members:
            path = PurePosixPath(*PurePosixPath(member.name).parts[1:])
            wanted = path.parts[:2] == ("casadi", "core") and path.suffix in (".hpp", ".h")
            if wanted and ".." not in path.parts and (content := members.extractfile(member)):
                (include / path).parent.mkdir(parents=True, exist_ok=True)
                (include / path).write_bytes(content.read())
    if not (include / "casadi/core/nlpsol_impl.hpp").is_file():
        raise BuildError(f"{archive} is no source archive of CasADi")


def check_same_release(source: Path, installed: Path) -> None:
    for header in (installed / "casadi/core").glob("*.hpp"):
        twin = source / "casadi/core" / header.name
        if twin.is_file() and twin.read_bytes().split() != header.read_bytes().split():
            raise BuildError(f"the source is not that of this CasADi: {header.name} differs")


def compile_plugin(home: Path, flags: str, work: Path) -> Path:
    (work / "ballast").mkdir()
    shutil.copy(HERE / "ballast.h", work / "ballast")
    # The definitions decide the layout of CasADi's classes.
    definitions = [flag for flag in shlex.split(flags) if flag.startswith("-D")]
    compiler = shlex.split(os.environ.get("CXX", "c++"))
    if not shutil.which(compiler[0]):
        raise BuildError(f"there is no compiler {compiler[0]}; install g++, or name one in $CXX")
    options = ["-std=c++17", "-O1", "-shared", "-fPIC", "-pthread", "-fvisibility=hidden"]
    headers = [f"-I{folder}" for folder in (work, home / "include", home / "include/casadi/core")]
    libraries = [f"-L{HERE}", "-lballast-casadi", f"-L{home}", "-lcasadi"]
    paths = [word for folder in (HERE, home) for word in ("-Xlinker", f"-rpath={folder}")]
    plugin = work / "plugin.so"
    words: list[str | Path] = [
        *options,
        *definitions,
        *headers,
        HERE / "nlpsol_ballast.cpp",
        *libraries,
        *paths,
    ]
    run("compile the plugin", *compiler, *words, "-o", plugin)
    return plugin


def install(plugin: Path, folder: Path, name: str) -> None:
    target = folder / f"libcasadi_nlpsol_{name}.so"
    folder.mkdir(parents=True, exist_ok=True)
    target.unlink(missing_ok=True)  # writing over it would crash a process that has it loaded
    shutil.copy(plugin, target)
    print(target)


def build(folder: Path | None, as_ipopt: Path | None, source: Path | None) -> None:
    import casadi

    home = Path(casadi.__file__).resolve().parent
    if as_ipopt and as_ipopt.resolve() == home:
        raise BuildError("--as-ipopt needs a folder of its own: CasADi's has the real Ipopt")
    with tempfile.TemporaryDirectory() as temporary:
        work = Path(temporary)
        unpack_headers(source or download_source(casadi.__version__, work), work)
        check_same_release(work, home / "include")
        plugin = compile_plugin(home, casadi.CasadiMeta.compiler_flags(), work)
        install(plugin, folder or home, "ballast")
        if as_ipopt:
            install(plugin, as_ipopt, "ipopt")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m ballast.casadi", description=__doc__)
    parser.add_argument("--folder", type=Path, help="where the plugin goes; by default, to CasADi")
    parser.add_argument(
        "--as-ipopt",
        type=Path,
        metavar="FOLDER",
        help="put a copy named ipopt there, for CASADI_PLUGIN_SEARCH_PATH",
    )
    parser.add_argument(
        "--source",
        type=Path,
        metavar="ARCHIVE",
        help="the source of this release of CasADi; by default, pip downloads it",
    )
    arguments = parser.parse_args()
    try:
        build(arguments.folder, arguments.as_ipopt, arguments.source)
    except (BuildError, ImportError, OSError, tarfile.TarError) as error:
        sys.exit(f"{parser.prog}: {error}")


if __name__ == "__main__":
    main()
