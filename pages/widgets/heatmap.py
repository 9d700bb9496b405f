"""A collection's heatmap, from which a pair opens on the Align page."""

from collections.abc import Sequence

import plotly.graph_objects as go
import streamlit as st

from pages.widgets.handover import open_pair
from riswie_core.figures.heatmap import MOST_CELLS, MOST_CLICKABLE
from riswie_core.figures.theme import PLOT_CONFIG
from riswie_core.shape import Shape


def show_heatmap(page: str, figure: go.Figure, count: int, shapes: Sequence[Shape]) -> None:
    """`count` is how many of the shapes the figure holds."""
    # A new key after each visit to the Align page forgets the cell that led there.
    visits = f"{page} visits"
    event = st.plotly_chart(
        figure,
        key=f"{page} heatmap {st.session_state.get(visits, 0)}",
        on_select="rerun",
        selection_mode="points",
        config=PLOT_CONFIG,
    )
    hint = "Dark is alike, and bright is different."
    if count <= MOST_CLICKABLE:
        hint += " Click a cell to open that pair on the Align page."
    elif count > MOST_CELLS:
        hint += f" Each cell averages about {count / MOST_CELLS:.0f} neighbouring shapes a side."
    st.caption(hint)
    clicked = [point["customdata"] for point in event.selection.points if "customdata" in point]
    pair = clicked[0] if clicked else _pair_from_lists(page, shapes)
    if pair:
        st.session_state[visits] = st.session_state.get(visits, 0) + 1
        open_pair(shapes[int(pair[0])], shapes[int(pair[1])], page)


def _pair_from_lists(page: str, shapes: Sequence[Shape]) -> list[int] | None:
    numbers = {shape.name: number for number, shape in enumerate(shapes)}
    with (
        st.form(f"{page} pair", border=False),
        st.container(horizontal=True, vertical_alignment="bottom"),
    ):
        fixed = st.selectbox("Fixed shape", list(numbers), 0)
        moving = st.selectbox("Moving shape", list(numbers), 1)
        is_asked = st.form_submit_button("Open on the Align page", icon=":material/join_inner:")
    return [numbers[fixed], numbers[moving]] if is_asked else None
