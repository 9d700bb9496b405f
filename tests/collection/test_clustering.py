import numpy as np
import pytest
from scipy.spatial.distance import cdist
from sklearn.cluster import AgglomerativeClustering
from sklearn.metrics import adjusted_rand_score, silhouette_score

import riswie_core as rw
from riswie_core.collection.clustering import PIPELINES, Clusterer


def blobs(n_groups, size, spread=0.4):
    truth = np.arange(n_groups * size) % n_groups
    points = np.random.default_rng(0).normal(scale=spread, size=(len(truth), n_groups))
    points += 8 * np.eye(n_groups)[truth]
    return cdist(points, points), truth


@pytest.mark.parametrize("method", PIPELINES)
def test_every_pipeline_finds_the_groups_and_their_number_in_any_units(method):
    distances, truth = blobs(3, 4)
    assert rw.cluster(distances * 1e-9, method=method).labels.tolist() == truth.tolist()
    assert rw.cluster(distances * 1e12, 3, method=method).labels.tolist() == truth.tolist()


@pytest.mark.parametrize("method", PIPELINES)
def test_every_pipeline_takes_tiny_and_featureless_collections(method):
    line = np.array([[0.0], [1], [9]])
    three = cdist(line, line)
    assert rw.cluster(three, method=method).labels.tolist() == [0, 0, 1]
    assert rw.cluster(three, 3, method=method).labels.tolist() == [0, 1, 2]
    assert rw.cluster(three[:2, :2], 2, method=method).labels.tolist() == [0, 1]
    assert rw.cluster([[0]], method=method).labels.tolist() == [0]
    alike = rw.cluster(np.zeros((5, 5)), 2, method=method)
    assert alike.n_clusters == 1
    assert "cannot be told apart" in alike.notes[0]


@pytest.mark.parametrize("method", ["agglomerative", "kmedoids", "spectral", "tsne2-kmeans"])
def test_copies_share_a_cluster(method):
    points = np.tile(np.random.default_rng(2).normal(size=(7, 2)), (2, 1))
    labels = rw.cluster(cdist(points, points), 5, method=method).labels
    assert (labels[:7] == labels[7:]).all()
    assert set(labels) == set(range(5))


@pytest.mark.parametrize("count", [2, 5, 17])
def test_cuts_silhouettes_and_medoids_match_plain_definitions(count):
    distances, _ = blobs(4, 10, spread=4)
    result = Clusterer(distances).cut(count)
    expected = AgglomerativeClustering(count, metric="precomputed", linkage="average")
    assert adjusted_rand_score(result.labels, expected.fit_predict(distances)) == 1
    assert result.silhouette == pytest.approx(
        silhouette_score(distances, result.labels, metric="precomputed")
    )
    for label, medoid in enumerate(result.medoids):
        members = np.flatnonzero(result.labels == label)
        assert medoid == members[distances[np.ix_(members, members)].sum(axis=1).argmin()]


def test_tied_heights_still_give_the_number_asked_for():
    assert rw.cluster(1 - np.eye(9), 4).n_clusters == 4


def test_clusters_without_structure_are_called_weak():
    points = np.random.default_rng(0).normal(size=(40, 30))
    result = rw.cluster(cdist(points, points))
    assert "weak" in result.notes[0]
    assert result.silhouette == max(result.silhouettes.values())


@pytest.mark.parametrize("method", ["kmeans", "spectral", "mds3-kmedoids"])
def test_a_large_collection_takes_the_quick_paths_to_the_same_groups(method):
    distances, truth = blobs(4, 130)
    assert (rw.cluster(distances, 4, method=method).labels == truth).all()


def test_spectral_gives_more_clusters_than_the_vectors_it_keeps():
    distances, truth = blobs(36, 2, spread=0.05)
    assert (rw.cluster(distances, 36, method="spectral").labels == truth).all()


def test_an_unknown_pipeline_is_refused_with_the_choices():
    with pytest.raises(rw.InputError, match="'agglomerative'"):
        rw.cluster(np.zeros((3, 3)), method="ward")
