"""Programs outside the checkout build against Ballast, however it was obtained."""

import os
import shlex
import shutil
import subprocess
import sys

import pytest

ANSWER = "x = (0.6000, 0.8000)"
QUICK_BUILD = ["--buildtype=plain"]


def run(*command, cwd=None, **environment):
    done = subprocess.run(
        command, cwd=cwd, env={**os.environ, **environment}, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def repository(source, tmp_path_factory):
    """The working tree as one commit, so that this tests what is about to be committed."""
    copy = tmp_path_factory.mktemp("repository")
    git = ["git", f"--git-dir={copy}/.git", "-c", "user.name=test", "-c", "user.email=test@invalid"]
    run("git", "init", "--initial-branch=main", copy)
    run(*git, f"--work-tree={source}", "add", "--all", cwd=source)
    run(*git, "-c", "commit.gpgsign=false", "commit", "--message=Snapshot", cwd=copy)
    run(*git, "checkout", "--", ".", cwd=copy)
    return copy


@pytest.fixture(scope="module")
def prefix(repository, tmp_path_factory):
    """A copy that was installed from the release archive, without PETSc."""
    work = tmp_path_factory.mktemp("archive")
    options = [*QUICK_BUILD, "-Dpetsc=disabled", "-Dtests=disabled"]
    run("meson", "setup", *options, work / "dist", repository)
    run("meson", "dist", "-C", work / "dist", "--no-tests", "--formats=gztar")
    (archive,) = (work / "dist/meson-dist").glob("ballast-*.tar.gz")
    shutil.unpack_archive(archive, work)
    (unpacked,) = work.glob("ballast-*")
    run("meson", "setup", *options, f"--prefix={work}/usr", "--libdir=lib", "build", cwd=unpacked)
    run("meson", "install", "-C", "build", cwd=unpacked)
    shutil.rmtree(unpacked)
    return work / "usr"


@pytest.mark.parametrize("static", [False, True], ids=["shared", "static"])
@pytest.mark.parametrize("compiler, file", [("cc", "first.c"), ("c++", "first.cpp")])
def test_program_builds_through_pkg_config(source, prefix, tmp_path, compiler, file, static):
    shutil.copy(source / "docs/examples/first.c", tmp_path / file)
    query = ["pkg-config", "--cflags", "--libs", *["--static"] * static, "ballast"]
    flags = shlex.split(run(*query, PKG_CONFIG_PATH=f"{prefix}/lib/pkgconfig"))
    if static:
        flags[flags.index("-lballast")] = "-l:libballast.a"
    run(compiler, "-Wall", "-Wextra", "-pedantic", "-Werror", file, *flags, cwd=tmp_path)
    program = tmp_path / "a.out"
    assert ("libballast.so.1" in run("readelf", "--dynamic", program)) != static
    assert ANSWER in run(program, LD_LIBRARY_PATH="" if static else f"{prefix}/lib")


@pytest.mark.parametrize("solver", ["Ballast", "Ipopt"])
def test_program_for_ipopt_needs_only_the_path(source, prefix, tmp_path, solver):
    """The real Ipopt is there to confirm the answers, and above all their signs."""
    path = f"{prefix}/lib/pkgconfig:{os.environ.get('PKG_CONFIG_PATH', '')}"
    if solver == "Ballast":
        path = f"{prefix}/lib/ballast-ipopt/pkgconfig"
    elif subprocess.run(["pkg-config", "--exists", "ipopt"]).returncode:
        pytest.skip("Ipopt is not installed")
    flags = shlex.split(run("pkg-config", "--cflags", "--libs", "ipopt", PKG_CONFIG_PATH=path))
    files = [source / "test/ipopt" / name for name in ["program.c", "hs071.c"]]
    run("cc", "-Wall", "-Wextra", "-Werror", *files, *flags, cwd=tmp_path)
    point = "x 1.0000 4.7430 3.8211 1.3794, g 25.0000 40.0000"
    for arguments, answer in [
        ([], f"f 17.0140, {point}, lambda -0.5523 0.1615, z_L 1.0879"),
        (["maximize"], f"f -17.0140, {point}, lambda 0.5523 -0.1615, z_L -1.0879"),
    ]:
        printed = run("./a.out", *arguments, cwd=tmp_path, LD_LIBRARY_PATH=f"{prefix}/lib")
        assert printed.splitlines()[-1] == answer
        assert ("Ballast" in printed) == (solver == "Ballast")


@pytest.mark.parametrize("name", ["libipopt.so", "libipopt.so.3"])
def test_ipopts_interface_loads_by_ipopts_name(prefix, name):
    """Only Ballast's library takes the option `noise`."""
    script = f"""
import ctypes as c
library, one = c.CDLL("{name}"), c.pointer(c.c_double(1))
library.CreateIpoptProblem.restype = c.c_void_p
library.AddIpoptStrOption.restype = c.c_bool
problem = library.CreateIpoptProblem(1, one, one, 0, None, None, 0, 0, 0, *[one] * 5)
print(library.AddIpoptStrOption(c.c_void_p(problem), b"noise", b"auto"))
"""
    folder = f"{prefix}/lib/ballast-ipopt"
    assert run(sys.executable, "-c", script, LD_LIBRARY_PATH=folder) == "True\n"


@pytest.mark.skipif(not shutil.which("gfortran"), reason="gfortran is not installed")
def test_fortran_program_builds_through_pkg_config(source, prefix, tmp_path):
    def query(option):
        return shlex.split(run("pkg-config", option, prefix / "lib/pkgconfig/ballast.pc"))

    files = [*query("--variable=fortran_module"), source / "docs/examples/first.f90"]
    run("gfortran", *files, *query("--libs"), cwd=tmp_path)
    assert ANSWER in run(tmp_path / "a.out", LD_LIBRARY_PATH=f"{prefix}/lib")


def test_installed_files(build, prefix):
    assert os.listdir(prefix / "include/ballast") == ["ballast.h"]
    assert "petsc" not in run("readelf", "--dynamic", prefix / "lib/libballast.so").lower()
    if (build / "ballast").exists():
        version = run("pkg-config", "--modversion", prefix / "lib/pkgconfig/ballast.pc").strip()
        assert f"Ballast {version}," in run(prefix / "bin/ballast", "-v")
        assert os.listdir(prefix / "bin") == ["ballast"]
        for name in "ipopt", "ipopt_sens", "k_aug", "dot_sens":
            printed = run(prefix / "lib/ballast-ipopt/bin" / name, "-v")
            assert printed.startswith("Ipopt") and f"Ballast {version}," in printed


@pytest.mark.skipif(not shutil.which("cmake"), reason="CMake is not installed")
def test_programs_build_through_cmake(source, prefix, tmp_path):
    moved = shutil.copytree(prefix, tmp_path / "moved", symlinks=True)
    (tmp_path / "CMakeLists.txt").write_text(f"""
cmake_minimum_required(VERSION 3.19)
project(app C)
foreach(version 0.9 1.99 2 1.0...<1.2)
  find_package(ballast ${{version}} QUIET PATHS {moved} NO_DEFAULT_PATH)
  if(ballast_FOUND)
    message(FATAL_ERROR "${{ballast_VERSION}} passes for ${{version}}")
  endif()
endforeach()
find_package(ballast 1.0...<2 REQUIRED)
find_package(ballast 1.2 REQUIRED)
file(READ ${{ballast_FORTRAN_MODULE}} module)
add_executable(first {source}/docs/examples/first.c)
target_link_libraries(first ballast::ballast)
add_executable(second {source}/test/ipopt/program.c {source}/test/ipopt/hs071.c)
target_link_libraries(second ballast::ipopt)
""")
    run("cmake", "-G", "Ninja", "-B", "build", f"-DCMAKE_PREFIX_PATH={moved}", cwd=tmp_path)
    run("cmake", "--build", "build", cwd=tmp_path)
    assert str(moved) in run("readelf", "--dynamic", tmp_path / "build/first")
    assert ANSWER in run(tmp_path / "build/first")
    printed = run(tmp_path / "build/second")
    assert "Ballast" in printed and "f 17.0140" in printed


def test_subproject_from_a_git_url(source, repository, tmp_path):
    shutil.copy(source / "docs/examples/first.c", tmp_path)
    (tmp_path / "subprojects").mkdir()
    (tmp_path / "subprojects/ballast.wrap").write_text(
        f"[wrap-git]\nurl = {repository.as_uri()}\nrevision = main\n"
        "[provide]\ndependency_names = ballast\n"
    )
    (tmp_path / "meson.build").write_text(
        "project('app', 'c')\nexecutable('app', 'first.c', dependencies: dependency('ballast'))\n"
    )
    run("meson", "setup", *QUICK_BUILD, "--force-fallback-for=ballast", "build", cwd=tmp_path)
    run("ninja", "-C", "build", "app", cwd=tmp_path)
    assert ANSWER in run(tmp_path / "build/app")
