"""Importing this module registers Ballast with Pyomo, under the names that mirror Ipopt's.

``ballast`` is in the usual ``SolverFactory`` and in that of ``pyomo.contrib.solver``, and
``ballast_v2`` is the second one for users of the first. All run the package's own command.
"""

from __future__ import annotations

import os
from typing import Any

import pyomo.environ
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.solvers.ipopt import Ipopt
from pyomo.solvers.plugins.solvers.ASL import ASL

from . import __version__, command_path, ipopt_folder

__all__ = ["Ballast", "BallastV2"]
_DOC = "The Ballast NLP solver"


@pyomo.environ.SolverFactory.register("ballast", doc=_DOC)
class Ballast(ASL):
    """The command, through Pyomo's interface to AMPL solvers."""

    def __init__(self, **keywords: Any) -> None:
        super().__init__(**{"type": "ballast", **keywords})
        self.options.solver = "ballast"
        # Pyomo's check_optimal_termination, and so IDAES, passes only the codes below 100.
        if "noise_floor_code" not in self.options:
            self.options.noise_floor_code = 1
        self._metasolver = False
        self._capabilities.integer = self._capabilities.sos1 = self._capabilities.sos2 = False

    def _default_executable(self) -> str:
        return command_path()


class BallastV2(Ipopt):
    """The command under Ipopt's name, whose log this interface turns into its results."""

    def __init__(self, **keywords: Any) -> None:
        super().__init__(**{"executable": os.path.join(ipopt_folder(), "ipopt"), **keywords})

    def version(self) -> tuple[int, ...] | None:
        return super().version() and tuple(map(int, __version__.split(".")))

    def solve(self, model: Any, **keywords: Any) -> Any:
        results = super().solve(model, **keywords)
        results.solver_version = self.version()
        return results


SolverFactory.register("ballast", legacy_name="ballast_v2", doc=_DOC)(BallastV2)
