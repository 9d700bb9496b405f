import pickle

import numpy as np
import pandas as pd
import pytest

import riswie_core as rw
from riswie_core.errors import Caution

SQUARE = [[0, 0], [2, 0], [2, 2], [0, 2]]


def test_centre_and_radius_of_a_square_far_from_the_origin():
    shape = rw.Shape(np.array(SQUARE) + 1e7)
    assert shape.centre.tolist() == [1e7 + 1, 1e7 + 1]
    assert shape.radius == pytest.approx(2**0.5, rel=1e-12)


def test_weights_are_shares_and_move_the_centre():
    shape = rw.Shape(SQUARE, weights=[3, 1, 0, 0])
    assert shape.weights.tolist() == [0.75, 0.25, 0, 0]
    assert shape.centre.tolist() == [0.5, 0]


@pytest.mark.parametrize("form", [dict, pd.DataFrame])
def test_markers_keep_their_names(form):
    shape = rw.Shape(SQUARE, markers=form({"CD3": [1, 2, 3, 4], "CD8": [0, 0, 1, 1]}))
    assert shape.marker_names == ("CD3", "CD8")
    assert shape.markers[2].tolist() == [3, 1]


def test_a_subset_keeps_each_points_own_label_and_a_missing_one_is_empty():
    shape = rw.Shape(SQUARE, weights=[1, 1, 2, 4], labels=["a", None, "b", "c"])
    part = shape.subset(np.array([1, 2]))
    assert part.labels.tolist() == ["", "b"]
    assert part.weights == pytest.approx([1 / 3, 2 / 3])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"points": [1, 2, 3]}, "one row per point"),
        ({"points": [[0, np.nan], [1, 1]]}, "NaN"),
        ({"points": [["a", "b"]]}, "real numbers"),
        ({"points": [[1j, 0]]}, "real numbers"),
        ({"points": SQUARE, "weights": [1, 1]}, "one weight"),
        ({"points": SQUARE, "weights": [1, -1, 1, 1]}, "not negative"),
        ({"points": SQUARE, "labels": ["a"]}, "one label"),
        ({"points": SQUARE, "markers": [[1]]}, "one row of markers"),
        ({"points": SQUARE, "faces": [[0, 1, 4]]}, "past the 4 vertices"),
    ],
)
def test_refusals_name_the_shape_and_the_cause(arguments, cause):
    with pytest.raises(rw.InputError, match=f"^slice 7: .*{cause}"):
        rw.Shape(name="slice 7", **arguments)


def test_a_caution_keeps_its_kind_between_processes():
    assert pickle.loads(pickle.dumps(Caution("Mind the gap.", "tie"))).kind == "tie"
