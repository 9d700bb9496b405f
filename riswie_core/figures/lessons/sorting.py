"""A pairing of two samples on a line, and their quantile functions."""

import numpy as np
import plotly.graph_objects as go

from riswie_core.figures.lessons.style import dots, finished
from riswie_core.figures.theme import FIXED, MOVING, NEUTRAL, translucent
from riswie_core.theory.sorting import Pairing


def moves_figure(pairing: Pairing) -> go.Figure:
    """Each sample on an upright line, with a link for every move."""
    count = len(pairing.first)
    ends = np.column_stack([pairing.first, pairing.second, np.full(count, np.nan)])
    links = go.Scatter(
        x=np.tile([0, 1, np.nan], count),
        y=ends.ravel(),
        mode="lines",
        line={"color": NEUTRAL, "width": 1.5},
        hoverinfo="skip",
    )
    sides = [
        dots(np.column_stack([np.full(count, side), ends[:, side]]), name, colour, size=13)
        for side, (name, colour) in enumerate([("A", FIXED), ("B", MOVING)])
    ]
    figure = go.Figure([links, *sides], {"showlegend": False})
    figure.update_xaxes(tickvals=[0, 1], ticktext=["A", "B"], title="The pairing")
    return finished(figure.update_yaxes(title="Value", zeroline=False))


def quantile_figure(pairing: Pairing) -> go.Figure:
    """Both quantile functions, with the gap between them shaded."""
    figure = go.Figure()
    for name, sample, colour in (("A", pairing.first, FIXED), ("B", pairing.second, MOVING)):
        figure.add_scatter(
            x=np.repeat(np.linspace(0, 1, len(sample) + 1), 2)[1:-1],
            y=np.repeat(np.sort(sample), 2),
            mode="lines",
            name=f"{name}, sorted",
            line={"color": colour, "width": 3},
            fill="tonexty" if figure.data else None,
            fillcolor=translucent(NEUTRAL, 0.2),
        )
    figure.update_layout(legend_traceorder="normal")
    figure.update_xaxes(title="Quantile functions: share of points, t")
    return finished(figure.update_yaxes(title="Value", zeroline=False))
