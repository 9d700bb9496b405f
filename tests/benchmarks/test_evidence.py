"""The experiments at toy size, to keep them running."""

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import squareform

pytest.importorskip("matplotlib")

from benchmarks.evidence import convergence, poses, solids
from benchmarks.evidence.__main__ import main
from benchmarks.evidence.report import Report
from benchmarks.evidence.stacks import clear_agreement
from riswie_core.examples.letter import letter_points
from riswie_core.shape import Shape


def write_letters(folder, widths):
    for group, width in widths.items():
        (folder / group).mkdir(parents=True)
        for seed in range(3):
            table = pd.DataFrame(letter_points(40, seed=seed) * [width, 1], columns=["x", "y"])
            table["cell_type"] = [f"{group} a", f"{group} b"] * 20
            table.to_csv(folder / group / f"{seed}.csv", index=False)


def test_solids(tmp_path):
    solids.run(tmp_path, "solids", solids.FAST_METHODS, samples=2, points=200)
    table = pd.read_csv(tmp_path / "solids-scores.csv")
    assert (table["AUC"] > 0.8).all()
    assert (table["Noise 0.05"] > table["Noise 0.3"]).all()


def test_convergence(tmp_path):
    convergence.run(tmp_path, sizes=(8, 24, 72), repeats=5)
    assert (pd.read_csv(tmp_path / "convergence-exponents.csv")["Bias exponent"] < 0).all()


def test_poses(tmp_path):
    widths = [0.5] * 3 + [4] * 3
    shapes = [Shape(letter_points(200, seed=i) * [width, 1]) for i, width in enumerate(widths)]
    report = Report(tmp_path, "poses", "Letters")
    pipelines = ("agglomerative", "mds2-kmeans")
    poses.run(report, shapes, list("aaabbb"), max_points=20, pipelines=pipelines)
    table = pd.read_csv(tmp_path / "poses-pipelines.csv")
    assert table["Pipeline"].nunique() == 2
    assert (table.query("Distance == 'RISWIE'")["Accuracy"] == 1).all()


def test_stacks_of_any_labelled_folder(tmp_path):
    write_letters(tmp_path / "mine", {"narrow": 0.5, "wide": 4})
    main(["stacks", str(tmp_path / "mine"), "--max-points", "20", "-o", str(tmp_path)])
    for table in ("scores", "hybrid"):
        assert (pd.read_csv(tmp_path / f"stacks-mine-{table}.csv")["Accuracy"] == 1).all()


def test_a_folder_without_groups_is_refused(tmp_path, capsys):
    write_letters(tmp_path, {"only": 1})
    with pytest.raises(SystemExit) as stop:
        main(["poses", str(tmp_path / "only"), "-o", str(tmp_path)])
    assert stop.value.code == 2
    assert "true group" in capsys.readouterr().err


def test_agreement_one_sd_apart_ignores_close_entries():
    reference = squareform(np.array([1, 1.1, 10]))
    assert clear_agreement(squareform(np.array([2.0, 1, 3])), reference) == 1
    assert clear_agreement(squareform(np.array([4.0, 1, 3])), reference) == 0.5
