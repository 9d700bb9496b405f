"""RISWIE between Gaussians: its closed form, and the bounds that the paper proves.

A Gaussian is given by its spreads: the standard deviations along its principal axes.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from riswie_core.distances.api import distance
from riswie_core.errors import InputError
from riswie_core.examples.placing import random_rotation
from riswie_core.types import Floats


@dataclass(frozen=True)
class GromovBounds:
    """Limits on RISWIE that follow from the Gromov-Wasserstein distance GW.

    GW has no closed form, but `gromov_low` <= GW <= `gromov_high`. Each limit uses the end of
    that range that makes it strictest.
    """

    gromov_low: float
    gromov_high: float
    lower: float  # GW / (2 β sqrt(d (d + 2)))
    upper_root: float  # the root of GW / (2 √d)
    upper_quadratic: float  # the root of GW² / (8 d α²) + |Σ_A| |Σ_B| (1 - 1/√d) / (d α²)


@dataclass(frozen=True)
class GaussianSample:
    """(n, d) points, and their Gaussian's (d, d) axes: columns as long as its spreads."""

    points: Floats
    axes: Floats


@dataclass(frozen=True)
class GaussianTrial:
    """Two samples' distance, beside what theory says of their Gaussians."""

    first: GaussianSample
    second: GaussianSample
    sampled: float
    exact: float
    bounds: GromovBounds
    stability: float


def gaussian_sample(spreads: ArrayLike, count: int, rng: np.random.Generator) -> GaussianSample:
    """A sample of a centred Gaussian with these (d,) spreads, turned at random."""
    lengths = np.asarray(spreads, dtype=np.float64)
    axes = random_rotation(len(lengths), rng) * lengths
    return GaussianSample(rng.normal(size=(count, len(lengths))) @ axes.T, axes)


def gaussian_trial(spreads_a: ArrayLike, spreads_b: ArrayLike, count: int) -> GaussianTrial:
    """Sample `count` points of each Gaussian, and measure."""
    a, b = _sorted_spreads(spreads_a, spreads_b)
    first = gaussian_sample(spreads_a, count, np.random.default_rng(0))
    second = gaussian_sample(spreads_b, count, np.random.default_rng(1))
    return GaussianTrial(
        first,
        second,
        sampled=distance(first.points, second.points),
        exact=gaussian_distance(a, b),
        bounds=gromov_bounds(a, b),
        # A turn changes nothing, so the change is measured with both on the same axes.
        stability=stability_bound(np.diag(a**2), np.diag(b**2)),
    )


def gaussian_distance(spreads_a: ArrayLike, spreads_b: ArrayLike) -> float:
    """|a - b| / √d, where a and b are the (d,) spreads, sorted."""
    a, b = _sorted_spreads(spreads_a, spreads_b)
    return float(np.sqrt(np.mean((a - b) ** 2)))


def gromov_bounds(spreads_a: ArrayLike, spreads_b: ArrayLike) -> GromovBounds:
    """Bounds on `gaussian_distance` for two Gaussians with these (d,) spreads."""
    a, b = _sorted_spreads(spreads_a, spreads_b)
    d = len(a)
    gap = a**2 - b**2
    norm_a, norm_b = np.linalg.norm(a**2), np.linalg.norm(b**2)
    low = 2 * np.sqrt(gap.sum() ** 2 + (norm_a - norm_b) ** 2 + gap @ gap)
    high = 2 * np.sqrt(gap.sum() ** 2 + 2 * gap @ gap)
    alpha, beta = (a + b).min(), (a + b).max()
    quadratic = (low**2 / 8 + norm_a * norm_b * (1 - 1 / np.sqrt(d))) / (d * alpha**2)
    return GromovBounds(
        gromov_low=float(low),
        gromov_high=float(high),
        lower=float(high / (2 * beta * np.sqrt(d * (d + 2)))),
        upper_root=float(np.sqrt(low / (2 * np.sqrt(d)))),
        upper_quadratic=float(np.sqrt(quadratic)),
    )


def stability_bound(covariance: Floats, changed: Floats) -> float:
    """The most that RISWIE can move when one (d, d) covariance becomes the other.

    It is |E|₂ / (2 √λ), with E their difference and λ the least eigenvalue of either. The first
    one's alone would not do: a variance going from 1 to 1/4 moves D by 1/2, not 3/8.
    """
    least = np.linalg.eigvalsh(np.stack([covariance, changed])).min()
    return float(np.linalg.norm(changed - covariance, 2) / (2 * np.sqrt(least)))


def _sorted_spreads(spreads_a: ArrayLike, spreads_b: ArrayLike) -> Floats:
    a, b = np.asarray(spreads_a, dtype=np.float64), np.asarray(spreads_b, dtype=np.float64)
    if a.ndim != 1 or a.shape != b.shape or not (np.minimum(a, b) > 0).all():
        raise InputError("Give both Gaussians the same number of spreads, all above zero.")
    return np.sort([a, b])
