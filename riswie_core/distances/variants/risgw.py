"""Rotation-invariant sliced Gromov-Wasserstein (Vayer et al. 2019), which POT does not have."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve

from riswie_core.distances.variants.baselines import LEAST_GAIN, N_DIRECTIONS, flips, searchable
from riswie_core.distances.variants.options import MethodOptions
from riswie_core.distances.variants.samples import Sample
from riswie_core.types import Floats, Ints

MOST_STEPS = 40
FIRST_STEP = 0.2  # radians
SMALLEST_STEP = 1e-3


@dataclass(frozen=True, eq=False)
class SlicedCost:
    """Sliced GW², and its (d, L) gradient with respect to the directions on the second shape."""

    value: float
    gradient: Floats


def between(a: Sample, b: Sample, options: MethodOptions) -> float:
    """The fourth root of the least sliced cost found. The cost has units of length⁴."""
    a, b = searchable(a, b)
    unit = max(np.abs(a.points).max(), np.abs(b.points).max()) or 1
    a, b = (Sample((s.points - s.weights @ s.points) / unit, s.weights) for s in (a, b))
    dimension = a.points.shape[1]
    fixed = np.random.default_rng(options.seed).normal(size=(dimension, N_DIRECTIONS))
    fixed /= np.linalg.norm(fixed, axis=0)

    # Reversing every axis changes no 1D cost, so half of the flips are enough.
    starts = [flip @ fixed for flip in flips(dimension) if dimension > 3 or flip[0, 0] > 0]
    cost, turned = min(
        ((sliced_cost(a, b, fixed, start), start) for start in starts), key=lambda t: t[0].value
    )
    step = FIRST_STEP
    for _ in range(MOST_STEPS):
        spin = turned @ cost.gradient.T - cost.gradient @ turned.T
        if step < SMALLEST_STEP or not spin.any():
            break
        half = step / 2 * spin / np.linalg.norm(spin, 2)
        # The Cayley transform of a skew matrix is a rotation.
        trial = solve(np.eye(dimension) - half, turned + half @ turned)
        trial_cost = sliced_cost(a, b, fixed, trial)
        if trial_cost.value < cost.value * (1 - LEAST_GAIN):
            cost, turned = trial_cost, trial
        else:
            step /= 2
    return float(unit * cost.value**0.25)


def sliced_cost(a: Sample, b: Sample, directions_a: Floats, directions_b: Floats) -> SlicedCost:
    """The mean over (d, L) directions of the 1D cost between two centred samples.

    In 1D the points are paired in ascending or in opposite order, whichever costs less. With
    u = x - y and v = x + y, E[((x - x')² - (y - y')²)²] = 2 E[u²v²] + 2 E[u²] E[v²] + 4 E[uv]².
    """
    along_a, along_b = directions_a.T @ a.points.T, directions_b.T @ b.points.T
    order_a, order_b = along_a.argsort(), along_b.argsort()
    values, gradients = [], []
    for order in (order_b, order_b[:, ::-1]):
        rows_a, rows_b, mass = _coupled(order_a, a.weights, order, b.weights)
        x, y = np.take_along_axis(along_a, rows_a, 1), np.take_along_axis(along_b, rows_b, 1)
        u, v = x - y, x + y
        uv = u * v
        mean_uu, mean_vv, mean_uv, mean_uuvv = (
            (mass * term).sum(axis=1, keepdims=True) for term in (u * u, v * v, uv, uv * uv)
        )
        values.append((2 * mean_uuvv + 2 * mean_uu * mean_vv + 4 * mean_uv**2)[:, 0])
        slopes = mass * (4 * (v * mean_uu - u * mean_vv) - 8 * y * (uv + 2 * mean_uv))
        gradients.append((slopes[:, None] @ b.points[rows_b])[:, 0].T)
    gradient = np.where(values[0] <= values[1], *gradients) / len(along_a)
    return SlicedCost(float(np.minimum(*values).mean()), gradient)


def _coupled(
    order_a: Ints, weights_a: Floats, order_b: Ints, weights_b: Floats
) -> tuple[Ints, Ints, Floats]:
    """Pair two (L, n) orders by cumulative weight: the rows of each pair, and its mass."""
    if order_a.shape == order_b.shape and np.ptp(weights_a) == np.ptp(weights_b) == 0:
        return order_a, order_b, weights_a
    levels = np.hstack([weights_a[order_a[:, :-1]].cumsum(1), weights_b[order_b[:, :-1]].cumsum(1)])
    merged = levels.argsort(kind="stable")
    mass = np.diff(np.take_along_axis(levels, merged, 1), prepend=0, append=1)
    # A sliver between two roundings of one level would show after the fourth root.
    mass[mass < 1e-13] = 0
    steps_a = np.pad((merged < len(weights_a) - 1).cumsum(axis=1), ((0, 0), (1, 0)))
    steps_b = np.arange(mass.shape[1]) - steps_a
    return np.take_along_axis(order_a, steps_a, 1), np.take_along_axis(order_b, steps_b, 1), mass
