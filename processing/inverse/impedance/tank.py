"""The complete electrode model of a round tank of unit radius, by quadratic finite elements.

Each electrode is a perfect conductor behind a contact impedance. In two dimensions the voltages do
not depend on the tank's size, and conductivity stands for a sheet's conductance, in siemens.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import skfem
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import splu
from scipy.spatial import Delaunay
from skfem.models import laplace, mass, unit_load

_GROWTH = 1.35


@dataclass(frozen=True, eq=False)
class Potentials:
    """The solution for each of L patterns: one ampere into an electrode, and out of all of them alike.

    Attributes:
        nodes: (degree of freedom, L), in the tank.
        electrodes: (L, L), on the electrodes. This is the symmetric resistance matrix, in ohms.
    """

    nodes: NDArray[np.float64]
    electrodes: NDArray[np.float64]


class Tank:
    """A mesh that is finest at the rim, and whose nodes include each electrode's two ends.

    Args:
        angles: each electrode's middle, in degrees.
        width: of an electrode, in degrees.
        spacing: the distance between nodes away from the rim.
    """

    def __init__(self, angles: NDArray[np.float64], width: float, spacing: float = 0.065) -> None:
        middles, half = np.radians(angles), np.radians(width) / 2
        self.count = len(middles)
        self._triangulation = Delaunay(_nodes(middles, half, spacing))
        points, triangles = self._triangulation.points, self._triangulation.simplices
        self.mesh: Any = skfem.MeshTri(np.ascontiguousarray(points.T), np.ascontiguousarray(triangles.T))
        basis = skfem.Basis(self.mesh, skfem.ElementTriP2(), intorder=2)
        self.areas: NDArray[np.float64] = basis.dx.sum(axis=1)
        self._dofs = basis.element_dofs.T
        self._stiffness = laplace.elemental(basis)
        self._local = self._stiffness.tolocal()
        rim = self.mesh.boundary_facets()
        places = np.array([1, 1j]) @ self.mesh.p[:, self.mesh.facets[:, rim]].mean(axis=1)
        self._contacts = sum(
            self._contact(basis, rim[abs(np.angle(places * np.exp(-1j * middle))) < half], index)
            for index, middle in enumerate(middles)
        )

    def _contact(self, basis: Any, facets: NDArray[Any], index: int) -> Any:
        """The matrix of the mean of (potential - electrode's potential)² over one electrode."""
        edge = basis.boundary(facets)
        load, own = unit_load.assemble(edge), np.eye(self.count)[index]
        coupling = -sparse.csr_array(load[:, None]) @ sparse.csr_array(own[None])
        blocks = [[mass.assemble(edge), coupling], [coupling.T, sparse.diags_array(own * load.sum())]]
        return sparse.block_array(blocks, format="csr") / load.sum()

    def solve(self, conductivity: NDArray[np.float64], contact: float) -> Potentials:
        """Solve for each triangle's `conductivity` in siemens and a `contact` resistance in ohms."""
        inside = self._stiffness.fromlocal(self._local * conductivity[:, None, None]).tocsr()
        # Currents sum to zero, so this term only makes the mean of the electrodes the ground.
        ground = np.full((self.count, self.count), conductivity.mean() / self.count)
        system: Any = sparse.block_diag([inside, ground], format="csr")
        system += self._contacts / contact
        currents = np.zeros((system.shape[0], self.count))
        currents[-self.count :] = np.eye(self.count) - 1 / self.count
        factors = splu(system.tocsc(), "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
        solution = factors.solve(currents)
        return Potentials(solution, solution[-self.count :])

    def derivatives(self, potentials: NDArray[np.float64]) -> NDArray[np.float64]:
        """How each pattern's voltage under each other changes with each triangle's conductivity.

        By reciprocity it takes only the patterns' own `potentials`, (degree of freedom, pattern).
        The result is (triangle, pattern, pattern).
        """
        local = potentials[self._dofs]
        return -local.transpose(0, 2, 1) @ (self._local @ local)

    @cached_property
    def averaging(self) -> Any:
        """The sparse (triangle, corner) matrix that takes the mean of each triangle's corners."""
        corners = self.mesh.t.T.ravel()
        return sparse.csr_array((np.full(corners.size, 1 / 3), corners, np.arange(0, corners.size + 1, 3)))

    def interpolate(self, values: NDArray[Any], x: NDArray[Any], y: NDArray[Any]) -> NDArray[np.float64]:
        """`values` at the mesh's corners, at the points (x, y); NaN outside the tank."""
        from scipy.interpolate import LinearNDInterpolator

        # The mesh is a polygon, so points between it and the circle are drawn in.
        radii = np.hypot(x, y)
        inward = np.minimum(1, 0.997 / radii.clip(1e-9))
        found = LinearNDInterpolator(self._triangulation, values)(x * inward, y * inward)
        return np.where(radii <= 1, found, np.nan)


def _nodes(middles: NDArray[np.float64], half_width: float, spacing: float) -> NDArray[np.float64]:
    """Rings of (x, y) nodes, from the rim to the centre."""
    step = min(spacing / 2, 2 * np.pi / len(middles) / 4)
    ends = np.sort(np.concatenate([middles - half_width, middles + half_width]) % (2 * np.pi))
    arcs = [
        np.linspace(start, stop, max(2, round((stop - start) / step)), endpoint=False)
        for start, stop in pairwise([*ends, ends[0] + 2 * np.pi])
    ]
    rings, radius = [np.exp(1j * np.concatenate(arcs)), np.zeros(1)], 1.0
    while (radius := radius - 0.87 * step) > 0.6 * spacing:
        step = min(step * _GROWTH, spacing)
        count = max(5, round(2 * np.pi * radius / step))
        rings.append(radius * np.exp(2j * np.pi * (np.arange(count) + len(rings) / 2) / count))
    points = np.concatenate(rings)
    return np.stack([np.real(points), np.imag(points)], axis=1)
