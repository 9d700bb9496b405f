import numpy as np
import ot
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist
from scipy.stats import norm

import riswie_core as rw
from riswie_core.examples.placing import random_rotation
from riswie_core.theory.gaussians import (
    gaussian_distance,
    gaussian_sample,
    gaussian_trial,
    gromov_bounds,
    stability_bound,
)

SLACK = 1 + 1e-9
SPREAD_PAIRS = st.lists(st.tuples(*[st.floats(0.05, 20)] * 2), min_size=1, max_size=8).map(
    np.transpose
)


def test_the_closed_form_by_hand():
    assert gaussian_distance([1, 5], [2, 5]) == pytest.approx(np.sqrt(1 / 2))
    assert gaussian_distance([5, 1], [2, 5]) == pytest.approx(np.sqrt(1 / 2))


@pytest.mark.parametrize(("a", "b"), [([2, 1], [0.5, 1.5]), ([3, 1, 2, 0.4], [1, 1, 1, 1])])
def test_large_samples_agree_with_the_closed_form(a, b):
    trial = gaussian_trial(a, b, 100_000)
    assert trial.sampled == pytest.approx(trial.exact, rel=0.01)


def test_a_grid_of_quantiles_agrees_with_it_closely():
    line = norm.ppf((np.arange(300) + 0.5) / 300)
    grid = np.stack(np.meshgrid(line, line), axis=-1).reshape(-1, 2) / line.std()
    turn = random_rotation(2, np.random.default_rng(0))
    measured = rw.distance(grid * [3, 1], grid * [0.5, 2] @ turn)
    assert measured == pytest.approx(gaussian_distance([3, 1], [0.5, 2]), rel=1e-9)


@given(SPREAD_PAIRS)
def test_the_gromov_bounds_hold(pair):
    exact, bounds = gaussian_distance(*pair), gromov_bounds(*pair)
    assert bounds.gromov_low <= bounds.gromov_high * SLACK
    assert bounds.lower <= exact * SLACK + 1e-12
    assert exact <= min(bounds.upper_root, bounds.upper_quadratic) * SLACK + 1e-12


def test_the_bounds_by_hand_in_one_dimension_where_the_lower_is_exact():
    bounds = gromov_bounds([3], [1])
    assert bounds.lower == pytest.approx(2)
    assert bounds.upper_root == pytest.approx(np.sqrt(np.sqrt(12) * 8 / 2))
    assert bounds.upper_quadratic == pytest.approx(2 * np.sqrt(12 / 8))


def test_the_range_for_gromov_wasserstein_holds_what_pot_finds():
    a, b = [2, 1], [1, 0.8]
    line = norm.ppf((np.arange(20) + 0.5) / 20)
    grid = np.stack(np.meshgrid(line, line), axis=-1).reshape(-1, 2) / line.std()
    within = [cdist(grid * spreads, grid * spreads, "sqeuclidean") for spreads in (a, b)]
    found = np.sqrt(ot.gromov.gromov_wasserstein2(*within, G0=np.eye(400) / 400))
    bounds = gromov_bounds(a, b)
    # A grid has lighter tails than a Gaussian, which lowers its fourth moments a little.
    assert 0.94 * bounds.gromov_low < found < bounds.gromov_high


@given(SPREAD_PAIRS, st.integers(0, 1000), st.floats(1e-4, 1))
def test_a_change_of_covariance_moves_the_distance_within_the_stability_bound(pair, seed, share):
    rng = np.random.default_rng(seed)
    axes, other_axes = (gaussian_sample(spreads, 1, rng).axes for spreads in pair)
    before = axes @ axes.T
    after = (1 - share) * before + share * other_axes @ other_axes.T
    third = rng.uniform(0.1, 5, len(axes))
    old, new = (gaussian_distance(np.linalg.eigvalsh(c) ** 0.5, third) for c in (before, after))
    assert abs(new - old) <= stability_bound(before, after) * SLACK + 1e-9


def test_the_stability_bound_covers_a_shrinking_variance_and_is_tight():
    assert stability_bound(np.eye(1), np.eye(1) / 4) >= gaussian_distance([1], [0.5])
    slight = gaussian_distance([1], [1.001])
    assert stability_bound(np.eye(1), np.eye(1) * 1.001**2) == pytest.approx(slight, rel=1e-3)


@pytest.mark.parametrize("other", [[1], [1, 0], [1, np.nan]])
def test_spreads_must_be_positive_and_as_many(other):
    with pytest.raises(rw.InputError, match="spreads"):
        gromov_bounds([1, 2], other)
