"""Cut a collection into clusters, as the user's controls say."""

from dataclasses import dataclass
from functools import cached_property

import streamlit as st

from pages.widgets.memory import remember_or_refuse, token_of
from pages.widgets.settings import kept
from riswie_core.collection.clustering import PIPELINES, Clusterer, Clustering
from riswie_core.io.collection import Collection
from riswie_core.types import Floats


@dataclass(frozen=True, eq=False)
class Grouping:
    collection: Collection
    distances: Floats
    clusterer: Clusterer
    asked_for: int | None
    clustering: Clustering

    @cached_property
    def names(self) -> list[str]:
        return [shape.name for shape in self.collection.shapes]

    @property
    def key(self) -> str:
        """For widgets whose choices make sense for this collection only."""
        return token_of(self.collection)


def group(collection: Collection, distances: Floats) -> Grouping:
    with st.container(horizontal=True):
        count = st.number_input(
            "Number of clusters",
            1,
            len(distances),
            None,
            placeholder="Best by silhouette",
            width=230,
            **kept(f"cluster count {len(distances)}"),
        )
        pipeline = st.selectbox(
            "Clustering",
            list(PIPELINES),
            format_func=PIPELINES.__getitem__,
            width=300,
            **kept("cluster pipeline"),
        )
    clusterer = remember_or_refuse(
        "clusterer", (distances, pipeline), "Clustering", lambda _: Clusterer(distances, pipeline)
    )
    clustering = remember_or_refuse(
        "clustering",
        (clusterer, count),
        "Clustering",
        lambda progress: clusterer.cut(count, progress=progress),
        keep=4,
    )
    return Grouping(collection, distances, clusterer, count, clustering)
