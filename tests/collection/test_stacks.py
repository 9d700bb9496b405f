from itertools import combinations, permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

import riswie_core as rw


def random_distances(count, seed):
    points = np.random.default_rng(seed).normal(size=(count, 4))
    return cdist(points, points)


def cost_of(distances, labels):
    pairs = combinations(range(len(labels)), 2)
    return sum(distances[i, j] for i, j in pairs if labels[i] == labels[j])


def plain_greedy_cost(distances, n_stacks):
    count = len(distances)
    costs = []
    for first in range(count):
        seeds, left = [first], set(range(count)) - {first}
        while len(seeds) < n_stacks:
            seeds.append(max(left, key=lambda i: distances[i, seeds].min()))
            left.remove(seeds[-1])
        stacks, total = [[seed] for seed in seeds], 0
        while left:
            cost, chosen, stack = min(
                (distances[i, stack].sum(), i, stack)
                for i in left
                for stack in stacks
                if len(stack) < count // n_stacks
            )
            stack.append(chosen)
            left.remove(chosen)
            total += cost
        costs.append(total)
    return min(costs)


@given(st.integers(1, 5), st.integers(1, 4), st.integers(0, 10_000))
def test_it_starts_from_the_papers_greedy_and_never_ends_worse(n_stacks, size, seed):
    distances = random_distances(n_stacks * size, seed)
    stacks = rw.assign_stacks(distances, n_stacks)
    assert stacks.greedy_cost == pytest.approx(plain_greedy_cost(distances, n_stacks))
    assert stacks.cost == pytest.approx(cost_of(distances, stacks.labels))
    assert stacks.cost <= stacks.greedy_cost
    assert np.bincount(stacks.labels).tolist() == [size] * n_stacks


@pytest.mark.parametrize(
    ("sizes", "given_sizes"),
    [((4, 4), False), ((2, 2, 2, 2), False), ((3, 3, 2), False), ((1, 5, 2), True), ((3, 4), True)],
)
def test_small_cases_reach_the_brute_force_optimum(sizes, given_sizes):
    every = np.array(list(set(permutations(np.repeat(range(len(sizes)), sizes).tolist()))))
    together = every[:, :, None] == every[:, None, :]
    for seed in range(10):
        distances = random_distances(sum(sizes), seed)
        stacks = rw.assign_stacks(distances, len(sizes), sizes=sizes if given_sizes else None)
        assert stacks.cost == pytest.approx((together * distances).sum(axis=(1, 2)).min() / 2)
        counts = tuple(np.bincount(stacks.labels))
        assert (counts if given_sizes else tuple(sorted(counts, reverse=True))) == sizes


def test_exchanges_improve_on_the_greedy_result():
    stacks = rw.assign_stacks(random_distances(48, 0), 6)
    assert stacks.cost < 0.99 * stacks.greedy_cost


@pytest.mark.parametrize("unit", [1e-12, 1e12])
def test_blocks_of_given_sizes_are_recovered_in_any_units(unit):
    random = np.random.default_rng(0)
    truth = random.permutation(np.repeat([0, 1, 2, 3], [40, 3, 90, 17]))
    points = 12 * np.eye(4)[truth] + random.normal(size=(150, 4))
    stacks = rw.assign_stacks(cdist(points, points) * unit, 4, sizes=[40, 3, 90, 17])
    assert (stacks.labels == truth).all()


def test_identical_slices_are_still_shared_out_evenly():
    assert sorted(np.bincount(rw.assign_stacks(np.zeros((11, 11)), 4).labels)) == [2, 3, 3, 3]


@pytest.mark.parametrize(
    ("sizes", "message"),
    [
        ([3, 4], "add up to 7"),
        ([6], "one size for each"),
        ([6, 0], "at least 1"),
        ([2.5, 3.5], "whole"),
    ],
)
def test_impossible_sizes_are_refused(sizes, message):
    with pytest.raises(rw.InputError, match=message):
        rw.assign_stacks(random_distances(6, 0), 2, sizes=sizes)
