"""A copy of the AMPL library that CFLAGS and LDFLAGS name wins over the system's."""

import os
import shutil
import subprocess

import pytest


@pytest.mark.skipif(not shutil.which("meson"), reason="needs meson")
def test_named_copy_wins(source, tmp_path):
    header, library = tmp_path / "include/asl/asl.h", tmp_path / "lib/libasl.so"
    for path in [header, library]:
        path.parent.mkdir(parents=True)
        path.touch()
    flags = {"CFLAGS": f"-I{tmp_path}/include", "LDFLAGS": f"-L{tmp_path}/lib"}
    options = ["-Dampl=enabled", "-Dpetsc=disabled", "-Dpython=false", "-Dtests=disabled"]
    subprocess.run(
        ["meson", "setup", tmp_path / "build", source, *options],
        env={**os.environ, **flags},
        check=True,
    )
    rules = (tmp_path / "build/build.ninja").read_text()
    assert str(library) in rules and 'ASL_HEADER="asl/asl.h"' in rules
    assert "amplsolver" not in rules and "ampl-netlib-solvers" not in rules
