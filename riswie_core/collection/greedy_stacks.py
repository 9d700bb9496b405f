"""The paper's greedy stack assignment, run from many first seeds side by side."""

from dataclasses import dataclass

import numpy as np

from riswie_core.types import Floats, Ints, Progress

# Entries in the (runs, stacks, slices) table of one batch.
BATCH_ENTRIES = 4_000_000
MOST_RUNS_IN_BATCH = 128


@dataclass(frozen=True, eq=False)
class GreedyRuns:
    """The (runs, n) labels and (runs,) cost that each run ended with."""

    labels: Ints
    costs: Floats


def greedy_stacks(distances: Floats, sizes: Ints, progress: Progress | None) -> GreedyRuns:
    """The greedy result from each slice as first seed.

    The stacks end with the (K,) `sizes`, in whichever order they grow into them.
    """
    n_slices = len(distances)
    batch = int(np.clip(BATCH_ENTRIES // (len(sizes) * n_slices), 1, MOST_RUNS_IN_BATCH))
    results = []
    for start in range(0, n_slices, batch):
        stop = min(start + batch, n_slices)
        seeds = _spread_seeds(distances, np.arange(start, stop), len(sizes))
        results.append(_grown(distances, seeds, sizes))
        if progress:
            progress(stop, n_slices)
    return GreedyRuns(np.vstack([r.labels for r in results]), np.hstack([r.costs for r in results]))


def _spread_seeds(distances: Floats, firsts: Ints, n_stacks: int) -> Ints:
    """Each further seed is the slice farthest from its nearest seed. (runs, K)."""
    runs = np.arange(len(firsts))
    seeds = [firsts]
    gaps = np.full((len(firsts), len(distances)), np.inf)
    for _ in range(n_stacks - 1):
        np.minimum(gaps, distances[seeds[-1]], out=gaps)
        gaps[runs, seeds[-1]] = -1
        seeds.append(gaps.argmax(axis=1))
    return np.stack(seeds, axis=1)


def _grown(distances: Floats, seeds: Ints, sizes: Ints) -> GreedyRuns:
    """Keep placing the slice and open stack with the least summed distance."""
    (n_runs, n_stacks), n_slices = seeds.shape, len(distances)
    runs = np.arange(n_runs)
    labels = np.zeros((n_runs, n_slices), dtype=np.intp)
    labels[runs[:, None], seeds] = np.arange(n_stacks)
    placed = np.zeros((n_runs, n_slices))  # infinite once placed, so that adding it masks
    placed[runs[:, None], seeds] = np.inf
    sums = distances[seeds]
    counts = np.ones_like(seeds)
    # room[run, c] is how many more stacks may grow past c slices.
    room = np.tile((sizes > np.arange(sizes.max() + 1)[:, None]).sum(axis=1), (n_runs, 1))
    # Each stack's cheapest slice and its price. When another stack takes that slice, the price
    # is still a lower bound, so the search is put off until that stack looks cheapest.
    wanted = np.zeros_like(seeds)
    prices = np.zeros(seeds.shape)
    costs = np.zeros(n_runs)

    def search(run: Ints, stack: Ints, offers: Floats) -> None:
        offers += placed if len(run) == n_runs else placed[run]
        wanted[run, stack] = cheapest = offers.argmin(axis=1)
        prices[run, stack] = offers[np.arange(len(run)), cheapest]

    for stack in range(n_stacks):
        search(runs, np.full(n_runs, stack), sums[:, stack].copy())
    for _ in range(n_slices - n_stacks):
        prices[room[runs[:, None], counts] == 0] = np.inf
        stacks = prices.argmin(axis=1)
        stale = runs
        while len(stale := stale[placed[stale, wanted[stale, stacks[stale]]] > 0]):
            search(stale, stacks[stale], sums[stale, stacks[stale]])
            stacks[stale] = prices[stale].argmin(axis=1)
        slices = wanted[runs, stacks]
        labels[runs, slices] = stacks
        placed[runs, slices] = np.inf
        room[runs, counts[runs, stacks]] -= 1
        counts[runs, stacks] += 1
        costs += prices[runs, stacks]
        grown = sums[runs, stacks]
        grown += distances[slices]
        sums[runs, stacks] = grown
        search(runs, stacks, grown)
    return GreedyRuns(labels, costs)
