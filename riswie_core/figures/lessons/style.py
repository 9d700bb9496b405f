"""What the lessons' figures share: type large enough for the back of a room, and flat clouds."""

import plotly.graph_objects as go

from riswie_core.figures.theme import CATEGORY_COLOURS, FIXED, GRID, MOVING, styled
from riswie_core.shape import Shape
from riswie_core.types import Floats

HEIGHT = 370
TEXT = 15
RISWIE = CATEGORY_COLOURS[0]
RIVALS = CATEGORY_COLOURS[1:3]


def enlarged(figure: go.Figure) -> go.Figure:
    """The same figure in larger type."""
    axis = {"title_font_size": TEXT, "tickfont_size": TEXT - 1, "gridcolor": GRID}
    figure.update_xaxes(**axis).update_yaxes(**axis).update_annotations(font_size=TEXT)
    return figure.update_layout(font_size=TEXT, legend_font_size=TEXT)


def finished(figure: go.Figure, height: int = HEIGHT) -> go.Figure:
    return enlarged(styled(figure, height))


def dots(points: Floats, name: str, colour: str, *, size: float = 7) -> go.Scatter:
    """(n, 2) points."""
    marker = {"color": colour, "size": size, "opacity": 0.8}
    x, y = points.T
    return go.Scatter(x=x, y=y, mode="markers", name=name, marker=marker, hoverinfo="skip")


def plane_figure(*traces: go.Scatter, reach: float | None = None) -> go.Figure:
    """Traces at true aspect. `reach` holds the view still, that far around the origin."""
    figure = go.Figure(traces).update_yaxes(scaleanchor="x")
    if reach is not None:
        # Unseen corners, as a fixed range would not adapt to the width of the window.
        corners = [-reach, reach]
        hidden = {"opacity": 0, "showlegend": False, "hoverinfo": "skip"}
        figure.add_scatter(x=corners, y=corners, mode="markers", **hidden)
    quiet = {"zeroline": False, "showgrid": True}
    return finished(figure.update_xaxes(**quiet).update_yaxes(**quiet))


def pair_figure(first: Shape, second: Shape, *, reach: float | None = None) -> go.Figure:
    """Two flat shapes. The first has the larger dots, to show even under an exact copy."""
    under = dots(first.points, first.name, FIXED, size=9)
    return plane_figure(under, dots(second.points, second.name, MOVING, size=6), reach=reach)
