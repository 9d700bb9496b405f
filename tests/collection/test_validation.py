import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform

import riswie_core as rw

GOOD = squareform(pdist(np.random.default_rng(0).normal(size=(6, 2))))


def changed(row, column, value):
    matrix = GOOD.copy()
    matrix[row, column] = value
    return matrix


@pytest.mark.parametrize(
    "use", [rw.cluster, lambda m: rw.assign_stacks(m, 2), lambda m: rw.hybrid(GOOD, m)]
)
@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (GOOD[:4], "square matrix"),
        (squareform(GOOD), "square matrix"),
        (np.empty((0, 0)), "square matrix"),
        ([["a", "b"], ["c", "d"]], "real numbers"),
        ([[0, 1], [1]], "real numbers"),
        (GOOD * 1j, "real numbers"),
        (changed(1, 2, np.nan), r"NaN or infinity, first at \[1, 2\]"),
        (changed(1, 2, np.inf), "NaN or infinity"),
        (-GOOD, "negative"),
        (changed(3, 1, 99), "symmetric"),
        (np.exp(-GOOD), "not similarities"),
    ],
)
def test_a_bad_matrix_is_refused_with_its_cause(use, matrix, message):
    with pytest.raises(rw.InputError, match=message):
        use(matrix)


@pytest.mark.parametrize("use", [rw.cluster, rw.assign_stacks])
@pytest.mark.parametrize("count", [0, -1, 7, 2.5, "2", True])
def test_an_impossible_count_is_refused(use, count):
    with pytest.raises(rw.InputError, match="from 1 to 6"):
        use(GOOD, count)


def test_rounding_is_forgiven_and_the_callers_matrix_is_left_alone():
    rounded = GOOD + np.random.default_rng(1).normal(scale=1e-9, size=GOOD.shape)
    before = rounded.copy()
    assert (rw.cluster(rounded, 3).labels == rw.cluster(GOOD.tolist(), 3).labels).all()
    assert (rounded == before).all()
