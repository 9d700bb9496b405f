"""The headline numbers, and every reason to doubt them."""

import streamlit as st

from pages.aligning.pair import Pair
from pages.aligning.sources import SIDES
from pages.widgets.fits import pose_menu
from pages.widgets.handover import PICKED
from pages.widgets.text import Number, show_notes, show_numbers, warn, warn_and_offer
from riswie_core.distances.cautions import match_cautions
from riswie_core.figures.numbers import rounded
from riswie_core.outputs.wording import MEANINGS, embedding_notes, stray_warning


def show_headline(pair: Pair) -> None:
    match, chosen = pair.match, pair.chosen()
    in_units = pair.axes.embedding == "pca" and not pair.axes.normalize
    distance = MEANINGS["distance" if in_units else "unitless"]
    numbers = [
        Number("RISWIE distance", rounded(match.distance, 4), distance),
        Number("Relative to size", f"{match.relative_distance:.1%}", MEANINGS["relative"]),
        Number("Fit error (RMSE)", rounded(chosen.rmse), MEANINGS["rmse"]),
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
        warn_and_offer(units[0], "Normalise the sizes", "align normalize", "align scale")
    if strays := stray_warning(pair.shapes):
        strays += " They are crossed in the figures at the foot of this page."
        if any(st.session_state[f"{side} source"] == PICKED for side in SIDES):
            warn(f"{strays} To leave them out, go back to the collection and do it there.")
        else:
            warn_and_offer(strays, "Leave out the strays", "align strays")
    if pair.alignment.warnings:
        pose_menu("Step through the poses that were found", pair.alignment)


def show_assumptions(pair: Pair) -> None:
    show_notes([*pair.chosen().notes, *embedding_notes(pair.match)])
