"""Starts the ballast command. It is outside the package, so that a start does not load SciPy."""

import os
import sys


def command_path() -> str:
    """The path of the ballast command that was installed with the package."""
    path = os.path.join(os.path.dirname(os.path.abspath(__file__)), "ballast", "bin", "ballast")
    if not os.path.isfile(path):
        raise FileNotFoundError("this copy of ballast-solver was built without the ballast command")
    return path


def ipopt_folder() -> str:
    """The folder with that command under Ipopt's names. Put it first on the PATH to use them."""
    return os.path.dirname(command_path())


def main() -> None:
    try:
        path = command_path()
        # Where /proc is missing, as in a chroot, the loader finds the bundled libraries by this.
        environment = {**os.environ, "LD_ORIGIN_PATH": os.path.dirname(path)}
        os.execve(path, ["ballast", *sys.argv[1:]], environment)
    except OSError as error:
        sys.exit(f"ballast: {error}")
