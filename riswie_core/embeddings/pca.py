"""Principal axes, for one shape or for a batch of shapes of one size."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from riswie_core.types import Floats

# Below this share of the largest variance, an axis has lost half its digits in the covariance.
_THIN = 1e-8


@dataclass(frozen=True)
class PrincipalAxes:
    """PCA of b shapes, largest variance first.

    Attributes
    ----------
    means : (b, d)
    axes : (b, d, d), one axis a column.
    variances : (b, d)
    coordinates : (b, d, n), one axis a row.
    """

    means: Floats
    axes: Floats
    variances: Floats
    coordinates: Floats


def principal_axes(clouds: Sequence[Floats], weights: Floats | None = None) -> PrincipalAxes:
    """PCA of each (n, d) cloud. `weights`, (n,) and summing to 1, apply to all of them."""
    n_points, dimension = clouds[0].shape
    # Offsets from a point of the shape keep the digits of a shape far from the origin.
    anchor = 0 if weights is None else int(weights.argmax())
    origins = np.array([cloud[anchor] for cloud in clouds])
    offsets = np.empty((len(clouds), dimension, n_points))
    for cloud, origin, rows in zip(clouds, origins, offsets, strict=True):
        np.subtract(cloud.T, origin[:, None], out=rows)
    shifts = offsets.mean(axis=2) if weights is None else offsets @ weights
    offsets -= shifts[:, :, None]
    variances, axes = _eigenpairs(offsets, weights)
    coordinates = axes.transpose(0, 2, 1) @ offsets
    for shape in np.flatnonzero(variances[:, max(dimension - 2, 0)] < _THIN * variances[:, 0]):
        _resolve_thin_axes(coordinates[shape], axes[shape], variances[shape], weights)
    return PrincipalAxes(origins + shifts, axes, variances, coordinates)


def _eigenpairs(offsets: Floats, weights: Floats | None) -> tuple[Floats, Floats]:
    weighted = offsets if weights is None else offsets * weights
    covariances = weighted @ offsets.transpose(0, 2, 1)
    if weights is None:
        covariances /= offsets.shape[2]
    variances, axes = np.linalg.eigh(covariances)
    axes = axes[:, :, ::-1]
    # An eigenvector's sign is arbitrary. Fixing it gives the same axes on every machine.
    signs = np.where(axes.max(axis=1) >= -axes.min(axis=1), 1.0, -1.0)
    return np.maximum(variances[:, ::-1], 0), axes * signs[:, None, :]


def _resolve_thin_axes(
    coordinates: Floats, axes: Floats, variances: Floats, weights: Floats | None
) -> None:
    """Redo, in place, the PCA among the axes that rounding in the long ones has blurred."""
    thin = variances < _THIN * variances[0]
    (variances[thin],), (turn,) = _eigenpairs(coordinates[None, thin], weights)
    coordinates[thin] = turn.T @ coordinates[thin]
    axes[:, thin] = axes[:, thin] @ turn
