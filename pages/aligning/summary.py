"""The headline numbers, and every reason to doubt them."""

import streamlit as st

from pages.aligning.pair import Pair
from pages.widgets.settings import kept
from pages.widgets.text import Number, show_notes, show_numbers, warn
from riswie_core.distances.cautions import match_cautions
from riswie_core.outputs.wording import MEANINGS, embedding_notes, pose_summary, stray_warning


def show_headline(pair: Pair) -> None:
    match, chosen = pair.match, pair.chosen()
    in_units = pair.axes.embedding == "pca" and not pair.axes.normalize
    distance = MEANINGS["distance" if in_units else "unitless"]
    numbers = [
        Number("RISWIE distance", f"{match.distance:.4g}", distance),
        Number("Relative to size", f"{match.relative_distance:.1%}", MEANINGS["relative"]),
        Number("Fit error (RMSE)", f"{chosen.rmse:.3g}", MEANINGS["rmse"]),
        Number("Overlap", f"{chosen.overlap:.0%}", MEANINGS["overlap"]),
    ]
    if chosen.agreement is not None:
        numbers.append(Number("Guide agreement", f"{chosen.agreement:.0%}", MEANINGS["agreement"]))
    show_numbers(numbers)


def show_warnings(pair: Pair) -> None:
    chosen = pair.chosen()
    units = [caution for caution in match_cautions(pair.match) if caution.kind == "units"]
    for caution in chosen.warnings:
        if caution.kind != "units":
            warn(caution)
    units = units or [caution for caution in chosen.warnings if caution.kind == "units"]
    if units:
        warn(units[0])
        st.button("Normalise the sizes", on_click=_set, args=("align normalize", "align scale"))
    _warn_of_strays(pair)
    _offer_alternatives(pair)
    show_notes([*chosen.notes, *embedding_notes(pair.match)])


def _set(*keys: str) -> None:
    st.session_state.update(dict.fromkeys(keys, True))


def _warn_of_strays(pair: Pair) -> None:
    strays = stray_warning(pair.shapes)
    if not strays:
        return
    warn(f"{strays} They are crossed in the figures at the foot of this page.")
    if not st.session_state.get("align strays"):
        st.button("Leave out the strays", on_click=_set, args=("align strays",))


def _offer_alternatives(pair: Pair) -> None:
    poses = pair.alignment.alternatives
    if len(poses) < 2 or not (pair.alignment.warnings or pair.alternative()):
        return
    st.selectbox(
        "Step through the poses that were found",
        range(len(poses)),
        format_func=lambda index: f"Pose {index + 1} of {len(poses)}: {pose_summary(poses[index])}",
        width=560,
        **kept(f"alternative {pair.key}"),
    )
