"""Smooth closed meshes around chains of balls."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise

import numpy as np

from riswie_core.types import Floats, Ints


@dataclass(frozen=True)
class Mesh:
    """(v, 3) corners and (f, 3) triangles."""

    vertices: Floats
    faces: Ints


def skin(chains: Sequence[Floats], *, step: float, blend: float) -> Mesh:
    """One surface around all the chains, each (m, 4) rows of a ball's x, y, z and radius.

    A tapered tube joins each ball to the next. `step` is the width of a face, and `blend` the
    width of the fillet where two chains meet.
    """
    balls = np.vstack(chains)
    margin = 4 * blend + 2 * step
    origin = (balls[:, :3] - balls[:, 3:]).min(axis=0) - margin

    def box(part: Floats) -> Ints:
        low = (part[:, :3] - part[:, 3:]).min(axis=0) - margin
        high = (part[:, :3] + part[:, 3:]).max(axis=0) + margin
        return ((np.stack([low, high]) - origin) / step).astype(np.intp)

    # Summing exp(-distance) rounds the union, and lets each chain touch only its own box.
    density = np.full(box(balls)[1], 1e-9, dtype=np.float32)
    for chain in chains:
        window = tuple(slice(low, high) for low, high in box(chain).T)
        grid = [
            (start + step * cells).astype(np.float32)
            for start, cells in zip(origin, np.ogrid[window], strict=True)
        ]
        tubes = [_tube_distance(grid, *ends) for ends in pairwise(chain.tolist())]
        density[window] += np.exp(-np.minimum.reduce(tubes) / blend)
    mesh = _surface_net(np.log(density))
    return Mesh(origin + step * mesh.vertices, mesh.faces)


def _tube_distance(grid: list[Floats], start: list[float], end: list[float]) -> Floats:
    """Near enough the signed distance to the tapered tube between two balls."""
    offsets = [grid[axis] - start[axis] for axis in range(3)]
    span = [end[axis] - start[axis] for axis in range(3)]
    length_squared = sum(part**2 for part in span)
    along = sum(
        offset * (part / length_squared) for offset, part in zip(offsets, span, strict=True)
    )
    along = np.clip(along, 0, 1)
    squared = sum((offset - along * part) ** 2 for offset, part in zip(offsets, span, strict=True))
    return np.sqrt(squared) - (start[3] + along * (end[3] - start[3]))


def _surface_net(field: Floats) -> Mesh:
    """The boundary of field > 0, in grid units: one corner a cell, one quad a crossed edge.

    VTK could do this, but takes longer to import than all the figures take to make.
    """
    strides = np.array([field.shape[1] * field.shape[2], field.shape[2], 1])
    values = _unpinched(field.ravel(), strides)
    inside = values > 0
    quads, crossings = [], []
    for axis, stride in enumerate(strides):
        edges = np.flatnonzero(inside[:-stride] != inside[stride:])
        crossing = np.column_stack(np.unravel_index(edges, field.shape)).astype(np.float64)
        crossing[:, axis] += values[edges] / (values[edges] - values[edges + stride])
        u, v = strides[(axis + 1) % 3], strides[(axis + 2) % 3]
        cells = edges[:, None] - np.array([u + v, v, 0, u])
        quads.append(np.where(inside[edges, None], cells, cells[:, ::-1]))
        crossings.append(crossing)
    corner = np.unique(np.vstack(quads).ravel(), return_inverse=True)[1]
    repeated = np.repeat(np.vstack(crossings), 4, axis=0)
    sums = np.column_stack([np.bincount(corner, column) for column in repeated.T])
    faces = corner.reshape(-1, 4)[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
    return Mesh(sums / np.bincount(corner)[:, None], faces)


def _unpinched(values: Floats, strides: Ints) -> Floats:
    """Fill in grid squares that are inside at two opposite corners only.

    There, four faces would share one edge. The surface moves by less than a grid step.
    """
    inside = values > 0
    for u, v in combinations(strides, 2):
        changes = inside[:-u] != inside[u:]
        across = inside[: -u - v] != inside[v:-u]
        squares = np.flatnonzero(changes[:-v] & changes[v:] & across)
        if squares.size:
            corners = squares[:, None] + np.array([0, u, v, u + v])
            nearest = np.where(inside[corners], -np.inf, values[corners]).argmax(axis=1)
            values = values.copy()
            values[corners[np.arange(len(corners)), nearest]] = 1e-3
            return _unpinched(values, strides)
    return values
