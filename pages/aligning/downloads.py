"""Take the alignment away."""

import streamlit as st

from pages.aligning.pair import Pair
from pages.widgets.downloads import download
from pages.widgets.settings import kept
from riswie_core.alignment.storage import matrix_text, transform_json
from riswie_core.io.export import export_moved, export_suffixes
from riswie_core.outputs.bundles import stem_of
from riswie_core.outputs.report import alignment_report


@st.fragment
def show_downloads(pair: Pair) -> None:
    chosen, stem = pair.chosen(), stem_of(pair.moving.name)
    suffixes = export_suffixes(pair.moving)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        suffix = st.selectbox(
            "Format", suffixes, width=110, label_visibility="collapsed", **kept(f"as {suffixes}")
        )
        download(
            "Aligned shape",
            f"{stem}_aligned{suffix}",
            lambda: export_moved(pair.moving, chosen.transform.as_matrix(), suffix),
            "The moving file with all that it had, in the fixed file's coordinates.",
        )
        download(
            "Transform",
            f"{stem}_transform.json",
            lambda: transform_json(chosen),
            "With its settings. `riswie apply` puts it on another file.",
        )
        download(
            "Matrix",
            f"{stem}_matrix.txt",
            lambda: matrix_text(chosen.transform),
            "The transform as a plain matrix that acts on column vectors.",
        )
        download(
            "Report",
            f"{stem}_report.html",
            lambda: alignment_report(pair.fixed, pair.moving, chosen),
            "One page with the figures and numbers, which opens offline.",
        )
