"""Cluster meshes with every distance and every pipeline, as the paper does with FAUST."""

from collections.abc import Sequence
from dataclasses import asdict

from benchmarks.evidence.matrices import heatmaps, measure, thinned
from benchmarks.evidence.report import Report
from riswie_core.collection.clustering import PIPELINES, cluster
from riswie_core.collection.scores import score
from riswie_core.distances.variants.registry import METHODS
from riswie_core.shape import Shape

PAPER_POINTS = 1000
_SCORES = {
    "accuracy": "Accuracy",
    "v_measure": "V-measure",
    "ari": "ARI",
    "nmi": "NMI",
    "auc": "AUC",
}


def run(
    report: Report,
    shapes: Sequence[Shape],
    groups: Sequence[str],
    *,
    max_points: int,
    methods: Sequence[str] = tuple(METHODS),
    pipelines: Sequence[str] = tuple(PIPELINES),
) -> None:
    n_groups = len(set(groups))
    report.say(f"{len(shapes)} shapes in {n_groups} groups. Each pipeline is told that number.")
    # The Euclidean distance needs the same number of points in every shape.
    sampled = thinned(shapes, min(PAPER_POINTS, *map(len, shapes)))
    results = [
        measure(shapes, "riswie", max_points=max_points),
        measure(shapes, "riswie", max_points=max_points, embedding="diffusion"),
        *(measure(sampled, method, max_points=max_points) for method in methods),
    ]
    if max_points < len(sampled[0]):  # as few points as the slow methods get
        results.append(measure(thinned(sampled, max_points), "riswie", max_points=max_points))

    summary, everything = [], []
    for result in results:
        for pipeline in pipelines:
            labels = cluster(result.matrix, n_groups, method=pipeline).labels
            scores = asdict(score(labels, groups, result.matrix))
            row = result.row({title: scores[field] for field, title in _SCORES.items()})
            everything.append({"Pipeline": PIPELINES[pipeline], **row})
            if pipeline == pipelines[0]:
                summary.append(row)
    report.table("scores", PIPELINES[pipelines[0]], summary)
    report.plot("matrices", heatmaps(results, groups))
    if len(pipelines) > 1:
        report.table("pipelines", "Every pipeline", everything)
