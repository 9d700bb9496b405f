"""Lay one shape over another, and show how RISWIE got there."""

import streamlit as st

from pages.aligning.downloads import show_downloads
from pages.aligning.loaded import show_loaded, show_reading
from pages.aligning.matching import show_matching
from pages.aligning.overlays import show_overlays
from pages.aligning.pair import solve
from pages.aligning.sources import SIDES, example_pair_menu, read_shape, request_shape
from pages.aligning.summary import show_assumptions, show_headline, show_warnings
from pages.widgets.frame import begin_page
from pages.widgets.settings import axes_settings, guide_choice, pose_settings, reading_settings

begin_page("Align")

with st.sidebar:
    example_pair_menu()
    requests = [request_shape(side) for side in SIDES]
    guide_place = st.container()
    with st.expander("Settings", icon=":material/tune:"):
        pose = pose_settings("align")
        axes = axes_settings("align")
        reading = reading_settings("align")

st.title("Align two shapes")
with st.container():
    fixed, moving = (read_shape(*asked, reading) for asked in zip(SIDES, requests, strict=True))
    if fixed is None or moving is None:
        st.stop()
    show_reading([fixed, moving], [request.column_key for request in requests if request])
    with guide_place:
        guide = guide_choice("align", [fixed, moving]) if pose.refine else None
    pair = solve(fixed, moving, axes, pose, guide)
    show_headline(pair)
    show_warnings(pair)

show_overlays(pair)
with st.container():
    show_assumptions(pair)
show_downloads(pair)
show_matching(pair)
show_loaded(pair)
