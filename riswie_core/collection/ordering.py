"""Orders of shapes: for a heatmap, by nearness to one shape, and along a stack."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.cluster.hierarchy import leaves_list, optimal_leaf_ordering
from scipy.spatial.distance import squareform

from riswie_core.collection.partitions import average_linkage
from riswie_core.collection.validation import checked_distances, group_codes, unit_scaled
from riswie_core.errors import InputError
from riswie_core.types import Floats, Ints

# Flipping branches so that neighbours are alike takes cubic time.
MOST_LEAVES_TO_FLIP = 200
MOST_PATH_STARTS = 24
# Untangling a path looks at n² pairs a step, so long ones get fewer starts.
PATH_BUDGET = 100_000


@dataclass(frozen=True, eq=False)
class Arrangement:
    """`order` (N,) lists the leaves of the SciPy `linkage` (N - 1, 4) from left to right."""

    order: Ints
    linkage: Floats


def arrange(distances: ArrayLike, labels: ArrayLike, tree: Floats | None = None) -> Arrangement:
    """Order the shapes under a dendrogram in which every cluster is one block.

    `tree` is used if the labels were cut from it. Otherwise average linkage completes each
    cluster before it joins any two.
    """
    if tree is not None and len(tree) > MOST_LEAVES_TO_FLIP:
        # Spares a pass over a large matrix each time the number of clusters changes.
        order = leaves_list(tree).astype(np.intp)
        if _in_blocks(group_codes(labels, len(order), "labels")[order]):
            return Arrangement(order, tree)
    matrix = checked_distances(distances)
    codes = group_codes(labels, len(matrix), "labels")
    if len(matrix) == 1:
        return Arrangement(np.zeros(1, dtype=np.intp), np.empty((0, 4)))
    tree = _tree_by_cluster(matrix, codes)
    if len(matrix) <= MOST_LEAVES_TO_FLIP:
        tree = optimal_leaf_ordering(tree, squareform(unit_scaled(matrix), checks=False))
    return Arrangement(leaves_list(tree).astype(np.intp), tree)


def _in_blocks(codes: Ints) -> bool:
    return bool(np.count_nonzero(np.diff(codes)) == codes.max())


def _tree_by_cluster(distances: Floats, codes: Ints) -> Floats:
    # Scaled distances are at most 1, so this surcharge puts off every merge across clusters.
    surcharge = 2.0
    tree = average_linkage(unit_scaled(distances) + surcharge * (codes[:, None] != codes))
    size = len(codes)
    for merge in tree[size - 1 - codes.max() :]:
        # Two clusters can be closer than the members of one. A branch must not point down.
        below = [tree[int(child) - size, 2] for child in merge[:2] if child >= size]
        merge[2] = max(merge[2] - surcharge, 0, *below)
    tree[:, 2] *= distances.max()
    return tree


def nearest(distances: ArrayLike, index: int, count: int) -> Ints:
    """Up to `count` other shapes, the nearest to shape `index` first."""
    matrix = np.asarray(distances)
    if not 0 <= index < len(matrix):
        raise InputError(f"There is no shape {index}. They are numbered 0 to {len(matrix) - 1}.")
    order = np.argsort(matrix[index], kind="stable")
    return order[order != index][: max(count, 0)]


def order_by_similarity(distances: ArrayLike) -> Ints:
    """A short path through all N sections, (N,). Of its two ends, the earlier comes first."""
    matrix = unit_scaled(checked_distances(distances))
    # The most outlying sections are the likeliest ends.
    n_starts = min(PATH_BUDGET // matrix.size + 1, MOST_PATH_STARTS)
    starts = np.argsort(-matrix.sum(axis=1), kind="stable")[:n_starts]
    paths = [_untangled(matrix, _nearest_first_path(matrix, start)) for start in starts]
    best = min(paths, key=lambda path: matrix[path[:-1], path[1:]].sum())
    return best if best[0] <= best[-1] else best[::-1]


def _nearest_first_path(distances: Floats, start: int) -> Ints:
    path = [start]
    visited = np.zeros(len(distances))
    for _ in range(len(distances) - 1):
        visited[path[-1]] = np.inf
        path.append(int((distances[path[-1]] + visited).argmin()))
    return np.array(path, dtype=np.intp)


def _untangled(distances: Floats, path: Ints) -> Ints:
    """Reverse stretches of the path for as long as that shortens it."""
    # An extra stop at distance 0 from all closes the path, so that its ends can change too.
    closed = np.pad(distances, (0, 1))
    tour = np.append(len(path), path)
    while True:
        following = np.roll(tour, -1)
        steps = closed[tour, following]
        after = closed[np.ix_(tour, tour)] + closed[np.ix_(following, following)]
        gains = np.triu(steps[:, None] + steps - after, 1)
        first, last = divmod(int(gains.argmax()), len(tour))
        if gains[first, last] < 1e-12:
            return tour[1:]
        tour[first + 1 : last + 1] = tour[last:first:-1]
