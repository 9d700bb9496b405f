"""Views of the clusters: the heatmap, the map, and who belongs where."""

import numpy as np
import streamlit as st

from pages.clustering.grouping import Grouping
from pages.widgets.frame import show
from pages.widgets.handover import open_pair
from pages.widgets.heatmap import show_heatmap
from pages.widgets.memory import remember, remember_or_refuse
from pages.widgets.settings import kept, switch
from pages.widgets.text import escaped, show_table, show_thinning
from riswie_core.collection.ordering import arrange, nearest
from riswie_core.collection.ordination import MAPS, ordinate
from riswie_core.figures.collection import map_figure, silhouette_figure
from riswie_core.figures.heatmap import MOST_NAMED, heatmap_figure
from riswie_core.figures.layers import layer_of
from riswie_core.figures.scene import Scene
from riswie_core.figures.theme import category_colour
from riswie_core.outputs.tables import cluster_table
from riswie_core.outputs.wording import MEANINGS

_NEIGHBOURS = 8


def heatmap_tab(grouping: Grouping) -> None:
    distances, labels = grouping.distances, grouping.clustering.labels
    arrangement = remember(
        "arrangement",
        (grouping.clustering,),
        lambda: arrange(distances, labels, grouping.clusterer.tree),
    )
    order, linkage = arrangement.order, arrangement.linkage
    only = None
    if len(order) > MOST_NAMED:
        only = cluster_menu(grouping, "Look closer at", "heatmap", everything="All clusters")
    if only is not None:
        order = order[labels[order] == only]
    figure = remember(
        "heatmap",
        (arrangement, only),
        lambda: heatmap_figure(
            distances, grouping.names, order, labels, linkage=linkage if only is None else None
        ),
    )
    show_heatmap("cluster", figure, len(order), grouping.collection.shapes)


def cluster_menu(grouping: Grouping, label: str, key: str, everything: str = "") -> int | None:
    sizes = np.bincount(grouping.clustering.labels)
    return st.selectbox(
        label,
        range(len(sizes)),
        index=None if everything else 0,
        format_func=lambda cluster: f"Cluster {cluster + 1} ({sizes[cluster]:,})",
        placeholder=everything,
        width=230,
        **kept(f"{key} cluster {grouping.key} {len(sizes)}"),
    )


def map_tab(grouping: Grouping) -> None:
    clustering, groups = grouping.clustering, grouping.collection.groups
    with st.container(horizontal=True, gap="medium"):
        method = switch("Map", list(MAPS), "map method", format_func=MAPS.__getitem__)
        dimension = int(switch("Drawn in", ["2D", "3D"], "map dimension")[0])
        by_truth = groups and switch("Colour by", ["Cluster", "True group"], "map by") != "Cluster"
    positions = remember_or_refuse(
        "map",
        (grouping.distances, method, dimension),
        "Laying out the map",
        lambda _: ordinate(grouping.distances, method=method, dimension=dimension),
        keep=4,
    )
    shown = [f"Cluster {label + 1}" for label in clustering.labels]
    if groups and by_truth:
        shown = [group or "unknown" for group in groups]
    show(map_figure(positions, grouping.names, shown, clustering.medoids), "map")
    caveat = " t-SNE keeps neighbours together, but its gaps mean little." * (method == "tsne")
    st.caption(f"Shapes that are alike lie close. The large dots are the medoids.{caveat}")


def members_tab(grouping: Grouping) -> None:
    left, right = st.columns(2, gap="medium")
    with left:
        _show_medoids(grouping)
    with right:
        _show_neighbours(grouping)
    st.subheader("Every shape")
    clustering = grouping.clustering
    table = cluster_table(
        grouping.names, clustering, grouping.distances, grouping.collection.groups
    )
    show_table(table.sort_values("cluster", kind="stable"), {"distance to medoid": "%.4g"})
    if len(clustering.silhouettes) > 1:
        st.subheader("Why this number of clusters")
        st.caption(f"It has the highest silhouette. {MEANINGS['silhouette']}")
        show(silhouette_figure(clustering.silhouettes, clustering.n_clusters), "silhouettes")


def _show_medoids(grouping: Grouping) -> None:
    st.subheader("Medoids", help="A cluster's medoid is the member nearest to all the others.")
    medoids = grouping.clustering.medoids
    cluster = cluster_menu(grouping, "Draw the medoid of", "medoid") or 0
    shape = grouping.collection.shapes[medoids[cluster]]
    layer = remember("medoid layer", (shape,), lambda: layer_of(shape), keep=4)
    show(Scene([layer.painted(category_colour(cluster))], height=340).figure, "medoid")
    show_thinning([layer.note])
    show_table(
        {
            "cluster": range(1, len(medoids) + 1),
            "shapes": np.bincount(grouping.clustering.labels).tolist(),
            "medoid": [grouping.names[medoid] for medoid in medoids],
        }
    )


def _show_neighbours(grouping: Grouping) -> None:
    st.subheader("Nearest neighbours")
    names, shapes = grouping.names, grouping.collection.shapes
    index = names.index(st.selectbox("Of", names, **kept(f"neighbours {grouping.key}")))
    found = nearest(grouping.distances, index, _NEIGHBOURS)
    table = {
        "name": [names[other] for other in found],
        "distance": grouping.distances[index, found].tolist(),
        "cluster": (grouping.clustering.labels[found] + 1).tolist(),
    }
    show_table(table, {"distance": "%.4g"})
    if st.button(f"Align with {escaped(names[found[0]])}", icon=":material/join_inner:"):
        open_pair(shapes[index], shapes[found[0]], "cluster")
