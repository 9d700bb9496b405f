"""The search between two surfaces: from their axes first, and by voting if that fits poorly."""

import numpy as np

from riswie_core.alignment.search.poses import Poses, Scored
from riswie_core.alignment.search.surface import Surface
from riswie_core.alignment.search.surface_fit import SurfacePair
from riswie_core.alignment.search.voting import PairTable

# A score this high means that each surface is found whole on the other.
WHOLE_FIT = 0.78
# A cover this high means that one of them is.
PART_FIT = 0.7
VOTERS = 32
# The sizes that a part may have beside its whole, when the scale is unknown.
PART_SIZES = 0.89 ** np.arange(9)


def search_surfaces(pair: SurfacePair, starts: Poses) -> Scored:
    """The best clearly different poses of each handedness."""
    rough = _narrow(pair, pair.refine(starts, (0.5, 0.35, 0.25, 0.15), 40, rough=True))
    found = _finish(pair, rough)
    if found.score[0] < WHOLE_FIT:
        votes = pair.refine(_votes(pair), (0.12, 0.08), 48, rough=True)
        found += _finish(pair, _narrow(pair, votes))
    return _polish(pair, found.best(3, pair.moving.places))


def _narrow(pair: SurfacePair, poses: Poses) -> Poses:
    """Drop all but a few poses, spending more on each as they get fewer."""
    points = pair.moving.places
    poses = pair.score(poses, 64, rough=True).best(10, points).poses
    poses = pair.refine(poses, (0.1, 0.07, 0.05), 100, rough=True)
    return pair.score(poses, 200, rough=True).best(3, points).poses


def _finish(pair: SurfacePair, poses: Poses) -> Scored:
    widths = np.array([2.5, 1.5]) * pair.tolerance
    poses = pair.refine(poses, widths.tolist(), 120, rough=False)
    return pair.score(poses, 250, rough=False).best(3, pair.moving.places)


def _polish(pair: SurfacePair, found: Scored) -> Scored:
    """Converge the poses that are still in the running, on many more probes."""
    close = found.score > 0.8 * found.score[0]
    poses = pair.refine(
        found.poses[np.flatnonzero(close)], [1.5 * pair.tolerance] * 2, 450, rough=False
    )
    return pair.score(poses, 700, rough=False) + found[np.flatnonzero(~close)]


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
