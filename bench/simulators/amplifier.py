"""ngspice: a process for each run, and numbers read from what .measure prints."""

import math
import re
import subprocess
import tempfile

import numpy as np

from .problem import Array, Problem, Simulator, design

MOS = """
.model n nmos level=8 version=3.3.0 tox=7.5n vth0=0.55 u0=400 pclm=1.0 pdiblc2=0.002 nch=2e17
.model p pmos level=8 version=3.3.0 tox=7.5n vth0=-0.65 u0=150 pclm=1.0 pdiblc2=0.002 nch=2e17
"""


def spice(deck: str, *names: str) -> Array:
    # The device models leave a log in the working folder.
    with tempfile.TemporaryDirectory() as folder:
        text = subprocess.run(
            ["ngspice", "-b", "-n"],
            input=f"deck\n{MOS}{deck}\n.end\n",
            cwd=folder,
            capture_output=True,
            text=True,
            timeout=60,
            check=False,
        ).stdout
    found = [re.search(rf"^{name}\s*=\s*([-+.\de]+)", text, re.MULTILINE) for name in names]
    return np.array([float(match[1]) if match else np.nan for match in found])


def opamp() -> Problem:
    """A Miller amplifier: least power (W) for a gain, bandwidth, phase margin and area."""

    def make(tight: bool, seed: int) -> Simulator:
        def values(x: Array) -> Array:
            w1, w3, w5, w6, w7, l1, l2, cc = x.tolist()
            supply, gain, unity, phase = spice(
                f"""
vdd vdd 0 3.3
vin inp 0 dc 1.65 ac 1
ib vdd b 10u
m8 b b 0 0 n w=5u l=1u
m5 t b 0 0 n w={w5} l=1u
m1 a inn t 0 n w={w1} l={l1}
m2 g inp t 0 n w={w1} l={l1}
m3 a a vdd vdd p w={w3} l={l1}
m4 g a vdd vdd p w={w3} l={l1}
m6 out g vdd vdd p w={w6} l={l2}
m7 out b 0 0 n w={w7} l=1u
cc g out {cc}
cl out 0 3p
rf out inn 1e6
cf inn 0 1
.option num_threads=1 {"reltol=1e-9 vntol=1e-11 abstol=1e-15" * tight}
.control
set num_threads=1
op
let supply=-i(vdd)
print supply
ac dec {500 if tight else 10} 10 10g
let lag=180+cph(out)*180/pi
meas ac gain find vdb(out) at=10
meas ac unity when vdb(out)=0
meas ac phase find lag when vdb(out)=0
.endc""",
                "supply",
                "gain",
                "unity",
                "phase",
            )
            area = 2 * (w1 + w3) * l1 + w6 * l2 + (w5 + w7) * 1e-6 + cc / 1e-2
            return np.array([3.3 * supply, gain, unity, phase, area])

        return Simulator(values)

    return design(
        "spice-opamp",
        make,
        [2e-5, 2e-5, 2e-5, 1e-4, 5e-5, 1e-6, 1e-6, 2e-12],
        [2e-6] * 5 + [5e-7, 5e-7, 3e-13],
        [1e-4, 1e-4, 1e-4, 4e-4, 2e-4, 3e-6, 3e-6, 6e-12],
        [75, 2e7, 60, -math.inf],
        [math.inf, math.inf, math.inf, 3e-10],
        [75, 2e7, 60, 3e-10],
        step=1e-3,
    )
