"""The chords of the wing of least drag for a given lift, by AeroSandbox's lattice."""

import aerosandbox as asb
import aerosandbox.numpy as np

SECTIONS, HALF_SPAN, AREA, LIFT_COEFFICIENT = 10, 1.0, 0.25, 0.8

opti = asb.Opti()
stations = HALF_SPAN * np.sin(np.linspace(0, np.pi / 2, SECTIONS))
chords = opti.variable(init_guess=np.full(SECTIONS, AREA / 2), lower_bound=0.005)
alpha = opti.variable(init_guess=5, lower_bound=0, upper_bound=20)
sections = [
    asb.WingXSec(xyz_le=[-chords[k] / 4, y, 0], chord=chords[k], airfoil=asb.Airfoil("naca0012"))
    for k, y in enumerate(stations)
]
wing = asb.Wing(symmetric=True, xsecs=sections)
forces = asb.VortexLatticeMethod(
    airplane=asb.Airplane(wings=[wing]),
    op_point=asb.OperatingPoint(velocity=10, alpha=alpha),
    spanwise_resolution=1,
    chordwise_resolution=4,
).run()
opti.subject_to([wing.area() == AREA, np.diff(chords) <= 0, forces["CL"] == LIFT_COEFFICIENT])
opti.minimize(forces["CD"])
opti.solve()
