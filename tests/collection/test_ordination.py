import numpy as np
import pytest
from scipy.spatial.distance import cdist
from sklearn.manifold import trustworthiness

from riswie_core.collection.ordination import MAPS, ordinate


@pytest.mark.parametrize(("count", "dimension"), [(2, 3), (3, 2), (30, 2), (30, 3), (510, 2)])
@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_mds_reproduces_distances_that_can_be_drawn(count, dimension, unit):
    points = np.random.default_rng(0).normal(size=(count, dimension)) * unit
    drawn = ordinate(cdist(points, points), dimension=dimension)
    assert drawn.shape == (count, dimension)
    np.testing.assert_allclose(cdist(drawn, drawn), cdist(points, points), atol=1e-6 * unit)


def test_mds_draws_with_less_error_than_a_projection():
    points = np.random.default_rng(0).normal(size=(30, 6))
    points -= points.mean(axis=0)
    distances = cdist(points, points)
    maps = ordinate(distances), points @ np.linalg.svd(points)[2][:2].T
    ours, projected = (((cdist(m, m) - distances) ** 2).sum() for m in maps)
    assert ours < 0.7 * projected


def test_tsne_keeps_neighbours_and_repeats_exactly():
    points = np.random.default_rng(0).normal(size=(60, 3))
    first, second = (ordinate(cdist(points, points), method="tsne") for _ in range(2))
    assert (first == second).all()
    assert trustworthiness(points, first) > 0.9


@pytest.mark.parametrize("method", MAPS)
@pytest.mark.parametrize("n_distinct", [1, 2, 3, 4, 6])
def test_copies_share_a_point_and_others_do_not(method, n_distinct):
    line = np.tile(np.arange(n_distinct), 2)[:, None]
    drawn = ordinate(cdist(line, line), method=method, dimension=3)
    assert ((cdist(drawn, drawn) == 0) == (line == line.T)).all()
