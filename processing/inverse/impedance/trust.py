"""Where in the tank an object would show, given the readings that there are."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import linalg
from scipy.sparse.linalg import splu

from .difference import Difference

BLIND = 0.8
"""Where a test object keeps less of its contrast than this, the image cannot be trusted."""

# The test object is a Gaussian, which falls to half at this share of the tank's radius.
_HALF_RADIUS = 0.25
_SIDES = ("right", "upper right", "top", "upper left", "left", "lower left", "bottom", "lower right")


def visibility(problem: Difference, penalty: Any, weight: float) -> NDArray[np.float64]:
    """At each corner of the mesh, the share of a faint test object there that an image would show.

    Args:
        penalty: the smoothing, as a sparse matrix.
        weight: its weight, as a share of the greatest squared singular value but one.
    """
    nodes, flat = problem.tank.mesh.p.T @ [1, 1j], np.zeros(problem.tank.mesh.nvertices)
    jacobian = problem.jacobian(flat, problem.solve(flat))
    spread = splu(penalty).solve(jacobian.T)
    strengths, directions = linalg.eigh(jacobian @ spread, driver="evd")
    objects = 0.5 ** (abs(nodes - nodes[:, None]) / _HALF_RADIUS) ** 2
    probes = objects * (problem.tank.averaging.T @ problem.tank.areas)[:, None]
    seen, shown = directions.T @ (jacobian @ objects), directions.T @ (spread.T @ probes)
    kept = np.sum(seen * shown / (strengths.clip(0) + weight * strengths[-2])[:, None], axis=0)
    return np.clip(kept / np.sum(objects * probes, axis=0), 0, 1)


def blind_part(problem: Difference, visible: NDArray[np.float64]) -> tuple[float, str]:
    """The share of the tank's area that is blind, and where that lies, in words."""
    tank = problem.tank
    areas = tank.areas * (tank.averaging @ visible < BLIND)
    middle = complex((tank.averaging @ tank.mesh.p.T @ [1, 1j]) @ areas / (areas.sum() or 1))
    side = _SIDES[round(np.angle(middle) / (np.pi / 4)) % len(_SIDES)] if abs(middle) > 0.15 else "middle"
    return float(areas.sum() / tank.areas.sum()), side
