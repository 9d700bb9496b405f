"""A soft matching, and its distance on the way to the hard one."""

import plotly.graph_objects as go

from riswie_core.distances.match import Match
from riswie_core.distances.variants.soft import SoftMatch
from riswie_core.figures.lessons.style import HEIGHT, RISWIE, RIVALS, TEXT, enlarged, finished
from riswie_core.figures.matching import soft_figure
from riswie_core.theory.softness import Cooling


def plan_figure(match: Match, soft: SoftMatch) -> go.Figure:
    """The plan, with each cell's weight on the plus sign under its share."""
    figure = soft_figure(match, soft.plan, height=HEIGHT)
    text = [
        [f"<b>{share}</b><br>w = {weight:.2f}" for share, weight in zip(*row, strict=True)]
        for row in zip(figure.data[0].text, soft.sign_weights, strict=True)
    ]
    return enlarged(figure.update_traces(text=text, textfont_size=TEXT))


def cooling_figure(curve: Cooling, epsilon: float, distance: float) -> go.Figure:
    """The soft distance against ε, with a dot at the present setting."""
    figure = go.Figure()
    soft_line = {"color": RIVALS[1], "width": 3}
    figure.add_scatter(x=curve.epsilons, y=curve.distances, name="Soft RISWIE", line=soft_line)
    figure.add_scatter(
        x=curve.epsilons[[0, -1]],
        y=[curve.hard] * 2,
        name="RISWIE",
        line={"color": RISWIE, "width": 3, "dash": "dash"},
    )
    figure.update_traces(mode="lines")
    dot = {"color": RIVALS[1], "size": 14}
    figure.add_scatter(x=[epsilon], y=[distance], name="Now", marker=dot, showlegend=False)
    figure.update_xaxes(title="ε", type="log", dtick=1, tickformat="~g")
    return finished(figure.update_yaxes(title="Distance", rangemode="tozero"))
