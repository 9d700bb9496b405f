"""Can a distance tell eight symmetric solids apart, and does noise disturb it?"""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from scipy.spatial.distance import squareform

from benchmarks.evidence.matrices import heatmaps, measure
from benchmarks.evidence.report import Report, panels
from riswie_core.collection.scores import distance_auc
from riswie_core.examples.placing import random_rotation
from riswie_core.examples.solids import SOLIDS, solid_points
from riswie_core.shape import Shape

FAST_METHODS = ("riswie", "joint")
ALL_METHODS = (*FAST_METHODS, "procrustes", "risgw", "gromov")
CLEAN_NOISE = 0.02
ADDED_NOISES = (0.05, 0.1, 0.2, 0.3)


def run(output: Path, name: str, methods: Sequence[str], *, samples: int, points: int) -> None:
    report = Report(output, name, f"Eight solids: {samples} samples each, of {points} points")
    report.say(
        f"Generated surfaces of size 1, each turned at random, with noise of {CLEAN_NOISE}. "
        "Every distance gets the same points. The noise columns give the correlation of the "
        "clean matrix with the matrix after adding that much Gaussian noise to those points."
    )
    rng = np.random.default_rng(0)
    groups = [solid for solid in SOLIDS for _ in range(samples)]
    clouds = [
        solid_points(solid, points, noise=CLEAN_NOISE, rng=rng) @ random_rotation(3, rng)
        for solid in groups
    ]
    noisy = [[Shape(rng.normal(cloud, noise)) for cloud in clouds] for noise in ADDED_NOISES]

    (panel,) = panels(1, 1)
    results, rows = [], []
    for method in methods:
        clean = measure([Shape(cloud) for cloud in clouds], method, max_points=points)
        others = [measure(shapes, method, max_points=points) for shapes in noisy]
        entries = [squareform(result.matrix, checks=False) for result in (clean, *others)]
        correlations = np.corrcoef(entries)[0, 1:]
        stability = {f"Noise {n}": r for n, r in zip(ADDED_NOISES, correlations, strict=True)}
        results.append(clean)
        rows.append(clean.row({"AUC": distance_auc(clean.matrix, groups), **stability}))
        panel.plot(ADDED_NOISES, correlations, "o-", label=clean.title)
    report.table("scores", "Same solid against different, and stability", rows)
    panel.set(xlabel="Added noise", ylabel="Correlation with the clean matrix")
    panel.legend(fontsize=8)
    report.plot("noise", panel.figure)
    report.plot("matrices", heatmaps(results, groups))
