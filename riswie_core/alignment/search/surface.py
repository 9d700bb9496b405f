"""A cloud that samples a surface, as small flat patches."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy import ndimage

from riswie_core.alignment.sampling import some, tree_of
from riswie_core.alignment.search.cloud import Cloud, cell_numbers
from riswie_core.types import Floats, Ints

PATCHES = 1_300
# Points to a patch: the first size at which the patches come out flat is used.
PATCH_SIZES = (12, 30, 70)
# A patch is flat when its least variance is under this share of its middle one.
FLAT = 0.2
GRID_CELLS = 25_000


class Surface:
    """Evenly spread patches in a shuffled order, so that the first few are a fair sample.

    Attributes
    ----------
    table : (6, n) float32, each patch's place and its normal, which may point either way.
    gap : the usual distance between neighbouring patches.
    roughness : how far the points lie from their patch, through noise or curvature.
    """

    def __init__(self, places: Floats, normals: Floats, gap: float, roughness: float) -> None:
        self.places, self.normals, self.gap, self.roughness = places, normals, gap, roughness
        self.table = np.ascontiguousarray(np.hstack([places, normals]).T, dtype=np.float32)
        self._tree = tree_of(places)

    def nearest(self, points: Floats) -> Ints:
        """The patch nearest to each of (m, 3, n) points, as (m, n). Far points get any patch."""
        limit = 3 * self.gap + 6 * self.roughness
        found = self._tree.query(points.transpose(0, 2, 1), distance_upper_bound=limit)[1]
        return np.minimum(found, len(self.places) - 1)

    def near(self, points: Floats) -> Ints:
        """A patch near each point, at any distance, read from a grid: rougher and much faster."""
        corner, cell, grid = self._grid
        cells = ((points - corner[:, None].astype(np.float32)) / cell).astype(np.int32)
        return grid.take(np.ravel_multi_index(tuple(cells.swapaxes(0, 1)), grid.shape, mode="clip"))

    @cached_property
    def _grid(self) -> tuple[Floats, float, Ints]:
        extent = np.ptp(self.places, axis=0)
        margin = 0.03 * extent.max()
        corner, extent = self.places.min(axis=0) - margin, extent + 2 * margin
        cell = float((extent.prod() / GRID_CELLS) ** (1 / 3))
        owners = np.full((extent / cell).astype(int) + 1, -1)
        owners[tuple(((self.places - corner) / cell).astype(int).T)] = np.arange(len(self.places))
        sources = ndimage.distance_transform_edt(
            owners < 0, return_distances=False, return_indices=True
        )
        return corner, cell, owners[tuple(sources)]


def make_surface(cloud: Cloud) -> Surface | None:
    """The cloud's patches, or None if it fills a volume, follows a curve or is too sparse."""
    points = cloud.points
    tree = tree_of(points)

    def around(centres: Floats, size: int) -> tuple[Floats, Floats, Floats]:
        members = points[tree.query(centres, k=size)[1]]
        means = np.einsum("nkd->nd", members) / size
        members -= means[:, None]
        variances, axes = np.linalg.eigh(members.transpose(0, 2, 1) @ members / size)
        return means, variances.clip(0), axes[:, :, 0]

    for size in PATCH_SIZES:
        if size * 10 > len(points):
            return None
        least, middle, most = around(some(points, 100), size)[1].T
        if np.mean((least < FLAT * middle) & (middle > 0.15 * most)) > 0.5:
            break
    else:
        return None
    gap = max(cloud.reach * np.sqrt(len(points) / PATCHES / 2), 0.02 * cloud.radius)
    cells = cell_numbers(points, gap)
    if not 0.7 < (excess := (cells.max() + 1) / min(PATCHES, 0.7 * len(points))) < 1.3:
        gap *= np.sqrt(excess)
        cells = cell_numbers(points, gap)
    centres = np.column_stack([np.bincount(cells, column) for column in points.T])
    centres = np.random.default_rng(0).permutation(centres / np.bincount(cells)[:, None])
    means, variances, normals = around(centres, size)
    places = centres - normals * np.einsum("ij,ij->i", centres - means, normals)[:, None]
    roughness = float(np.sqrt(np.median(variances[:, 0])))
    return Surface(places, normals, float(max(gap, 0.6 * cloud.reach)), roughness)
