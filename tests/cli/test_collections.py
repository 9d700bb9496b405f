import numpy as np
import pandas as pd
import pytest
from scipy.spatial import KDTree

import riswie_core as rw


def test_cluster_finds_the_subfolders_and_lists_the_broken_file(riswie, folder, tmp_path):
    facts = riswie("cluster", folder, "-o", tmp_path / "out")
    assert facts["labels"] == [0, 0, 0, 1, 1, 1]
    assert facts["scores"]["accuracy"] == 1
    assert [failure["name"] for failure in facts["failures"]] == ["long/broken.ply"]
    matrix = pd.read_csv(tmp_path / "out" / "distances.csv", index_col=0)
    expected = rw.distance(rw.load(folder / "long/s1.csv"), rw.load(folder / "round/s2.csv"))
    assert matrix.loc["long/s1.csv", "round/s2.csv"] == pytest.approx(expected)
    assert pd.read_csv(tmp_path / "out" / "clusters.csv").cluster.tolist() == [1, 1, 1, 2, 2, 2]


def test_cluster_aligns_every_file_to_a_reference(riswie, slices, tmp_path_factory):
    out = tmp_path_factory.mktemp("out")
    riswie("cluster", slices[0].parent, "--align-to", "a.csv", "-o", out)
    fixed, moving = (rw.load(path).points for path in slices)
    assert rw.load(out / "aligned" / "b.csv").points == pytest.approx(fixed, abs=1e-5)
    saved = rw.Transform.load(out / "transforms" / "b.json")
    assert saved.apply(moving) == pytest.approx(fixed, abs=1e-5)


def test_files_of_one_name_in_two_subfolders_are_both_written(riswie, folder, tmp_path):
    riswie("cluster", folder, "--align-to", "medoid", "--no-refine", "-o", tmp_path / "out")
    assert len(list((tmp_path / "out" / "aligned").iterdir())) == 6


def test_methods_side_by_side(riswie, folder):
    reports = riswie("cluster", folder, "--compare-methods", "riswie", "joint")["methods"]
    assert [(r["method"], r["scores"]["auc"]) for r in reports] == [("riswie", 1), ("joint", 1)]


def test_a_name_does_not_become_a_formula(riswie, slices, tmp_path_factory):
    slices[0].rename(slices[0].with_name("=1+1.csv"))
    out = tmp_path_factory.mktemp("out")
    riswie("cluster", slices[0].parent, "-o", out)
    for name in ("distances.csv", "clusters.csv"):
        cells = (out / name).read_text().replace("\n", ",").split(",")
        assert "'=1+1.csv" in cells
        assert not any(cell.startswith("=") for cell in cells)


def test_riswie_alone_puts_ten_of_twelve_sections_with_their_donor(riswie, data):
    facts = riswie("stacks", data / "tissue" / "dlpfc", "-k", 3, "--weight", 1)
    assert facts["scores"]["accuracy"] == pytest.approx(10 / 12)


def test_a_stack_is_one_table_with_its_sections_on_each_other(riswie, slices, tmp_path_factory):
    out = tmp_path_factory.mktemp("out")
    riswie("stacks", slices[0].parent, "-k", 1, "--spacing", 10, "-o", out)
    table = pd.read_csv(out / "stack_1.csv", dtype={"id": str})
    lower, upper = (table[table.z == z] for z in (0, 10))
    assert lower.id.tolist() == upper.id.tolist() == [f"{n:04}" for n in range(600)]
    assert np.max(KDTree(lower[["x", "y"]]).query(upper[["x", "y"]])[0]) < 5


def test_an_index_grows_and_finds_a_new_shapes_neighbours(riswie, folder, tmp_path):
    index, newcomer = tmp_path / "shapes.riswie", tmp_path / "new.csv"
    (folder / "round" / "s3.csv").rename(newcomer)
    assert len(riswie("index", folder, index)["added"]) == 5
    found = riswie("nearest", newcomer, index, "-n", 2)["neighbours"]
    assert {neighbour["name"] for neighbour in found} == {"round/s1.csv", "round/s2.csv"}
    expected = rw.distance(rw.load(newcomer), rw.load(folder / found[0]["name"]))
    assert found[0]["distance"] == pytest.approx(expected)
    newcomer.rename(folder / "round" / "s3.csv")
    assert riswie("index", folder, index)["added"] == ["round/s3.csv"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["cluster", "-k", "7"], "7"),
        (["cluster", "--pipeline", "magic"], "magic"),
        (["cluster", "--align-to", "medoid"], "-o"),
        (["stacks", "-k", "2", "--sizes", "1", "1"], "6"),
        (["stacks", "-k", "2", "--weight", "0.5"], "label"),
        (["stacks", "-k", "2", "--order", "given"], "labels.csv"),
    ],
)
def test_bad_options_give_one_message(refusal, folder, arguments, cause):
    assert cause in refusal(arguments[0], folder, *arguments[1:])


def test_an_empty_folder_is_refused_by_name(refusal, tmp_path):
    assert tmp_path.name in refusal("cluster", tmp_path)


def test_solids_are_not_stacked(refusal, tmp_path):
    for number in (1, 2):
        np.savetxt(tmp_path / f"{number}.xyz", np.random.default_rng(number).random((50, 3)))
    assert "1.xyz is 3D" in refusal("stacks", tmp_path, "-k", 1, "-o", tmp_path / "out")
