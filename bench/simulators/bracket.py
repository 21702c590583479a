"""scikit-fem: a new mesh from Triangle for each shape."""

import math
from typing import Any

import numpy as np

from .problem import Array, Problem, Simulator, design


def bracket() -> Problem:
    """Eight depths (m) of a steel cantilever: least mass (kg) for a deflection (m)."""
    n, length = 8, 0.4

    def make(tight: bool, seed: int) -> Simulator:
        import skfem
        import triangle
        from scipy.interpolate import BPoly

        @skfem.BilinearForm
        def law(u: Any, v: Any, _: Any) -> Any:  # Plane stress
            (a, b), (c, d) = u.grad
            (p, q), (r, s) = v.grad
            return 2.3e11 * ((a + 0.3 * d) * p + (d + 0.3 * a) * s + 0.35 * (b + c) * (q + r))

        element = skfem.ElementVector(skfem.ElementTriP2())
        grid = skfem.MeshTri.init_tensor(np.linspace(0, length, 41), np.linspace(0, 1, 5))

        def values(x: Array) -> Array:
            depth = BPoly(x[:, None], [0, length])
            if tight:  # One mesh, which stretches with the shape
                mesh = skfem.MeshTri(np.array([grid.p[0], -grid.p[1] * depth(grid.p[0])]), grid.t)
            else:
                along = np.linspace(length, 0, 21)
                outline = np.vstack(([[0, 0], [length, 0]], np.transpose([along, -depth(along)])))
                sides = np.transpose([np.arange(23), np.roll(np.arange(23), -1)])
                made = triangle.triangulate({"vertices": outline, "segments": sides}, "pq30a0.0003")
                mesh = skfem.MeshTri(made["vertices"].T.copy(), made["triangles"].T.copy())
            basis = skfem.Basis(mesh, element, intorder=2)
            load = np.zeros(basis.N)  # 5 MPa on the top face, by Simpson's rule
            top = mesh.facets_satisfying(lambda p: p[1] > -1e-9)
            forces = -5e6 * np.abs(np.diff(mesh.p[0, mesh.facets[:, top]], axis=0)[0])
            load[basis.facet_dofs[1, top]] = 2 / 3 * forces
            for ends in mesh.facets[:, top]:
                np.add.at(load, basis.nodal_dofs[1, ends], forces / 6)
            wall = basis.get_dofs(lambda p: p[0] < 1e-9)
            moves = skfem.solve(*skfem.condense(law.assemble(basis), load, D=wall))
            return np.array([7850 * 0.01 * length * x.mean(), load @ moves / (5e6 * length)])

        return Simulator(values)

    return design("skfem-remesh", make, [0.08] * n, 0.01, 0.15, -math.inf, 1e-3, [1e-3])
