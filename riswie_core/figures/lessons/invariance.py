"""Three distances through a full turn."""

from collections.abc import Sequence

import plotly.graph_objects as go

from riswie_core.figures.lessons.style import RISWIE, RIVALS, finished
from riswie_core.figures.theme import NEUTRAL
from riswie_core.theory.invariance import TurnedCopy


def turn_figure(turn: Sequence[TurnedCopy], now: TurnedCopy) -> go.Figure:
    """Each distance against the angle, with a dot where the copy now stands."""
    figure = go.Figure()
    looks = zip(now.distances, (*RIVALS, RISWIE), ("dash", "dot", "solid"), strict=True)
    for title, colour, dash in looks:
        figure.add_scatter(
            x=[step.degrees for step in turn],
            y=[step.distances[title] for step in turn],
            mode="lines",
            name=title,
            line={"color": colour, "width": 3, "dash": dash},
        )
        figure.add_scatter(
            x=[now.degrees],
            y=[now.distances[title]],
            mode="markers",
            name=title,
            marker={"color": colour, "size": 14},
            showlegend=False,
            cliponaxis=False,
        )
    figure.add_vline(now.degrees, line={"color": NEUTRAL, "width": 1})
    figure.update_xaxes(title="Turn", dtick=90, ticksuffix="°", range=[0, 360])
    return finished(figure.update_yaxes(title="Distance", zeroline=False, hoverformat=".3f"))
