"""Why a pose went wrong, and the pose itself."""

import numpy as np
import plotly.graph_objects as go

from riswie_core.embeddings.embedding import embed
from riswie_core.figures.lessons.style import pair_figure
from riswie_core.figures.theme import FIXED, MOVING
from riswie_core.theory.failures import Outcome
from riswie_core.types import Bools

_NEAR = 4  # radii of the fixed shape


def cause_figure(outcome: Outcome) -> go.Figure:
    """Both shapes in the right pose, where their first axes ought to coincide."""
    figure = pair_figure(outcome.fixed, outcome.truth)
    for shape, colour in ((outcome.fixed, FIXED), (outcome.truth, MOVING)):
        found = embed(shape)
        assert found.axes is not None
        x, y = (found.mean + np.outer([-2.2, 2.2], shape.radius * found.axes[:, 0])).T
        line = {"color": colour, "width": 3, "dash": "dash"}
        figure.add_scatter(x=x, y=y, mode="lines", line=line, showlegend=False, hoverinfo="skip")
    _ring_far_points(figure, outcome)
    return figure.update_xaxes(title="The right pose, with each first axis")


def effect_figure(outcome: Outcome) -> go.Figure:
    """The pose that was found, close up."""
    figure = pair_figure(outcome.fixed, outcome.aligned.subset(~_far(outcome)))
    return figure.update_xaxes(title="The pose found")


def _far(outcome: Outcome) -> Bools:
    reach = np.linalg.norm(outcome.truth.points - outcome.fixed.centre, axis=1)
    return reach > _NEAR * outcome.fixed.radius


def _ring_far_points(figure: go.Figure, outcome: Outcome) -> None:
    x, y = outcome.truth.points[_far(outcome)].T
    ring = {"symbol": "circle-open", "size": 18, "color": MOVING, "line_width": 2}
    figure.add_scatter(x=x, y=y, mode="markers", marker=ring, name="Stray", hoverinfo="skip")
