"""EPANET, as WNTR ships it: Newton's method to its default accuracy, read in single precision."""

import ctypes
import os
from collections.abc import Callable

import numpy as np

from .problem import Array, Problem, Simulator, design


def pipes() -> Problem:
    """The 40 diameters (inches) of the example network Net2: least cost for 35 pressures (psi)."""

    def make(tight: bool, seed: int) -> Simulator:
        import wntr
        from wntr.epanet.toolkit import ENepanet

        path = os.path.join(os.path.dirname(wntr.__file__), "library", "networks", "Net2.inp")
        library, project = ENepanet().ENlib, ctypes.c_void_p()
        library.EN_createproject(ctypes.byref(project))
        library.EN_open(project, path.encode(), os.devnull.encode(), b"")
        library.EN_setstatusreport(project, 0)
        if tight:
            library.EN_setoption(project, 1, ctypes.c_double(1e-8))
        library.EN_openH(project)

        def read(get: Callable, count: int, code: int) -> Array:
            out = ctypes.c_double()
            return np.array(
                [(get(project, k + 1, code, ctypes.byref(out)), out.value)[1] for k in range(count)]
            )

        feet = read(library.EN_getlinkvalue, 40, 1)

        def values(x: Array) -> Array:
            for k, inches in enumerate(x.tolist()):
                library.EN_setlinkvalue(project, k + 1, 0, ctypes.c_double(inches))
            library.EN_initH(project, 10)
            if library.EN_runH(project, ctypes.byref(ctypes.c_long())) > 100:
                return np.full(36, np.nan)
            psi = read(library.EN_getnodevalue, 35, 11)
            return np.array([1.1 * feet @ x**1.5, *(psi if tight else psi.astype(np.float32))])

        return Simulator(values)

    return design("epanet-pipes", make, [12] * 40, 2, 16, 25, [130] * 35, [25] * 35)
