"""Sort tissue sections into stacks, and align each stack."""

import streamlit as st

from pages.stacking.content import content_distances
from pages.stacking.sorting import show_stacks
from pages.widgets.collection_input import read_shapes, request_collection
from pages.widgets.frame import begin_page
from pages.widgets.matrix import distance_settings, distances_between
from pages.widgets.settings import pose_settings, reading_settings

begin_page("Stacks")

with st.sidebar:
    request = request_collection("stacks", example="Tissue sections")
    content_place = st.container()
    with st.expander("Settings", icon=":material/tune:"):
        choice = distance_settings("stacks")
        pose = pose_settings("stacks", mirror="never", choose_refine=False)
        reading = reading_settings("stacks")

st.title("Sort sections into stacks")
with st.container():
    collection = read_shapes("stacks", request, reading)
    spatial = distances_between("stacks", collection, choice)
    content = content_distances(collection, content_place)

show_stacks(collection, spatial, content, pose)
