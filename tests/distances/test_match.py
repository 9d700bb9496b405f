from itertools import permutations, product

import numpy as np
import pytest

import riswie_core as rw


@pytest.fixture
def rng():
    return np.random.default_rng(1)


@pytest.mark.parametrize(("n", "m"), [(60, 60), (60, 45), (45, 60)])
def test_match_has_the_oracle_distance(rng, cloud, oracle, n, m):
    for _ in range(10):
        a, b = cloud(rng, n), cloud(rng, m, 4)
        match = rw.compare(a, b)
        assert match.distance == pytest.approx(oracle(a, b), abs=1e-12)
        assert match.costs[range(3), match.permutation].mean() == pytest.approx(match.distance**2)
        assert match.embedding_b.axes.shape == (4, 3)


def test_signed_permutation_lays_a_copy_over_the_original(rng, cloud, move):
    a = cloud(rng, 80)
    b = move(rng, a, shuffle=False)
    match = rw.compare(a, b)
    first, second = match.embedding_a, match.embedding_b
    turn = first.axes @ match.signed_permutation @ second.axes.T
    np.testing.assert_allclose((b - second.mean) @ turn.T + first.mean, a, atol=1e-10)


def test_permutation_goes_from_the_axes_of_a_to_those_of_b(rng):
    a = rng.exponential(size=(50, 3)) * [1, 2, 4]
    b = np.vstack([a, a])[:, [2, 0, 1]] * [1, -1, 1]
    match = rw.compare(a, b, embedding=lambda points: points)
    assert match.permutation.tolist() == [1, 2, 0]
    assert match.signs.tolist() == [-1, 1, 1]


@pytest.mark.parametrize("dimension", [1, 2, 3, 5])
def test_ranking_agrees_with_trying_every_matching(rng, cloud, dimension):
    match = rw.compare(cloud(rng, 30, dimension), cloud(rng, 40, dimension))
    every = product(permutations(range(dimension)), product([1, -1], repeat=dimension))
    expected = sorted(match.with_matching(*matching).distance for matching in every)[:48]
    ranked = match.ranked()
    assert [found.distance for found in ranked] == pytest.approx(expected)
    assert len({found.signed_permutation.tobytes() for found in ranked}) == len(expected)


def test_ranking_copes_with_equal_costs_and_with_many_axes(rng):
    assert len(rw.compare(np.zeros((1, 3)), np.ones((2, 3))).ranked(100)) == 48
    match = rw.compare(rng.normal(size=(90, 40)), rng.normal(size=(90, 40)))
    distances = [found.distance for found in match.ranked(5)]
    assert distances[0] == pytest.approx(match.distance)
    assert distances == sorted(distances)


def test_relative_distance_of_a_tripled_segment():
    match = rw.compare([[-1.0], [1.0]], [[-3.0], [3.0]])
    assert (match.distance, match.relative_distance) == (2, 1)


@pytest.mark.parametrize(("order", "signs"), [([0, 0], [1, 1]), ([0], [1]), ([1, 0], [1, 0])])
def test_an_impossible_matching_is_refused(rng, cloud, order, signs):
    with pytest.raises(rw.InputError):
        rw.compare(cloud(rng, 9, 2), cloud(rng, 9, 2)).with_matching(order, signs)
