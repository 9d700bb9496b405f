"""How well each of many shapes was laid over its reference."""

from collections.abc import Sequence

from pages.widgets.text import show_table, warn
from riswie_core.alignment.result import Alignment
from riswie_core.outputs.tables import fit_table
from riswie_core.outputs.wording import doubt_about

_MOST_SPELLED_OUT = 3


def warn_of_doubtful(alignments: Sequence[Alignment], consequence: str = "") -> None:
    doubtful = [alignment for alignment in alignments if alignment.warnings]
    if len(doubtful) > _MOST_SPELLED_OUT:
        warn(
            f"{len(doubtful):,} of the {len(alignments):,} poses need a look before use. The "
            f"table below gives each reason. {consequence}"
        )
        return
    for alignment in doubtful:
        warn(f"{doubt_about(alignment)} {consequence}")


def show_fits(alignments: Sequence[Alignment]) -> None:
    if alignments:
        show_table(fit_table(alignments), {"RMSE": "%.3g", "overlap": "percent"})
