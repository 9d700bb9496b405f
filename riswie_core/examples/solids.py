"""The eight symmetric solids of the paper's experiment, in proportions of our own."""

from collections.abc import Callable
from functools import partial

import numpy as np

from riswie_core.examples.meshing import Mesh
from riswie_core.shape import Shape
from riswie_core.types import Floats

_ROUND = 48  # sides of a circle


def _revolved(profile: Floats | list[list[float]], sides: int) -> Mesh:
    """Sweep (m, 2) rows of radius and height, listed upwards, around the z axis."""
    radius, height = np.array(profile, dtype=np.float64).T
    ring = radius[:, None] * np.exp(2j * np.pi * (np.arange(sides) + 0.5) / sides)
    return _joined_rings(np.dstack([ring.real, ring.imag, np.tile(height[:, None], sides)]))


def _joined_rings(rings: Floats) -> Mesh:
    """Join (m, sides, 3) closed rings, each to the next. A ring shrunk to a point makes a cap."""
    vertices, corner = np.unique(rings.reshape(-1, 3).round(12), axis=0, return_inverse=True)
    here = corner.reshape(rings.shape[:2])
    beside = np.roll(here, -1, axis=1)
    quads = np.dstack([here[:-1], beside[:-1], beside[1:], here[1:]]).reshape(-1, 4)
    faces = quads[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
    return Mesh(vertices, faces[(faces != np.roll(faces, 1, axis=1)).all(axis=1)])


def _stretched(mesh: Mesh, factors: list[float]) -> Mesh:
    return Mesh(mesh.vertices * factors, mesh.faces)


def _sphere() -> Mesh:
    angles = np.linspace(0, np.pi, _ROUND // 2 + 1)
    return _revolved(np.column_stack([np.sin(angles), -np.cos(angles)]), _ROUND)


def _torus() -> Mesh:
    angles = np.linspace(0, 2 * np.pi, _ROUND // 2 + 1)
    return _revolved(np.column_stack([1 + 0.35 * np.cos(angles), 0.35 * np.sin(angles)]), _ROUND)


def _prism(radius: float, sides: int) -> Mesh:
    return _revolved([[0, -1], [radius, -1], [radius, 1], [0, 1]], sides)


def _l_shape() -> Mesh:
    outline = np.array([[0, 0], [2, 0], [2, 1], [1, 1], [1, 3], [0, 3]], dtype=np.float64)
    hub = np.full_like(outline, 0.5)  # sees every corner, so a fan from it fills the face
    levels = [(hub, 0), (outline, 0), (outline, 1), (hub, 1)]
    return _joined_rings(np.stack([np.column_stack([xy, np.full(6, z)]) for xy, z in levels]))


_cube = partial(_prism, np.sqrt(2), 4)

SOLIDS: dict[str, Callable[[], Mesh]] = {
    "Sphere": _sphere,
    "Cube": _cube,
    "Rectangular prism": lambda: _stretched(_cube(), [1, 0.6, 0.35]),
    "Pyramid": partial(_revolved, [[0, 0], [np.sqrt(2), 0], [0, 2]], 4),
    "Cylinder": partial(_prism, 0.6, _ROUND),
    "Torus": _torus,
    "Ellipsoid": lambda: _stretched(_sphere(), [1, 0.6, 0.4]),
    "L-shape": _l_shape,
}


def solid_mesh(name: str) -> Mesh:
    """One of SOLIDS, centred, with its surface at a root mean square distance of 1."""
    mesh = SOLIDS[name]()
    corners = mesh.vertices[mesh.faces]
    # The midpoints of a triangle's sides integrate any quadratic over it exactly.
    midpoints = (corners + np.roll(corners, 1, axis=1)).reshape(-1, 3) / 2
    surface = Shape(midpoints, weights=np.repeat(_areas(corners), 3))
    return Mesh((mesh.vertices - surface.centre) / surface.radius, mesh.faces)


def solid_points(name: str, count: int, *, noise: float, rng: np.random.Generator) -> Floats:
    """A fresh random sample, (count, 3), of a solid's surface, with Gaussian noise added."""
    mesh = solid_mesh(name)
    corners = mesh.vertices[mesh.faces]
    areas = _areas(corners)
    chosen = corners[rng.choice(len(areas), count, p=areas / areas.sum())]
    points = np.einsum("nc,ncd->nd", rng.dirichlet(np.ones(3), count), chosen)
    return points + rng.normal(scale=noise, size=points.shape)


def _areas(corners: Floats) -> Floats:
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    return np.linalg.norm(normals, axis=1) / 2
