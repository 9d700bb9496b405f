"""The search between two surfaces: from their axes first, and by voting if that fits poorly."""

from dataclasses import replace

import numpy as np

from riswie_core.alignment.search.poses import Poses, Scored
from riswie_core.alignment.search.surface import Surface
from riswie_core.alignment.search.surface_fit import SurfacePair
from riswie_core.alignment.search.voting import PairTable

# When this share of each surface lies on the other, no part is missing and the axes sufficed.
WHOLE = 0.95
FIRST_VOTERS, MORE_VOTERS = slice(32), slice(32, 100)
# Under this cover, the best unmirrored pose may be chance, and more patches vote.
LITTLE_SHARED = 0.42
# Individuals of one kind differ by up to this tolerance, in radii.
ALIKE = 0.06
# The sizes that a part may have beside its whole, when the scale is unknown.
PART_SIZES = 0.89 ** np.arange(9)


def search_surfaces(pair: SurfacePair, likely: Poses, unlikely: Poses) -> Scored:
    """The best clearly different poses of each handedness.

    The `unlikely` starts are tried only if the `likely` ones leave part of a surface uncovered.
    """
    on_axes = pair.refine(likely, (0.5, 0.3, 0.2, 0.12), 48, rough=True)
    found = _finish(pair, on_axes)
    loose = pair.loosened(found.poses[:1])
    if loose.unlikeness > ALIKE or loose.shared(found.poses[:1]) < WHOLE:
        found = _with_votes(pair, found, unlikely)
        loose = pair.loosened(found.poses[:1])
    if loose.tolerance < 1.2 * pair.tolerance:
        return _polish(pair, found)
    return _fit_loosely(loose, on_axes, found.poses)


def _with_votes(pair: SurfacePair, found: Scored, unlikely: Poses) -> Scored:
    points = pair.moving.places
    starts = _votes(pair, FIRST_VOTERS)
    if len(unlikely):
        starts += pair.refine(unlikely, (0.5, 0.3, 0.2), 32, rough=True)
    found += _finish(pair, pair.refine(starts, (0.12, 0.08), 40, rough=True))
    plain = np.linalg.det(found.poses.linear) > 0
    if found.cover[plain].max() < LITTLE_SHARED and not pair.scale and not _is_whole(pair, found):
        # Few patches have a counterpart, and only many probes tell the true pose from chance.
        starts = pair.refine(_votes(pair, MORE_VOTERS), (0.06, 0.05), 64, rough=True)
        found += _finish(pair, starts, effort=2)
    return found.best(3, points)


def _is_whole(pair: SurfacePair, found: Scored) -> bool:
    """Whether the best pose fits badly only because two whole shapes differ."""
    best = found.leader().poses
    loose = pair.loosened(best)
    return loose.unlikeness < 1.5 * ALIKE and loose.shared(best) > 0.85


def _fit_loosely(pair: SurfacePair, on_axes: Poses, tight: Poses) -> Scored:
    """Two individuals agree nowhere exactly, and a tight fit clings to one limb or one side."""
    points = pair.moving.places
    poses = pair.score(on_axes, 200, rough=True).best(3, points).poses + tight
    poses = pair.refine(poses, [3 * pair.tolerance] * 4, 200, rough=True)
    found = pair.score(poses, 200, rough=True).best(3, points)
    pair = pair.loosened(found.poses[:1])
    poses = pair.refine(found.poses, [2.5 * pair.tolerance] * 2, 200, rough=False)
    found = _polish(pair, pair.score(poses, 200, rough=False).best(3, points))
    # A fit that needed much tolerance is a worse fit, however many points it then takes in.
    discount = ALIKE / max(pair.unlikeness, ALIKE)
    return replace(found, cover=found.cover * discount, closeness=found.closeness * discount)


def _finish(pair: SurfacePair, poses: Poses, effort: int = 1) -> Scored:
    """Drop all but a few poses, spending more on each as they get fewer."""
    points = pair.moving.places
    poses = pair.score(poses, 64 * effort, rough=True).best(10 * effort, points).poses
    poses = pair.refine(
        poses, (0.1 / effort, 0.07 / effort, 0.05 / effort), 90 * effort, rough=True
    )
    poses = pair.score(poses, 160 * effort, rough=True).best(3 * effort, points).poses
    poses = pair.refine(poses, [2 * pair.tolerance / effort] * effort, 130 * effort, rough=False)
    return pair.score(poses, 160 * effort, rough=False).best(3, points)


def _polish(pair: SurfacePair, found: Scored) -> Scored:
    """Converge the poses that are still in the running, on many more probes."""
    running = found.score > 0.8 * found.score[0]
    # The best unmirrored pose is always one of them, since a mirror has to beat it.
    running[np.argmax(np.linalg.det(found.poses.linear) > 0)] = True
    poses = found.poses[running]
    widths = [(2.5 if pair.unlikeness else 1.5) * pair.tolerance]
    # Shapes that differ, or share little, take more steps to settle.
    settled = found.cover[0] > 0.6 and not pair.unlikeness
    poses = pair.refine(poses, widths * (1 if settled else 3), 400, rough=False)
    return pair.score(poses, 600, rough=False) + found[~running]


def _votes(pair: SurfacePair, voters: slice) -> Poses:
    """The smaller surface votes on the larger, since more of its patches have a counterpart."""
    fixed, moving = pair.fixed, pair.moving
    if pair.scale:
        return _sized_votes(fixed, moving) + _sized_votes(moving, fixed).inv()
    if _area(moving) <= _area(fixed):
        return PairTable(fixed, _span(moving)).vote(moving, voters)
    return PairTable(moving, _span(fixed)).vote(fixed, voters).inv()


def _sized_votes(whole: Surface, part: Surface) -> Poses:
    table = PairTable(whole, _span(whole))
    votes = [table.vote(part, slice(16), float(size)) for size in PART_SIZES]
    return sum(votes[1:], votes[0])


def _area(surface: Surface) -> float:
    return len(surface.places) * surface.gap**2


def _span(surface: Surface) -> float:
    return 2 * float(np.sqrt(surface.places.var(axis=0).sum()))
