"""Robust point-to-plane ICP between two surfaces, on many poses at once."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from riswie_core.alignment.search.poses import (
    Poses,
    Reals,
    Scored,
    least_squares_steps,
    motion_rows,
)
from riswie_core.alignment.search.surface import Surface
from riswie_core.types import Bools, Ints

# Normals that differ by this sine count as much as a gap of one tolerance.
NORMAL_TOLERANCE = 0.45
# In radii: the tolerance for perfect surfaces, and the most that unlike shapes are allowed.
TOLERANCE_LIMITS = (0.012, 0.15)


@dataclass(frozen=True)
class Pairs:
    """Probes of both surfaces, each with its partner on the other, in the fixed one's frame."""

    patches: Ints  # (m, n), which of the moving surface's
    places: Reals  # (m, 3, n), on the moving surface
    normals: Reals  # (m, 3, n), between those of the two sides
    heights: Reals  # (m, n), the gap along the normal
    gaps_squared: Reals  # (m, n), with the gap along the surface beyond what sampling explains
    facing: Bools  # (m, n), whether the probe is over the other surface and not past its rim
    sines_squared: Reals  # (m, n), of the angle between the two normals

    def weights(self, width: float) -> Reals:
        """(m, n), near 0 for pairs much farther apart than `width`, or at right angles."""
        return ((1 - self.sines_squared) / (1 + self.gaps_squared / float(width) ** 2)) ** 2


@dataclass(frozen=True)
class SurfacePair:
    fixed: Surface
    moving: Surface
    scale: bool
    unlikeness: float = 0.0  # the gap that comes from the shapes not being the same object

    @property
    def tolerance(self) -> float:
        """The gap that does not count against a pose."""
        noise = 1.2 * float(np.hypot(self.fixed.roughness, self.moving.roughness))
        return max(noise, TOLERANCE_LIMITS[0], self.unlikeness)

    def loosened(self, pose: Poses) -> SurfacePair:
        """The pair with the tolerance that even its best pose needs."""
        pairs = self.pairs(pose, 300, rough=False)
        # The closest quarter, so that a part which only one shape has does not loosen anything.
        closest = min(np.quantile(side, 0.25) for side in self._sides(pairs.gaps_squared, 300))
        return replace(self, unlikeness=min(3.5 * float(np.sqrt(closest)), TOLERANCE_LIMITS[1]))

    def refine(self, poses: Poses, widths: Sequence[float], probes: int, *, rough: bool) -> Poses:
        """Take one step for each width: pairs much farther apart than it are ignored."""
        for width in widths:
            pairs = self.pairs(poses, probes, rough)
            rows = motion_rows(pairs.places, pairs.normals, self.scale)
            poses = poses.stepped(least_squares_steps(rows, pairs.heights, pairs.weights(width)))
        return poses

    def score(
        self, poses: Poses, probes: int, *, rough: bool, bends: Reals | None = None
    ) -> Scored:
        pairs = self.pairs(poses, probes, rough, bends)
        tolerance = max(self.tolerance, 0.04) if rough else self.tolerance
        misfit = pairs.gaps_squared / tolerance**2 + pairs.sines_squared / NORMAL_TOLERANCE**2
        fits = 1 / (1 + misfit**2)
        sides = self._sides(fits.astype(np.float64), probes)
        found = Scored.of(poses, *(side.mean(axis=1) for side in sides))
        if rough:
            return found
        # Where true partners end, they end at a rim. Surfaces that part ways speak against a pose.
        closeness = (fits * pairs.facing).sum(axis=1) / (pairs.facing.sum(axis=1) + 0.02 * probes)
        return replace(found, score=np.sqrt(found.score * closeness), closeness=closeness)

    def shared(self, pose: Poses) -> float:
        """The share of both surfaces that lies on the other, in one pose."""
        pairs = self.pairs(pose, 250, rough=False)
        return float(np.mean(pairs.gaps_squared < (2 * self.tolerance) ** 2))

    def _sides(self, values: Reals, probes: int) -> list[Reals]:
        """Split (m, n) values into those of the moving surface's probes and of the fixed one's."""
        return np.hsplit(values, [min(probes, len(self.moving.places))])

    def pairs(self, poses: Poses, probes: int, rough: bool, bends: Reals | None = None) -> Pairs:
        """`bends`, (m, 3, patches), move the moving surface's patches before each pose does."""
        fixed, moving = self.fixed, self.moving
        limit = max(fixed.gap, moving.gap) + 4 * self.tolerance
        find = Surface.near if rough else partial(Surface.nearest, limit=limit)
        ahead: Reals = moving.table[:3, :probes]
        back = poses.inv().apply(fixed.table[:3, :probes])
        if bends is not None:
            # Bends are smooth, so that of any patch nearby serves to undo them.
            ahead, back = ahead + bends[:, :, :probes], back - _at(bends, moving.near(back))
        on_fixed, on_moving = find(fixed, poses.apply(ahead)), find(moving, back)
        own_fixed, own_moving = (np.indices(found.shape)[1] for found in (on_moving, on_fixed))
        still = fixed.table.take(np.hstack([on_fixed, own_fixed]), axis=1).swapaxes(0, 1)
        patches = np.hstack([own_moving, on_moving])
        moved = moving.table.take(patches, axis=1).swapaxes(0, 1)
        places = poses.apply(moved[:, :3] if bends is None else moved[:, :3] + _at(bends, patches))
        turned = (poses.linear / poses.scales[:, None, None]).astype(np.float32) @ moved[:, 3:]
        cosines = _dot(turned, still[:, 3:])
        # The mean of both normals cancels the surface's curvature (Rusinkiewicz 2019).
        normals = still[:, 3:] + turned * np.copysign(np.float32(1), cosines)[:, None]
        normals /= np.sqrt(2 + 2 * np.abs(cosines))[:, None]
        offsets = places - still[:, :3]
        heights = _dot(offsets, normals)
        squares = _dot(offsets, offsets)
        sideways = np.sqrt(np.abs(squares - heights**2))
        slack = np.repeat(
            np.array([fixed.gap, moving.gap], dtype=np.float32),
            [on_fixed.shape[1], on_moving.shape[1]],
        )
        beyond = np.maximum(sideways - slack * (1.5 if rough else 0.8), 0)
        # A probe over the other surface is reached along its partner's normal.
        split = on_fixed.shape[1]
        partners = np.concatenate([still[:, 3:, :split], turned[:, :, split:]], axis=2)
        upright = _dot(offsets, partners) ** 2
        facing = (squares < 1.1 * upright + (0.8 * slack) ** 2) & (squares < limit**2)
        gaps_squared = heights**2 + beyond**2
        return Pairs(patches, places, normals, heights, gaps_squared, facing, 1 - cosines**2)


def _dot(first: Reals, second: Reals) -> Reals:
    return np.einsum("mdn,mdn->mn", first, second)


def _at(bends: Reals, patches: Ints) -> Reals:
    return np.array([own.take(rows, axis=1) for own, rows in zip(bends, patches, strict=True)])
