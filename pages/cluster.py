"""Group a collection of shapes by how alike they are."""

import streamlit as st

from pages.clustering.results import show_results
from pages.widgets.collection_input import read_shapes, request_collection
from pages.widgets.frame import begin_page
from pages.widgets.matrix import distance_settings, distances_between
from pages.widgets.settings import reading_settings

begin_page("Cluster")

with st.sidebar:
    request = request_collection("cluster", example="Jointed figures")
    with st.expander("Settings", icon=":material/tune:"):
        choice = distance_settings("cluster")
        reading = reading_settings("cluster")

st.title("Cluster a collection")
with st.container():
    collection = read_shapes("cluster", request, reading)
    if request and request.name == "Jointed figures by build" and choice.options.embedding == "pca":
        st.info(
            "Principal axes see a figure's pose, so they miss its build. Under Settings, set the "
            "axes to a diffusion map, which sees through bending."
        )
    distances = distances_between("cluster", collection, choice)

show_results(collection, distances, choice)
