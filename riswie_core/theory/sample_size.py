"""How fast a distance between two samples settles as they grow."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from riswie_core.distances.api import distance
from riswie_core.types import Floats


@dataclass(frozen=True)
class PowerLaw:
    """`values` at `sizes`, and the line fitted through their logarithms."""

    sizes: Floats
    values: Floats
    fitted: Floats
    exponent: float
    exponent_error: float  # one standard error


@dataclass(frozen=True)
class Convergence:
    method: str
    dimension: int
    bias: PowerLaw
    variance: PowerLaw


def convergence(
    method: str, dimension: int, *, sizes: Sequence[int], repeats: int, seed: int = 0
) -> Convergence:
    """Compare two samples of one standard Gaussian, `repeats` times at each size.

    The true distance is 0, so the mean of what is measured is all bias.
    """
    rng = np.random.default_rng([seed, dimension])

    def measured(size: int) -> float:
        first, second = rng.normal(size=(2, size, dimension))
        return distance(first, second, method=method)

    trials = np.array([[measured(size) for _ in range(repeats)] for size in sizes])
    bias, variance = trials.mean(axis=1), trials.var(axis=1, ddof=1)
    return Convergence(
        method, dimension, fit_power_law(sizes, bias), fit_power_law(sizes, variance)
    )


def fit_power_law(sizes: Sequence[int], values: Floats) -> PowerLaw:
    """Fit values = c · size^exponent, through three or more points."""
    counts = np.asarray(sizes, dtype=np.float64)
    line, covariance = np.polyfit(np.log(counts), np.log(values), 1, cov=True)
    fitted = np.exp(np.polyval(line, np.log(counts)))
    return PowerLaw(counts, values, fitted, float(line[0]), float(np.sqrt(covariance[0, 0])))
