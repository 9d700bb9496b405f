"""Point-to-point ICP: for few points, many dimensions, and shapes that share their very points."""

from dataclasses import dataclass

import numpy as np

from riswie_core.alignment.residuals import Gauge, Target
from riswie_core.alignment.sampling import some, tree_of
from riswie_core.alignment.search.poses import Poses, Scored
from riswie_core.alignment.transform import Transform
from riswie_core.types import Bools, Floats

# A point has a twin when its nearest neighbour is this much nearer than the next.
TWIN_RATIO = 0.25
# An RMS gap of this share of the radius scores one half.
HALF_FIT = 0.2


@dataclass(frozen=True)
class Snapped:
    """A pose fitted on twin points, and the share of the points that have a twin."""

    transform: Transform
    share: float


def fitted(sources: Floats, targets: Floats, like: Transform, scale: bool) -> Transform:
    """The least-squares map between paired (n, d) points, with the handedness of `like`."""
    source_mean, target_mean = (p[0] + (p - p[0]).mean(axis=0) for p in (sources, targets))
    sources, targets = sources - source_mean, targets - target_mean
    covariance = targets.T @ sources
    size = np.abs(covariance).max()
    if size == 0:
        return Transform(like.linear, target_mean - like.linear @ source_mean)
    # The trace of `like` settles the directions that flat or collinear points leave open.
    left, _, right = np.linalg.svd(covariance / size + 1e-13 * like.linear / like.scale)
    if (np.linalg.det(left @ right) < 0) != like.mirrored:
        left[:, -1] *= -1
    # The ratio of the spreads, unlike the least-squares factor, does not shrink with the misfit.
    factor = np.linalg.norm(targets) / np.linalg.norm(sources) if scale else like.scale
    linear = factor * left @ right
    return Transform(linear, target_mean - linear @ source_mean)


def search_points(fixed: Floats, moving: Floats, starts: Poses, scale: bool) -> Scored:
    """Refine the most promising starts by ICP with pairs taken in both directions."""
    trees = tree_of(fixed), tree_of(moving)
    still, moved = some(fixed, 300), some(moving, 300)
    radius = float(np.sqrt(fixed.var(axis=0).sum())) or 1.0

    def paired(pose: Transform) -> tuple[Floats, Floats, Floats]:
        sources = np.vstack([moved, moving[trees[1].query(pose.inv().apply(still))[1]]])
        targets = np.vstack([fixed[trees[0].query(pose.apply(moved))[1]], still])
        return sources, targets, ((pose.apply(sources) - targets) ** 2).sum(axis=1)

    def scored(poses: list[Transform]) -> Scored:
        squares = np.array([paired(pose)[2] for pose in poses]) / (HALF_FIT * radius) ** 2
        # One far point may not outweigh all the others.
        means = (part.mean(axis=1) for part in np.hsplit(np.minimum(squares, 9), [len(moved)]))
        return Scored.of(Poses.of(poses), *(1 / (1 + mean) for mean in means))

    def refined(pose: Transform) -> Transform:
        previous = np.inf
        for _ in range(25):
            sources, targets, squares = paired(pose)
            if squares.sum() > 0.999 * previous:
                break
            previous = squares.sum()
            kept = squares <= 9 * np.median(squares) + (1e-9 * radius) ** 2
            pose = fitted(sources[kept], targets[kept], pose, scale)
        return pose

    count = 24 if len(fixed) + len(moving) < 200 else 4
    promising = scored(starts.transforms()).best(count, moving).poses
    return scored([refined(pose) for pose in promising.transforms()])


def snapped(gauge: Gauge, pose: Transform, scale: bool) -> Snapped | None:
    """The exact pose nearby, if one shape is made of the other's very points, else None."""
    if len(gauge.moving.points) <= len(gauge.fixed.points):
        return _snapped(gauge.fixed, gauge.moving, pose, scale)
    found = _snapped(gauge.moving, gauge.fixed, pose.inv(), scale)
    return None if found is None else Snapped(found.transform.inv(), found.share)


def is_lattice(target: Target) -> bool:
    """Whether points sit on a regular grid, where twins turn up in poses that are wrong."""
    distances = target.tree.query(some(target.measured, 100), k=[2, 3])[0]
    return bool(np.mean(distances[:, 1] < 1.05 * distances[:, 0]) > 0.6)


def _snapped(target: Target, source: Target, pose: Transform, scale: bool) -> Snapped | None:
    def twins(points: Floats, ratio: float) -> tuple[Floats, Floats, Bools]:
        distances, rows = target.tree.query(pose.apply(points), k=2)
        # Repeated points have no next neighbour to speak of, so the usual spacing stands in.
        others = np.where(distances[:, 1] > distances[:, 0], distances[:, 1], target.spacing)
        return target.points[rows[:, 0]], distances[:, 0], distances[:, 0] <= ratio * others

    probes = some(source.measured, 150)
    # By chance, a half to a quarter of unrelated points pass the loose test.
    for needed in (0.35, 0.45, 0.5):
        partners, _, found = twins(probes, 0.5)
        if found.mean() < needed:
            return None
        pose = fitted(probes[found], partners[found], pose, scale)
    probes = some(source.measured, 2_000)
    for _ in range(4):
        partners, distances, found = twins(probes, TWIN_RATIO)
        share = float(found.mean())
        if share < 0.45:
            return None
        found &= distances <= 3 * np.median(distances[found]) + 1e-9 * target.radius
        pose = fitted(probes[found], partners[found], pose, scale)
    return Snapped(pose, share)
