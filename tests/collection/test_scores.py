from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist, squareform
from scipy.stats import f_oneway
from sklearn.metrics import roc_auc_score

from riswie_core import InputError
from riswie_core.collection.scores import (
    accuracy,
    distance_auc,
    ordering_agreement,
    permutation_test,
    score,
)

ENTRIES = st.lists(st.integers(0, 3), min_size=10, max_size=10)


def test_scores_of_a_worked_example_leave_out_the_shape_without_a_group():
    line = np.array([[0], [1], [2], [10], [11], [12], [1]])
    scores = score([1, 1, 0, 0, 0, 0, 1], [*"aaabbb", ""], cdist(line, line))
    assert scores.accuracy == pytest.approx(5 / 6)
    assert scores.ari == pytest.approx((4 - 6 * 7 / 15) / (6.5 - 6 * 7 / 15))
    assert [scores.v_measure, scores.nmi] == pytest.approx([0.4787] * 2, abs=1e-4)
    assert scores.auc == 1


@given(ENTRIES)
def test_auc_matches_scikit_learn_with_ties(entries):
    truth = np.array([0, 0, 1, 1, 0])
    different = squareform(truth[:, None] != truth)
    assert distance_auc(squareform(entries), truth) == pytest.approx(
        roc_auc_score(different, entries)
    )


def test_accuracy_matches_each_group_to_one_cluster_at_most():
    assert accuracy([0, 1, 2, 2, 2], ["a", "a", "b", "b", None]) == 3 / 4
    assert np.isnan(accuracy([0, 1], ["", ""]))


def test_auc_is_undefined_for_one_group():
    assert np.isnan(distance_auc(1 - np.eye(3), ["a"] * 3))


@given(ENTRIES, ENTRIES)
def test_ordering_agreement_matches_counting_every_pair(x, y):
    alike = [np.sign(x[i] - x[j]) == np.sign(y[i] - y[j]) for i, j in combinations(range(10), 2)]
    assert ordering_agreement(squareform(x), squareform(y)) == pytest.approx(np.mean(alike))


def test_on_a_line_the_statistic_is_anovas_f():
    groups = np.repeat([0, 1, 2], [4, 7, 9])
    values = np.random.default_rng(0).normal(size=20) + 3 * groups
    result = permutation_test(np.abs(values[:, None] - values), groups)
    assert result.statistic == pytest.approx(f_oneway(*(values[groups == g] for g in range(3)))[0])
    assert result.p_value == 1 / 1000
    assert 0.7 < result.explained < 1


def test_p_values_are_uniform_when_groups_do_not_differ():
    random = np.random.default_rng(0)
    groups = np.repeat([0, 1, 2], [3, 5, 8])
    clouds = random.exponential(size=(400, 16, 3))
    p = np.array(
        [
            permutation_test(cdist(c, c, "cityblock"), groups, n_permutations=39, seed=seed).p_value
            for seed, c in enumerate(clouds)
        ]
    )
    for level in (0.05, 0.25, 0.5):
        assert abs((p <= level).mean() - level) < 3 * np.sqrt(level * (1 - level) / len(p))


def test_two_pairs_can_never_be_significant():
    line = np.array([[0], [0.1], [50], [50.3]])
    assert permutation_test(cdist(line, line), [*"aabb"]).p_value == pytest.approx(1 / 3, abs=0.05)


def test_identical_shapes_do_not_differ():
    assert permutation_test(np.zeros((4, 4)), [*"aabb"]).p_value == 1


@pytest.mark.parametrize("groups", ["aaaa", "abcd", "aab"])
def test_groups_that_cannot_be_tested_are_refused(groups):
    with pytest.raises(InputError, match="groups"):
        permutation_test(1 - np.eye(4), [*groups])
