"""A distance matrix as a heatmap, with its groups as bands and a dendrogram above."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from riswie_core.figures.theme import (
    CLEAR,
    NEUTRAL,
    SEQUENTIAL,
    category_colour,
    plain,
    shortened,
    styled,
)
from riswie_core.types import Floats, Ints

MOST_CELLS = 200  # on a side; past this, neighbouring shapes are averaged into one cell
MOST_CLICKABLE = 100
MOST_NAMED = 40
MOST_BRANCHES = 120


def heatmap_figure(
    distances: Floats,
    names: Sequence[str],
    order: Ints,
    labels: Ints,
    *,
    linkage: Floats | None = None,
    group_word: str = "Cluster",
    height: int = 640,
) -> go.Figure:
    """Draw the shapes in `order`, which may be some of them. `linkage` must cover just those.

    Up to MOST_CLICKABLE shapes, each cell carries a mark whose customdata is its two indices.
    """
    count = len(order)
    starts = np.linspace(0, count, min(count, MOST_CELLS), endpoint=False).astype(np.intp)
    sizes = np.diff(starts, append=count)
    cells = _cell_names([names[index] for index in order[starts]], sizes)
    values = _block_means(distances, order, starts, sizes)
    hover = "%{y}<br>%{x}<br>distance %{z:.4g}<extra></extra>"
    top = 0.83 if linkage is not None else 0.96
    bar = {"title": {"text": "distance", "side": "right"}, "thickness": 12, "len": top}
    figure = go.Figure(
        go.Heatmap(
            z=values.astype(np.float32),
            x=cells,
            y=cells,
            colorscale=SEQUENTIAL,
            colorbar=bar | {"y": 0, "yanchor": "bottom"},
            hovertemplate=hover,
        )
    )
    if count <= MOST_CLICKABLE:
        _add_click_targets(figure, cells, order, values)
    _add_bands(figure, labels[order], group_word)
    if linkage is not None:
        x, y = _branches(linkage, order)
        line = {"color": NEUTRAL, "width": 1.2}
        figure.add_scatter(x=x, y=y, mode="lines", line=line, xaxis="x2", yaxis="y3")
        figure.data[-1].update(hoverinfo="skip")
    named = {
        "type": "category",
        "showticklabels": count <= MOST_NAMED,
        "tickvals": cells,
        "ticktext": [plain(shortened(names[index], 28)) for index in order[starts]],
        "tickfont": {"size": 11},
        "showgrid": False,
        "fixedrange": True,
    }
    hidden = {"visible": False, "fixedrange": True}
    figure.update_layout(
        xaxis=named | {"range": [-0.5, len(cells) - 0.5], "tickangle": -45},
        yaxis=named | {"range": [len(cells) - 0.5, -0.5], "domain": [0, top]},
        xaxis2=hidden | {"range": [-0.5, count - 0.5], "anchor": "y2"},
        yaxis2=hidden | {"range": [0, 1], "domain": [top + 0.004, top + 0.04], "anchor": "x2"},
        showlegend=False,
        clickmode="event+select",
        dragmode=False,
    )
    if linkage is not None:
        tree_axis = {"domain": [top + 0.044, 1], "rangemode": "tozero", "anchor": "x2"}
        figure.update_layout(yaxis3=hidden | tree_axis)
    return styled(figure, height)


def _cell_names(names: list[str], sizes: Ints) -> list[str]:
    return [
        plain(name) + (f" and {size - 1} more" if size > 1 else "")
        for name, size in zip(names, sizes, strict=True)
    ]


def _block_means(distances: Floats, order: Ints, starts: Ints, sizes: Ints) -> Floats:
    # Rows first, so that a large matrix is never copied whole.
    rows = np.array([distances[block].mean(axis=0) for block in np.split(order, starts[1:])])
    return np.add.reduceat(rows[:, order], starts, axis=1) / sizes


def _add_click_targets(figure: go.Figure, cells: list[str], order: Ints, values: Floats) -> None:
    """Heatmap cells fire no selection, so an invisible mark sits on each."""
    rows, columns = np.indices(values.shape).reshape(2, -1)
    trace = go.Scatter if len(cells) <= MOST_NAMED else go.Scattergl
    figure.add_trace(
        trace(
            x=np.array(cells, dtype=object)[columns],
            y=np.array(cells, dtype=object)[rows],
            customdata=np.column_stack([order[rows], order[columns]]).tolist(),
            text=[f"{value:.4g}" for value in values.ravel()],
            mode="markers",
            marker={"color": CLEAR, "size": 4},
            hovertemplate="%{y}<br>%{x}<br>distance %{text}<extra></extra>",
        )
    )


def _add_bands(figure: go.Figure, labels: Ints, group_word: str) -> None:
    starts = np.flatnonzero(np.diff(labels, prepend=-1))
    sizes = np.diff(starts, append=len(labels))
    groups = labels[starts].tolist()
    figure.add_bar(
        x=starts + sizes / 2 - 0.5,
        y=np.ones(len(starts)),
        width=sizes,
        marker={"color": [category_colour(group) for group in groups], "line": {"width": 0}},
        text=[str(group + 1) for group in groups],
        textposition="inside",
        insidetextanchor="middle",
        textangle=0,
        hovertext=[f"{group_word} {g + 1}: {n:,}" for g, n in zip(groups, sizes, strict=True)],
        hoverinfo="text",
        xaxis="x2",
        yaxis="y2",
    )


def _branches(linkage: Floats, order: Ints) -> tuple[Floats, Floats]:
    """The highest joins of the tree as one broken line. Lower ones would be a smear."""
    count = len(order)
    x, y = np.zeros((2, 2 * count - 1))
    x[order] = np.arange(count)
    y[count:] = linkage[:, 2]
    children = linkage[:, :2].astype(np.intp)
    for join, (left, right) in enumerate(children.tolist(), start=count):
        x[join] = (x[left] + x[right]) / 2
    joins = np.arange(count, 2 * count - 1)[-MOST_BRANCHES:]
    left, right = children[-MOST_BRANCHES:].T
    feet = np.where(np.arange(len(y)) < joins[0], 0.0, y)
    gap = np.full(len(joins), np.nan)
    return (
        np.column_stack([x[left], x[left], x[right], x[right], gap]).ravel(),
        np.column_stack([feet[left], y[joins], y[joins], feet[right], gap]).ravel(),
    )
