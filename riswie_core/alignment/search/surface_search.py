"""The search between two surfaces: from their axes first, and by voting if that fits poorly."""

from dataclasses import replace

import numpy as np

from riswie_core.alignment.search.poses import Poses, Scored
from riswie_core.alignment.search.surface import Surface
from riswie_core.alignment.search.surface_fit import SurfacePair
from riswie_core.alignment.search.voting import PairTable

# When this share of each surface lies on the other, no part is missing and the axes sufficed.
WHOLE = 0.95
VOTERS = 32
# Individuals of one kind differ by up to this tolerance, in radii.
ALIKE = 0.06
# The sizes that a part may have beside its whole, when the scale is unknown.
PART_SIZES = 0.89 ** np.arange(9)


def search_surfaces(pair: SurfacePair, likely: Poses, unlikely: Poses) -> Scored:
    """The best clearly different poses of each handedness.

    The `unlikely` starts are tried only if the `likely` ones leave part of a surface uncovered.
    """
    points = pair.moving.places
    on_axes = pair.refine(likely, (0.5, 0.3, 0.2, 0.12), 48, rough=True)
    found = _finish(pair, on_axes)
    if pair.shared(found.poses[:1]) >= WHOLE:
        return _polish(pair, found)
    starts = _votes(pair)
    if len(unlikely):
        starts += pair.refine(unlikely, (0.5, 0.3, 0.2), 32, rough=True)
    found = (found + _finish(pair, pair.refine(starts, (0.12, 0.08), 40, rough=True))).best(
        3, points
    )
    loose = pair.loosened(found.poses[:1])
    if loose.tolerance < 1.2 * pair.tolerance:
        return _polish(pair, found)
    # Two individuals agree nowhere exactly. A tight fit would cling to one limb or one side.
    poses = loose.score(on_axes, 200, rough=True).best(3, points).poses + found.poses
    poses = loose.refine(poses, [3 * loose.tolerance] * 4, 200, rough=True)
    loose = loose.loosened(loose.score(poses, 200, rough=True).best(1, points).poses[:1])
    poses = loose.refine(poses, [2.5 * loose.tolerance] * 2, 200, rough=False)
    found = _polish(loose, loose.score(poses, 200, rough=False).best(3, points))
    # A fit that needed much tolerance is a worse fit, however many points it then takes in.
    return replace(found, cover=found.cover * min(1.0, ALIKE / loose.tolerance))


def _finish(pair: SurfacePair, poses: Poses) -> Scored:
    """Drop all but a few poses, spending more on each as they get fewer."""
    points = pair.moving.places
    poses = pair.score(poses, 64, rough=True).best(10, points).poses
    poses = pair.refine(poses, (0.1, 0.07, 0.05), 90, rough=True)
    poses = pair.score(poses, 160, rough=True).best(3, points).poses
    poses = pair.refine(poses, [2 * pair.tolerance], 130, rough=False)
    return pair.score(poses, 160, rough=False).best(3, points)


def _polish(pair: SurfacePair, found: Scored) -> Scored:
    """Converge the poses that are still in the running, on many more probes."""
    running = int(np.sum(found.score > 0.8 * found.score[0]))
    poses = found.poses[:running]
    widths = [(2.5 if pair.unlikeness else 1.5) * pair.tolerance]
    # Shapes that differ, or share little, take more steps to settle.
    settled = found.cover[0] > 0.6 and not pair.unlikeness
    poses = pair.refine(poses, widths * (1 if settled else 3), 400, rough=False)
    return pair.score(poses, 600, rough=False) + found[running:]


def _votes(pair: SurfacePair) -> Poses:
    """The smaller surface votes on the larger, since more of its patches have a counterpart."""
    fixed, moving = pair.fixed, pair.moving
    if pair.scale:
        return _sized_votes(fixed, moving) + _sized_votes(moving, fixed).inv()
    if _area(moving) <= _area(fixed):
        return PairTable(fixed, _span(moving)).vote(moving, VOTERS)
    return PairTable(moving, _span(fixed)).vote(fixed, VOTERS).inv()


def _sized_votes(whole: Surface, part: Surface) -> Poses:
    table = PairTable(whole, _span(whole))
    votes = [table.vote(part, VOTERS // 2, float(size)) for size in PART_SIZES]
    return sum(votes[1:], votes[0])


def _area(surface: Surface) -> float:
    return len(surface.places) * surface.gap**2


def _span(surface: Surface) -> float:
    return 2 * float(np.sqrt(surface.places.var(axis=0).sum()))
