"""Invented tables with the layouts that instruments and their software write."""

import numpy as np
import pandas as pd
import pytest

import riswie_core as rw
from riswie_core.io.loading import read_bytes

RNG = np.random.default_rng(0)
POINTS = RNG.uniform(200, 4000, (200, 2)).round(2)
X, Y = POINTS.T
FIELD = (X // 2000 * 2 + Y // 2000).astype(int)
SMALL = RNG.integers(0, 3, 200)
BARCODES = [f"ACGT{n}-1" for n in range(200)]


def read(columns, header=True):
    frame = pd.DataFrame(columns)
    return read_bytes(frame.to_csv(index=False, header=header, sep="\t").encode(), "a.txt")


def adjusted(pixels):
    return (pixels // 130 + RNG.normal(0, 0.1, len(pixels))).round(3)


@pytest.mark.parametrize(
    "columns",
    [
        {"x": adjusted(X), "y": adjusted(4200 - Y), "pixel_x": X, "pixel_y": Y},
        {"x": X % 2000, "y": Y % 2000, "rx": X, "ry": Y},
        {"X": X % 2000, "Y": Y % 2000, "Xt": X, "Yt": Y},
        {"x": X, "y": Y, "x_scaled": X * 3, "y_scaled": Y * 3},
        {"V1": BARCODES, "V2": 1, "V3": Y // 99, "V4": X // 99, "V5": Y, "V6": X},
        {"CX (pix)": X, "CY (pix)": Y},
        {"spot_location_1": X, "spot_location_2": Y},
    ],
    ids=lambda columns: ",".join(columns),
)
def test_the_true_positions_are_found(columns):
    np.testing.assert_array_equal(read(columns).points, POINTS)


@pytest.mark.parametrize("mismatches", [SMALL, 1])
def test_a_count_before_bead_positions_is_no_coordinate(mismatches):
    np.testing.assert_array_equal(read({0: mismatches, 1: X, 2: Y}, False).points, POINTS)


def test_a_neuron_is_known_without_its_extension():
    ids = np.arange(1, 201)
    nodes = {0: ids, 1: SMALL, 2: X, 3: Y, 4: X + Y, 5: 0.5, 6: [-1, *ids[:-1]]}
    np.testing.assert_allclose(read(nodes, False).points, np.column_stack([X, Y, X + Y]))


@pytest.mark.parametrize(("side", "noted"), [(2000, True), (9000, False)])
def test_fields_that_lie_on_top_of_each_other_are_noted(side, noted):
    shape = read({"fov": FIELD, "X": X % side, "Y": Y % side})
    assert any("on top of each other" in note for note in shape.notes) == noted


def test_a_tissue_flag_is_not_taken_for_sections():
    shape = read({"tissue": SMALL % 2, "imagerow": Y, "imagecol": X})
    np.testing.assert_array_equal(shape.points, POINTS[SMALL == 1])
    assert not any("several sections" in note for note in shape.notes)


@pytest.mark.parametrize("odd", ["late kind", "two\nlines"])
def test_the_pieces_of_a_long_table_join_up(tmp_path, monkeypatch, odd):
    monkeypatch.setattr("riswie_core.io.tables.splitting._PIECE", 2**19)
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(110_000, 2)), columns=["x", "y"])
    frame["cell_type"] = ["T", "B"] * 30_000 + [odd] * 50_000
    frame["CD3"] = np.array([1] * 100_000 + [0.5] * 10_000, dtype=object)
    frame.to_csv(tmp_path / "a.csv", index=False)
    shape = rw.load(tmp_path / "a.csv")
    np.testing.assert_array_equal(shape.points, frame[["x", "y"]])
    assert shape.labels.tolist() == frame.cell_type.str.replace("\n", " ").tolist()
    assert shape.markers.sum() == 105_000
