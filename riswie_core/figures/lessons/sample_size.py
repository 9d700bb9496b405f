"""Bias or variance against the sample size, on logarithmic axes."""

from collections.abc import Mapping

import numpy as np
import plotly.graph_objects as go

from riswie_core.figures.lessons.style import HEIGHT, finished
from riswie_core.figures.theme import category_colour
from riswie_core.theory.sample_size import PowerLaw

DIMENSIONS = (2, 3, 5, 10, 20)
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "x")


def decay_figures(laws: Mapping[str, Mapping[int, PowerLaw]], quantity: str) -> list[go.Figure]:
    """One figure for each method's title, with a line for each of DIMENSIONS that it has.

    They share one scale, so that slopes can be compared by eye.
    """
    logs = np.log10([law.values for lines in laws.values() for law in lines.values()])
    span = [logs.min() - 0.1, logs.max() + 0.1]
    return [
        _decay_figure(lines).update_yaxes(title=f"{quantity} of {title}", range=span)
        for title, lines in laws.items()
    ]


def _decay_figure(lines: Mapping[int, PowerLaw]) -> go.Figure:
    figure = go.Figure()
    for dimension, law in lines.items():
        place = DIMENSIONS.index(dimension)
        shared = {"x": law.sizes, "legendgroup": dimension}
        colour = category_colour(place)
        line = {"color": colour, "width": 2.5}
        figure.add_scatter(
            y=law.fitted, mode="lines", line=line, showlegend=False, hoverinfo="skip", **shared
        )
        exponent = f"{law.exponent:.2f} ± {law.exponent_error:.1g}".replace("-", "−")
        figure.add_scatter(
            y=law.values,
            mode="markers",
            name=f"d = {dimension}: slope {exponent}",
            marker={"color": colour, "size": 10, "symbol": _SYMBOLS[place]},
            **shared,
        )
        figure.update_xaxes(tickvals=law.sizes)
    figure.update_xaxes(title="Points in each sample, n", type="log")
    figure.update_yaxes(type="log", dtick="D2", tickformat="~g", minorloglabels="complete")
    finished(figure, HEIGHT + 40)
    return figure.update_layout(legend={"orientation": "v", "tracegroupgap": 0})
