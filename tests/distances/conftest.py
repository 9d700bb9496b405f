from itertools import permutations

import numpy as np
import pytest

from riswie_core.shape import as_shape


@pytest.fixture(scope="session")
def oracle():
    """RISWIE written the plain way: an SVD, POT's 1D transport and every permutation."""
    import ot

    def on_own_axes(shape):
        weights = np.full(len(shape), 1 / len(shape)) if shape.weights is None else shape.weights
        offsets = shape.points - shape.points[0]
        offsets = offsets - weights @ offsets
        rows = np.vstack([offsets * np.sqrt(weights)[:, None], np.zeros((shape.dimension,) * 2)])
        return offsets @ np.linalg.svd(rows, full_matrices=False)[2].T, weights

    def riswie(a, b):
        (x, u), (y, v) = on_own_axes(as_shape(a)), on_own_axes(as_shape(b))
        axes = range(min(x.shape[1], y.shape[1]))
        costs = {
            (i, j): min(ot.wasserstein_1d(x[:, i], sign * y[:, j], u, v, p=2) for sign in (1, -1))
            for i in axes
            for j in axes
        }
        least = min(sum(costs[cell] for cell in enumerate(order)) for order in permutations(axes))
        return np.sqrt(least / len(axes))

    return riswie


@pytest.fixture(scope="session")
def cloud():
    """A lopsided cloud, so that signs matter, and with axes alike enough to be swapped."""

    def make(rng, n_points, dimension=3):
        skewed = rng.gamma(rng.uniform(0.5, 4, dimension), size=(n_points, dimension))
        return skewed * rng.uniform(0.7, 1.4, dimension)

    return make


@pytest.fixture(scope="session")
def move():
    """A shuffled copy, turned or mirrored, and shifted by a few times its size."""

    def moved(rng, points, shuffle=True):
        dimension = points.shape[1]
        turn = np.linalg.qr(rng.normal(size=(dimension, dimension)))[0] * rng.choice([-1, 1])
        rows = rng.permutation(points) if shuffle else points
        return rows @ turn + rng.normal(size=dimension) * np.ptp(points)

    return moved
