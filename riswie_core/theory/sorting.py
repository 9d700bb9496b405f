"""Transport on a line: no pairing of two samples costs less than the sorted one."""

from dataclasses import dataclass

import numpy as np

from riswie_core.distances.marginals import w2_squared
from riswie_core.errors import check_choice
from riswie_core.types import Floats

FORMS = ("Two humps", "Bell", "Skewed")
PAIRINGS = ("Sorted", "Shuffled", "Reversed")


@dataclass(frozen=True)
class Pairing:
    """Two (n,) samples. first[i] is moved to second[i]."""

    first: Floats
    second: Floats

    @property
    def cost(self) -> float:
        """The root mean square length of the moves."""
        return float(np.sqrt(np.mean((self.first - self.second) ** 2)))

    @property
    def least_cost(self) -> float:
        return float(np.sqrt(w2_squared(self.first, self.second)))


def paired_samples(count: int, *, form: str, shift: float, pairing: str) -> Pairing:
    """A bell-shaped sample and a shifted one of one of FORMS, paired in one of PAIRINGS."""
    check_choice("form", form, FORMS)
    check_choice("pairing", pairing, PAIRINGS)
    # Drawn by rows, so that a larger count adds points and keeps the old ones.
    first, second = np.random.default_rng(3).normal(size=(count, 2)).T
    if form == "Two humps":
        second = 0.4 * second + 1.6 * (-1.0) ** np.arange(count)
    elif form == "Skewed":
        second = second**2 / 1.5 - 1
    if pairing != "Shuffled":
        second = np.sort(second)[:: 1 if pairing == "Sorted" else -1]
    return Pairing(np.sort(first), second + shift)
