"""Soft RISWIE as its two temperatures fall."""

from dataclasses import dataclass

import numpy as np

from riswie_core.distances.match import Match
from riswie_core.distances.variants.soft import SoftMatch, soft_match, soft_scale
from riswie_core.types import Floats


@dataclass(frozen=True)
class Cooling:
    """The soft distance at each of several ε, and the hard distance that it tends to."""

    epsilons: Floats
    distances: Floats
    hard: float


def softened(match: Match, *, beta: float, epsilon: float) -> SoftMatch:
    """The soft matching, with ε and 1/β given as multiples of the mean variance of an axis."""
    scale = soft_scale(match)
    return soft_match(match, beta=beta / scale, epsilon=epsilon * scale)


def cooling(match: Match, *, beta: float, least: float, most: float) -> Cooling:
    """The distance of `softened` for ε from `least` to `most`."""
    epsilons = np.geomspace(least, most, 37)
    distances = [softened(match, beta=beta, epsilon=epsilon).distance for epsilon in epsilons]
    return Cooling(epsilons, np.array(distances), match.distance)
