"""What every benchmark shares: timing, the real files, and one form of result."""

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SHARED_DATA = ROOT.parent / "shared" / "data"
RESULTS = ROOT / "results"


@dataclass(frozen=True)
class Result:
    """One measured figure. `met` is None where there is no target."""

    work: str
    measured: str
    target: str = ""
    met: bool | None = None


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def best_seconds(*works: Callable[[], object], repeats: int = 5) -> list[float]:
    """The best time of each work. They take turns, so that a busy spell slows all alike."""
    rounds = [[seconds(work) for work in works] for _ in range(repeats)]
    return [min(times) for times in zip(*rounds, strict=True)]


def as_table(results: Iterable[Result]) -> str:
    """The results as a Markdown table."""
    verdicts = {True: "met", False: "**missed**", None: ""}
    rows = [f"| {r.work} | {r.measured} | {r.target} | {verdicts[r.met]} |" for r in results]
    return "\n".join(["| Work | Measured | Target | |", "|---|---|---|---|", *rows])
