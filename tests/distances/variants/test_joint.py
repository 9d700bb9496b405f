from itertools import permutations, product

import numpy as np
import ot
import pytest
from hypothesis import given
from hypothesis import strategies as st

import riswie_core as rw


def on_axes(points):
    centred = points - points.mean(axis=0)
    return centred @ np.linalg.svd(centred, full_matrices=False)[2].T


@pytest.mark.parametrize("dimension", [2, 3])
def test_it_matches_a_search_of_every_signed_permutation_with_pot(dimension):
    random = np.random.default_rng(dimension)
    a, b = (random.exponential(size=(count, dimension)) for count in (30, 41))
    x, y = on_axes(a), on_axes(b)
    # Each direction is listed with its reverse, which leaves the mean as it is.
    steps = np.array([step for step in product((-1, 0, 1), repeat=dimension) if any(step)])
    directions = (steps / np.linalg.norm(steps, axis=1, keepdims=True)).T
    least = min(
        ot.wasserstein_1d(x @ directions, (y[:, order] * signs) @ directions, p=2).mean()
        for order in permutations(range(dimension))
        for signs in product((1, -1), repeat=dimension)
    )
    radial = ot.wasserstein_1d(np.linalg.norm(x, axis=1), np.linalg.norm(y, axis=1), p=2)
    assert rw.distance(a, b, method="joint") == pytest.approx(np.sqrt(least + radial / dimension))


@given(st.integers(0, 10_000), st.sampled_from([2, 3]))
def test_it_is_a_pseudometric(seed, dimension):
    random = np.random.default_rng(seed)
    a, b, c = (
        rw.Shape(random.normal(size=(count, dimension)), weights=random.random(count))
        for count in random.integers(4, 12, size=3)
    )
    ab, ba, bc, ac, aa = (
        rw.distance(x, y, method="joint") for x, y in ((a, b), (b, a), (b, c), (a, c), (a, a))
    )
    assert aa < 1e-12
    assert ab == pytest.approx(ba)
    assert ac <= ab + bc + 1e-12


def test_it_tells_a_cross_from_a_diamond_with_the_same_marginals():
    t = np.linspace(0.01, 0.99, 50)
    cross, diamond = (
        np.vstack([np.column_stack([2 * t, y]) * signs for signs in product((1, -1), repeat=2)])
        for y in (t, 1 - t)
    )
    assert rw.distance(cross, diamond) < 1e-9
    assert rw.distance(cross, diamond, method="joint") > 0.2


def test_it_says_when_it_leaves_out_axes():
    a, b = np.random.default_rng(0).exponential(size=(2, 30, 5))
    with pytest.warns(UserWarning, match="first 3 axes"):
        assert rw.distance(a, b, method="joint") == rw.distance(a, b, method="joint", n_axes=3)
