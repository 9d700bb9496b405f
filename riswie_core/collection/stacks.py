"""Split slices into stacks of given sizes, with the least summed distance within stacks."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from riswie_core.collection.greedy_stacks import greedy_stacks
from riswie_core.collection.validation import (
    checked_count,
    checked_distances,
    group_codes,
    unit_scaled,
)
from riswie_core.errors import InputError
from riswie_core.types import Floats, Ints, Progress

# One exchange looks at n² pairs, so fewer starts are improved as n grows.
IMPROVEMENT_BUDGET = 200_000
MOST_IMPROVED = 32


@dataclass(frozen=True, eq=False)
class Stacks:
    """Slices sorted into stacks.

    Attributes
    ----------
    labels : (n,) each slice's stack, from 0.
    cost : the sum of the distances over all pairs of slices that share a stack.
    greedy_cost : the same for the paper's greedy result. `cost` is never higher.
    """

    labels: Ints
    cost: float
    greedy_cost: float


def assign_stacks(
    distances: ArrayLike,
    n_stacks: int,
    *,
    sizes: Sequence[int] | None = None,
    progress: Progress | None = None,
) -> Stacks:
    """Sort n slices into `n_stacks` stacks from their (n, n) distances.

    Stack j gets `sizes[j]` slices. Without `sizes`, the stacks differ by at most one slice.
    The paper's greedy search is run from every slice, and exchanges improve its best results.
    """
    matrix = checked_distances(distances)
    n_slices = len(matrix)
    targets = _checked_sizes(sizes, checked_count(n_stacks, "stacks", n_slices), n_slices)
    scaled = unit_scaled(matrix)

    def cost(labels: Ints) -> float:
        return float(matrix[labels[:, None] == labels].sum() / 2)

    # Scaling by a power of two rounds nothing, so ties fall as they would on the given matrix.
    greedy = greedy_stacks(np.ldexp(matrix, -np.frexp(matrix.max())[1]), targets, progress)
    cheapest = greedy.costs.argsort(kind="stable")
    # Runs that cost the same up to rounding nearly always found the same stacks.
    distinct = cheapest[np.diff(greedy.costs[cheapest], prepend=-1) > 1e-11]
    n_improved = min(IMPROVEMENT_BUDGET // n_slices**2, MOST_IMPROVED)
    starts = list(greedy.labels[distinct[: n_improved + 1]])
    random = np.random.default_rng(0)
    shuffled = [random.permutation(starts[0]) for _ in range(n_improved)]
    best = min([starts[0], *(_improved(scaled, start) for start in starts + shuffled)], key=cost)

    labels = group_codes(best, n_slices)
    if sizes is not None:
        names = np.empty_like(targets)
        names[np.argsort(np.bincount(labels), kind="stable")] = np.argsort(targets, kind="stable")
        labels = names[labels]
    return Stacks(labels, cost(labels), cost(starts[0]))


def _checked_sizes(sizes: Sequence[int] | None, n_stacks: int, n_slices: int) -> Ints:
    if sizes is None:
        return n_slices // n_stacks + (np.arange(n_stacks) < n_slices % n_stacks)
    if np.ndim(sizes) != 1 or len(sizes) != n_stacks:
        raise InputError(f"Give one size for each of the {n_stacks} stacks.")
    if not all(isinstance(size, Integral) and size >= 1 for size in sizes):
        raise InputError("The size of a stack must be a whole number, at least 1.")
    if sum(sizes) != n_slices:
        raise InputError(
            f"The stack sizes add up to {sum(sizes):,}, but there are {n_slices:,} slices. "
            "Change the sizes so that each slice has a place."
        )
    return np.array(sizes, dtype=np.intp)


def _improved(distances: Floats, start: Ints) -> Ints:
    """Make the best swap of two slices, or move of one, until none lowers the cost."""
    labels = start.copy()
    slices = np.arange(len(labels))
    sizes = np.bincount(labels)
    sums = distances @ np.eye(len(sizes))[labels]
    while True:
        changes = sums - sums[slices, labels][:, None]
        one_way = changes[:, labels] - distances
        swaps = np.where(labels[:, None] == labels, 0, one_way + one_way.T)
        # A move to a stack with one slice fewer only exchanges the two stacks' sizes.
        moves = np.where(sizes[labels][:, None] == sizes + 1, changes, 0)
        if min(swaps.min(), moves.min()) > -1e-12:
            return labels
        if swaps.min() <= moves.min():
            first, second = divmod(int(swaps.argmin()), len(labels))
            destinations = {first: labels[second], second: labels[first]}
        else:
            moved, stack = divmod(int(moves.argmin()), len(sizes))
            destinations = {moved: stack}
        for moved, stack in destinations.items():
            sums[:, labels[moved]] -= distances[moved]
            sums[:, stack] += distances[moved]
            labels[moved] = stack
        sizes = np.bincount(labels)
