"""How RISWIE matched the axes, with the freedom to try another matching."""

import math

import streamlit as st

from pages.aligning.pair import Pair
from pages.widgets.frame import show
from pages.widgets.memory import remember
from pages.widgets.settings import kept, switch
from pages.widgets.soft import show_soft_matching
from pages.widgets.text import escaped, warn
from riswie_core.distances.cautions import describe_matching, match_cautions
from riswie_core.distances.match import Match
from riswie_core.figures.matching import (
    MOST_PANELS,
    cost_figure,
    marginals_figure,
    permutation_figure,
)
from riswie_core.figures.numbers import rounded


def _matchings(pair: Pair) -> list[Match]:
    """RISWIE's own matching, then the others from the cheapest."""

    def ranked() -> list[Match]:
        own = _short(pair.match)
        return [pair.match, *(other for other in pair.match.ranked() if _short(other) != own)]

    return remember("matchings", (pair.match,), ranked)


def forced_match(pair: Pair) -> Match:
    return _matchings(pair)[st.session_state.get(f"forced {pair.key}") or 0]


def _short(match: Match) -> str:
    partners = zip(match.permutation, match.signs, strict=True)
    return ", ".join(f"{'+' if sign > 0 else '−'}{partner + 1}" for partner, sign in partners)


def show_matching(pair: Pair) -> None:
    st.header("How RISWIE matches the axes")
    matchings = _matchings(pair)
    k = len(pair.match.permutation)
    st.selectbox(
        "Signed permutation",
        range(len(matchings)),
        format_func=lambda rank: (
            f"({_short(matchings[rank])}): distance {rounded(matchings[rank].distance, 4)}"
            + (", RISWIE's choice" if rank == 0 else "")
        ),
        help=f"Force another of the {2**k * math.factorial(k):,} ways to pair and flip the axes; "
        f"the cheapest {len(matchings)} are listed. The figures below and the right-hand overlay "
        "follow. The result and the downloads do not.",
        width=460,
        **kept(f"forced {pair.key}"),
    )
    match = forced_match(pair)
    st.markdown(escaped(describe_matching(match)))
    _warn_about_axes(pair)
    _show_marginals(match)
    left, right = st.columns(2)
    with left:
        st.markdown("**Cost of each pair of axes**")
        show(cost_figure(match), "costs")
        st.caption(
            "Squared W2 with the better sign: (+) as it is, (−) reversed. The distance is the "
            "root of the mean of the framed cells."
        )
    with right:
        st.markdown("**The signed permutation**")
        show(permutation_figure(match), "permutation")
        st.caption("Each row has one partner: +1 keeps its direction, and −1 reverses it.")
    _show_soft(pair.match)


def _warn_about_axes(pair: Pair) -> None:
    """Doubts about RISWIE's own pose, which a refined pose does not inherit."""
    chosen = pair.chosen()
    said = {caution.kind for caution in chosen.warnings} | {"units"}
    doubts: list[str] = [c for c in match_cautions(pair.match) if c.kind not in said]
    if pair.axes.embedding == "pca" and chosen.riswie_pose.mirrored and not chosen.mirrored:
        doubts.append("RISWIE's pose is a mirror image: left and right are swapped in it.")
    if doubts:
        aside = ", on which the refined pose does not rely" if chosen.settings["refine"] else ""
        warn(f"About RISWIE's own pose{aside}:", doubts)


@st.fragment
def _show_marginals(match: Match) -> None:
    with st.container(horizontal=True, gap="medium"):
        when = switch("Marginals", ["After matching", "Before matching"], "marginals time")
        form = switch("Drawn as", ["Densities", "Quantile functions"], "marginals form")
    figure = remember(
        "marginals",
        (match, when, form),
        lambda: marginals_figure(
            match, matched=when == "After matching", as_quantiles=form != "Densities"
        ),
        keep=4,
    )
    show(figure, "marginals")
    more = f" The first {MOST_PANELS} pairs are drawn." * (len(match.permutation) > MOST_PANELS)
    st.caption(
        "A marginal is how the points spread along one axis. W2 is how far they must slide, "
        f"typically, for one curve to become the other.{more}"
    )


@st.fragment
def _show_soft(match: Match) -> None:
    folded = st.expander("Soft matching", key="soft open", on_change="rerun")
    if folded.open:
        with folded:
            show_soft_matching("align", match, 0.1)
