"""The four ways to split shapes into K groups. Each does once what does not depend on K."""

import warnings
from typing import Protocol

import numpy as np
from scipy.cluster.hierarchy import linkage
from scipy.linalg import eigh
from scipy.spatial.distance import squareform

from riswie_core.types import Floats, Ints

KMEANS_STARTS = 10
KMEDOIDS_STARTS = 5
# Longer rows are first reduced to their leading principal components, which keeps k-means quick.
LONGEST_ROW = 300
ROW_COMPONENTS = 50
SPECTRAL_VECTORS = 32


class Partition(Protocol):
    def split(self, n_clusters: int) -> Ints:
        """A label for each shape, (N,). Needs 1 < n_clusters < N."""


def average_linkage(distances: Floats) -> Floats:
    """SciPy's (N - 1, 4) table of merges."""
    if len(distances) == 1:
        return np.empty((0, 4))
    return linkage(squareform(distances, checks=False), method="average")


class TreeCut:
    def __init__(self, tree: Floats) -> None:
        self._children = tree[:, :2].astype(np.intp)

    def split(self, n_clusters: int) -> Ints:
        # Counting merges gives exactly K clusters. Cutting at a height does not when heights tie.
        n_shapes = len(self._children) + 1
        n_merges = n_shapes - n_clusters
        root = np.arange(n_shapes + n_merges)
        root[self._children[:n_merges]] = n_shapes + np.arange(n_merges)[:, None]
        while (root[root] != root).any():
            root = root[root]
        return root[:n_shapes]


class KMeans:
    def __init__(self, rows: Floats, seed: int) -> None:
        if rows.shape[1] > LONGEST_ROW:
            from sklearn.utils.extmath import randomized_svd

            left, lengths, _ = randomized_svd(
                rows - rows.mean(axis=0), ROW_COMPONENTS, random_state=seed
            )
            rows = left * lengths
        self._rows, self._seed = rows, seed

    def split(self, n_clusters: int) -> Ints:
        from sklearn.cluster import k_means
        from sklearn.exceptions import ConvergenceWarning

        with warnings.catch_warnings():
            # Raised when it finds fewer clusters than asked for, which the caller reports.
            warnings.simplefilter("ignore", ConvergenceWarning)
            return k_means(self._rows, n_clusters, n_init=KMEANS_STARTS, random_state=self._seed)[1]


class KMedoids:
    def __init__(self, distances: Floats, seed: int) -> None:
        self._distances, self._seed = distances, seed

    def split(self, n_clusters: int) -> Ints:
        from kmedoids import fasterpam

        random = np.random.default_rng(self._seed)
        starts = [
            random.choice(len(self._distances), n_clusters, replace=False)
            for _ in range(KMEDOIDS_STARTS)
        ]
        runs = [fasterpam(self._distances, start, n_cpu=1) for start in starts]
        best = min(runs, key=lambda run: run.loss)
        # Assigning afresh keeps identical shapes together even if two of them are medoids.
        return self._distances[best.medoids].argmin(axis=0)


class Spectral:
    """k-means on the leading eigenvectors of exp(-D² / 2σ²), σ the median positive distance."""

    def __init__(self, distances: Floats, seed: int) -> None:
        affinity = np.exp(-0.5 * (distances / np.median(distances[distances > 0])) ** 2)
        roots = np.sqrt(affinity.sum(axis=1))
        self._normalised = affinity / np.outer(roots, roots)
        self._vectors = self._leading_vectors(SPECTRAL_VECTORS)
        self._seed = seed

    def _leading_vectors(self, count: int) -> Floats:
        size = len(self._normalised)
        return eigh(self._normalised, subset_by_index=(max(size - count, 0), size - 1))[1][:, ::-1]

    def split(self, n_clusters: int) -> Ints:
        enough = n_clusters <= self._vectors.shape[1]
        rows = self._vectors[:, :n_clusters] if enough else self._leading_vectors(n_clusters)
        lengths = np.linalg.norm(rows, axis=1, keepdims=True)
        return KMeans(rows / np.maximum(lengths, 1e-12), self._seed).split(n_clusters)
