"""How well shapes were laid over their references, and the user's pick where that is in doubt."""

from collections.abc import Sequence

import streamlit as st

from pages.widgets.memory import token_of
from pages.widgets.settings import kept
from pages.widgets.text import escaped, show_table, warn
from riswie_core.alignment.result import Alignment
from riswie_core.outputs.tables import fit_table
from riswie_core.outputs.wording import doubt_about, pose_summary

_MOST_SPELLED_OUT = 3
_MOST_MENUS = 20


def pose_menu(label: str, alignment: Alignment) -> None:
    """Let the user pick among the poses that were found. `as_chosen` then gives that one."""
    poses = alignment.alternatives
    if len(poses) > 1:
        st.selectbox(
            escaped(label),
            range(len(poses)),
            format_func=lambda rank: (
                f"Pose {rank + 1} of {len(poses)}: {pose_summary(poses[rank])}"
            ),
            width=600,
            **kept(f"pose {token_of(alignment)}"),
        )


def as_chosen(alignment: Alignment) -> Alignment:
    rank = st.session_state.get(f"pose {token_of(alignment)}")
    return alignment.choosing(rank) if rank else alignment


def warn_of_doubtful(alignments: Sequence[Alignment], consequence: str = "") -> None:
    doubtful = [alignment for alignment in alignments if alignment.warnings]
    if len(doubtful) > _MOST_SPELLED_OUT:
        warn(
            f"{len(doubtful):,} of the {len(alignments):,} poses need a look before use. The "
            f"table below gives each reason. {consequence}"
        )
    else:
        for alignment in doubtful:
            warn(f"{doubt_about(as_chosen(alignment))} {consequence}")
    open_to_choice = [alignment for alignment in doubtful if len(alignment.alternatives) > 1]
    if open_to_choice:
        with st.expander("Try the other poses"):
            for alignment in open_to_choice[:_MOST_MENUS]:
                pose_menu(f"{alignment.moving_name} over {alignment.fixed_name}", alignment)
            if len(open_to_choice) > _MOST_MENUS:
                st.caption(f"These are the first {_MOST_MENUS}. Open others on the Align page.")


def show_fits(alignments: Sequence[Alignment]) -> None:
    if alignments:
        show_table(fit_table(alignments), {"RMSE": "%.3g", "overlap": "percent"})
