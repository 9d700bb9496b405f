"""How three distances answer when a shape is only turned or mirrored."""

from dataclasses import dataclass

from riswie_core.distances.api import distance
from riswie_core.examples.letter import letter_points
from riswie_core.examples.placing import plane_turn
from riswie_core.shape import Shape

COMPARED = {"wasserstein": "Wasserstein", "sliced": "Sliced Wasserstein", "riswie": "RISWIE"}


@dataclass(frozen=True)
class TurnedCopy:
    """A shape, its copy, and their distance by each title of COMPARED."""

    degrees: float
    original: Shape
    copy: Shape
    distances: dict[str, float]


def turned_copy(degrees: float, *, mirrored: bool) -> TurnedCopy:
    """The letter R against itself, turned about its centre."""
    points = letter_points(140)
    original = Shape(points - points.mean(axis=0), "Original")
    copy = Shape(plane_turn(degrees, mirrored=mirrored).apply(original.points), "Copy")
    distances = {title: distance(original, copy, method=name) for name, title in COMPARED.items()}
    return TurnedCopy(degrees, original, copy, distances)


def full_turn(*, mirrored: bool) -> list[TurnedCopy]:
    """`turned_copy` at every tenth degree."""
    return [turned_copy(degrees, mirrored=mirrored) for degrees in range(0, 361, 10)]
