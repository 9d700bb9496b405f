import numpy as np
import ot
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import ortho_group

import riswie_core as rw
from riswie_core.distances.variants.sinkhorn import log_plan
from riswie_core.distances.variants.soft import soft_match, soft_scale

RANDOM = np.random.default_rng(0)
A, B = RANDOM.exponential(size=(80, 3)) * [3, 2, 1.5], RANDOM.normal(size=(55, 3)) * [2, 2, 1]


def test_it_matches_the_definition_solved_by_pot():
    match = rw.compare(A, B)
    weights = 1 / (1 + np.exp(2 * (match.costs_plus - match.costs_minus)))
    costs = weights * match.costs_plus + (1 - weights) * match.costs_minus
    plan = ot.sinkhorn(np.ones(3), np.ones(3), costs / 3, 0.3, stopThr=1e-14)
    soft = soft_match(match, beta=2, epsilon=0.3)
    np.testing.assert_allclose(soft.plan, plan, atol=1e-10)
    np.testing.assert_allclose(soft.sign_weights, weights)
    transport = (plan * costs).sum() / 3
    assert soft.objective == pytest.approx(transport + 0.3 * (plan * np.log(plan)).sum())
    assert rw.distance(A, B, method="soft", beta=2, epsilon=0.3) == pytest.approx(transport**0.5)


def test_it_falls_to_riswie_as_it_hardens():
    excess = [
        rw.distance(A, B, method="soft", beta=1 / softness, epsilon=softness) - rw.distance(A, B)
        for softness in (10, 1, 0.1, 0.01, 1e-6, 1e-30, 1e-308)
    ]
    assert (np.diff(excess) < 1e-12).all()
    assert excess[0] > 0.1
    assert excess[-3:] == pytest.approx([0, 0, 0], abs=1e-12)


@pytest.mark.filterwarnings("error")
@given(st.integers(0, 10_000), st.integers(1, 8), st.integers(-20, 3), st.booleans())
def test_the_plan_is_doubly_stochastic_for_any_epsilon_and_tied_costs(seed, size, power, tied):
    costs = np.random.default_rng(seed).random((size, size))
    plan = np.exp(log_plan(costs.round(1) if tied else costs, 10.0**power))
    np.testing.assert_allclose([plan.sum(axis=0), plan.sum(axis=1)], 1, atol=1e-11)


def test_the_objective_goes_negative_and_the_distance_does_not():
    soft = soft_match(rw.compare(A, A), epsilon=5)
    assert soft.objective < 0 < soft.distance


@pytest.mark.parametrize("stretch", [1.001, 1.01, 1.03, 1.1, 2])
def test_by_default_a_moved_copy_is_within_about_a_hundredth_of_the_spread(stretch):
    cloud = np.random.default_rng(1).random((4000, 3)) * [stretch**2, stretch, 1]
    match = rw.compare(cloud, cloud @ ortho_group.rvs(3, random_state=0))
    assert soft_match(match).distance < 0.015 * soft_scale(match) ** 0.5
