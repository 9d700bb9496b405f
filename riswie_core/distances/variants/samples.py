"""Seeded samples of shapes, for the methods that are too slow to take every point."""

from dataclasses import dataclass, replace

import numpy as np

from riswie_core.distances.variants.options import MethodOptions
from riswie_core.embeddings.embedding import embed
from riswie_core.shape import Shape
from riswie_core.types import Floats, Ints

# Of the largest radius. Radii this close differ by rounding, which a rotation changes.
SAME_RADIUS = 1e-9


@dataclass(frozen=True, eq=False)
class Sample:
    """(m, d) points and their (m,) weights, which sum to 1."""

    points: Floats
    weights: Floats
    name: str = ""

    def padded(self, dimension: int) -> "Sample":
        """With zeros for the coordinates that it lacks."""
        extra = dimension - self.points.shape[1]
        return (
            replace(self, points=np.pad(self.points, ((0, 0), (0, extra)))) if extra > 0 else self
        )

    @property
    def rank(self) -> tuple[float, int]:
        """A key that no rigid motion changes. Sorting a pair by it makes a search symmetric."""
        offsets = self.points - self.weights @ self.points
        return float(self.weights @ np.linalg.norm(offsets, axis=1)), len(self.points)


def count_weighted(shape: Shape) -> int:
    """The number of points that have any weight."""
    return len(shape) if shape.weights is None else int(np.count_nonzero(shape.weights))


def draw(shape: Shape, coordinates: Floats, size: int | None, seed: int) -> Sample:
    """Up to `size` rows of the shape's (n, k) `coordinates`, from the centre outwards.

    The points are cut into shells of equal weight about the centre and one is drawn from each.
    A moved copy therefore gives the same points, even with its rows in another order.
    """
    weights = np.full(len(shape), 1 / len(shape)) if shape.weights is None else shape.weights
    if size is None:
        return Sample(coordinates, weights, shape.name)
    rows = _outwards(shape)
    rows = rows[weights[rows] > 0]
    if len(rows) <= size:
        return Sample(coordinates[rows], weights[rows], shape.name)
    levels = (np.arange(size) + np.random.default_rng(seed).random(size)) / size
    rows = rows[np.searchsorted(weights[rows].cumsum()[:-1], levels)]
    return Sample(coordinates[rows], np.full(size, 1 / size), shape.name)


def _outwards(shape: Shape) -> Ints:
    radii = np.linalg.norm(shape.points - shape.centre, axis=1)
    order = radii.argsort()
    shells = np.diff(radii[order], prepend=0) > SAME_RADIUS * radii.max()
    return order[np.lexsort((order, shells.cumsum()))]


def in_place(shape: Shape, options: MethodOptions) -> Sample:
    """Where the file has it, or centred at size 1 with `normalize`."""
    points = shape.points
    if options.normalize:
        points = (points - shape.centre) / (shape.radius or 1)
    return draw(shape, points, options.max_points, options.seed)


def in_own_frame(shape: Shape, options: MethodOptions) -> Sample:
    """Centred on its principal axes, so that a search starts alike wherever the shape lay."""
    coordinates = embed(shape, normalize=options.normalize).coordinates
    return draw(shape, skewed_right(shape, coordinates), options.max_points, options.seed)


def skewed_right(shape: Shape, coordinates: Floats) -> Floats:
    """Each axis turned so that its longer tail is the positive one."""
    skews = np.average(coordinates * np.abs(coordinates), axis=0, weights=shape.weights)
    return coordinates * np.where(skews < 0, -1.0, 1.0)
