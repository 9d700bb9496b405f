"""Everything that the Align page computes for two shapes."""

from dataclasses import asdict, dataclass

from pages.widgets.fits import as_chosen
from pages.widgets.memory import remember, remember_or_refuse, token_of
from pages.widgets.settings import Axes, PoseSettings
from riswie_core.alignment.aligner import Alignment, align
from riswie_core.distances.match import Match, compare
from riswie_core.embeddings.embedding import Embedding, embed
from riswie_core.figures.layers import Layer, layer_of
from riswie_core.figures.theme import FIXED, MOVING
from riswie_core.shape import Shape


@dataclass(frozen=True, eq=False)
class Pair:
    fixed: Shape
    moving: Shape
    axes: Axes
    match: Match  # on the axes that the user chose
    alignment: Alignment
    layers: tuple[Layer, Layer]

    @property
    def shapes(self) -> tuple[Shape, Shape]:
        return self.fixed, self.moving

    @property
    def key(self) -> str:
        """For widgets whose choices make sense for this match only."""
        return token_of(self.match)

    @property
    def frame(self) -> Embedding:
        """The fixed shape's principal axes, on which more than three dimensions are drawn."""
        return remember("frame", (self.fixed,), lambda: embed(self.fixed), keep=1)

    def chosen(self) -> Alignment:
        return as_chosen(self.alignment)


def solve(fixed: Shape, moving: Shape, axes: Axes, pose: PoseSettings, guide: str | None) -> Pair:
    match = remember_or_refuse(
        "match",
        (fixed, moving, axes),
        "Matching the axes",
        lambda _: compare(fixed, moving, **vars(axes)),
    )
    alignment = remember_or_refuse(
        "alignment",
        (fixed, moving, pose, guide),
        "Searching for the best pose",
        lambda _: align(fixed, moving, guide=guide, **asdict(pose)),
        keep=3,
    )
    layers = (
        remember("fixed layer", (fixed,), lambda: layer_of(fixed, FIXED)),
        remember("moving layer", (moving,), lambda: layer_of(moving, MOVING)),
    )
    return Pair(fixed, moving, axes, match, alignment, layers)
