import numpy as np
import pytest
from scipy.cluster.hierarchy import dendrogram, is_valid_linkage
from scipy.spatial.distance import cdist

from riswie_core.collection.clustering import Clusterer
from riswie_core.collection.ordering import arrange, nearest, order_by_similarity


@pytest.mark.parametrize("count", [2, 3, 40, 210])
@pytest.mark.parametrize("labelling", ["cut", "random", "one"])
@pytest.mark.parametrize("unit", [0, 1e-8, 1e8])
def test_every_cluster_is_one_block_under_the_dendrogram(count, labelling, unit):
    random = np.random.default_rng(count)
    points = random.normal(size=(count, 2)) * unit
    distances = cdist(points, points)
    clusterer = Clusterer(distances)
    labels = {
        "cut": clusterer.cut(min(count, 5)).labels,
        "random": random.integers(5, size=count),
        "one": np.zeros(count),
    }[labelling]
    arranged = arrange(distances, labels, clusterer.tree)
    assert is_valid_linkage(arranged.linkage)
    drawn = dendrogram(arranged.linkage, no_plot=True)
    assert drawn["leaves"] == arranged.order.tolist()
    assert np.count_nonzero(np.diff(labels[arranged.order])) == len(set(labels)) - 1
    assert all(top >= max(left, right) for left, top, _, right in drawn["dcoord"])
    if labelling != "random":
        np.testing.assert_allclose(arranged.linkage[:, 2], clusterer.tree[:, 2])


def test_nearest_leaves_out_the_shape_itself_but_not_its_copy():
    line = np.array([[5], [0], [0], [1]])
    assert nearest(cdist(line, line), 2, 9).tolist() == [1, 3, 0]


@pytest.mark.parametrize("count", [1, 2, 7, 60])
def test_shuffled_sections_along_an_arc_are_put_back_in_order(count):
    random = np.random.default_rng(count)
    depths = random.permutation(np.linspace(0, 4.5, count))
    arc = np.column_stack([np.cos(depths), np.sin(depths)])
    steps = np.diff(depths[order_by_similarity(cdist(arc, arc))])
    assert len(steps) == count - 1
    assert (steps > 0).all() or (steps < 0).all()
