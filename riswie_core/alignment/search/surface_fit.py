"""Robust point-to-plane ICP between two surfaces, on many poses at once."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from riswie_core.alignment.search.poses import Poses, Scored, least_squares_steps, motion_rows
from riswie_core.alignment.search.surface import Surface
from riswie_core.types import Floats

# Normals that differ by this sine count as much as a gap of one tolerance.
NORMAL_TOLERANCE = 0.45


@dataclass(frozen=True)
class _Pairs:
    """Probes of both surfaces, each with its partner on the other, in the fixed one's frame."""

    places: Floats  # (m, 3, n), on the moving surface
    normals: Floats  # (m, 3, n), between those of the two sides
    heights: Floats  # (m, n), the gap along the normal
    gaps_squared: Floats  # (m, n), with the gap along the surface beyond what sampling explains
    sines_squared: Floats  # (m, n), of the angle between the two normals


@dataclass(frozen=True)
class SurfacePair:
    fixed: Surface
    moving: Surface
    scale: bool

    @property
    def tolerance(self) -> float:
        """The gap that noise and sampling explain."""
        fixed, moving = self.fixed, self.moving
        return max(1.2 * float(np.hypot(fixed.roughness, moving.roughness)), 0.012)

    def refine(self, poses: Poses, widths: Sequence[float], probes: int, *, rough: bool) -> Poses:
        """Take one step for each width: pairs much farther apart than it are ignored."""
        for width in widths:
            pairs = self._pairs(poses, probes, rough)
            weights = (1 - pairs.sines_squared) / (1 + pairs.gaps_squared / float(width) ** 2)
            rows = motion_rows(pairs.places, pairs.normals, self.scale)
            poses = poses.stepped(least_squares_steps(rows, pairs.heights, weights**2))
        return poses

    def score(self, poses: Poses, probes: int, *, rough: bool) -> Scored:
        pairs = self._pairs(poses, probes, rough)
        tolerance = max(self.tolerance, 0.04) if rough else self.tolerance
        misfit = pairs.gaps_squared / tolerance**2 + pairs.sines_squared / NORMAL_TOLERANCE**2
        fits = 1 / (1 + misfit**2)
        split = min(probes, len(self.moving.places))
        means = (part.mean(axis=1, dtype=np.float64) for part in np.hsplit(fits, [split]))
        return Scored.of(poses, *means)

    def _pairs(self, poses: Poses, probes: int, rough: bool) -> _Pairs:
        fixed, moving = self.fixed, self.moving
        find = Surface.near if rough else Surface.nearest
        on_fixed = find(fixed, poses.apply(moving.table[:3, :probes]))
        on_moving = find(moving, poses.inv().apply(fixed.table[:3, :probes]))
        own_fixed, own_moving = (np.indices(found.shape)[1] for found in (on_moving, on_fixed))
        still = fixed.table.take(np.hstack([on_fixed, own_fixed]), axis=1).swapaxes(0, 1)
        moved = moving.table.take(np.hstack([own_moving, on_moving]), axis=1).swapaxes(0, 1)
        places = poses.apply(moved[:, :3])
        turned = (poses.linear / poses.scales[:, None, None]).astype(np.float32) @ moved[:, 3:]
        cosines = _dot(turned, still[:, 3:])
        # The mean of both normals cancels the surface's curvature (Rusinkiewicz 2019).
        normals = still[:, 3:] + turned * np.copysign(np.float32(1), cosines)[:, None]
        normals /= np.sqrt(2 + 2 * np.abs(cosines))[:, None]
        offsets = places - still[:, :3]
        heights = _dot(offsets, normals)
        sideways = np.sqrt(np.abs(_dot(offsets, offsets) - heights**2))
        slack = np.repeat(
            np.float32([fixed.gap, moving.gap]), [on_fixed.shape[1], on_moving.shape[1]]
        )
        beyond = np.maximum(sideways - slack * (1.5 if rough else 0.8), 0)
        return _Pairs(places, normals, heights, heights**2 + beyond**2, 1 - cosines**2)


def _dot(first: Floats, second: Floats) -> Floats:
    return np.einsum("mdn,mdn->mn", first, second)
