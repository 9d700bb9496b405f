"""What a search hands back, and the standard by which to read it."""

from dataclasses import dataclass

import numpy as np

from riswie_core.alignment.search.poses import Scored
from riswie_core.types import Floats


@dataclass(frozen=True)
class Standard:
    """A pose fits poorly when its cover is under `poor`.

    It fits clearly better than another when its odds, cover / (1 - cover), are `clear` times as
    high. Misfits under `negligible` are all as good as none, since sampling alone causes them.
    """

    poor: float
    clear: float
    negligible: float = 0.004

    def merit(self, fits: Floats) -> Floats:
        """Log odds, in steps of "clearly better"."""
        return np.log((fits + 1e-9) / (1 - fits + self.negligible)) / np.log(self.clear)


SURFACES = Standard(poor=0.35, clear=1.4, negligible=0.04)
# An outline says less than a surface or a guide, and unrelated outlines are much alike.
OUTLINES = Standard(poor=0.6, clear=2.0)
GUIDED = Standard(poor=0.45, clear=1.4)
POINTS = Standard(poor=0.5, clear=2.0)


@dataclass(frozen=True)
class Findings:
    """Clearly different poses, best first, with at least one of each handedness if searched."""

    scored: Scored
    standard: Standard
