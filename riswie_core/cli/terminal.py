"""What a subcommand prints: words for a person, or JSON for a program."""

import json
import math
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from riswie_core.types import Progress

_MOST_NOTES_IN_WORDS = 20
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


@dataclass
class Answer:
    """`facts` is the JSON, and `lines` says the same in words. Both get the notes and warnings."""

    facts: dict[str, Any] = field(default_factory=dict)
    lines: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def printable(text: str) -> str:
    """Text from a file must not steer the terminal."""
    return _CONTROL.sub(lambda found: repr(found[0])[1:-1], text)


def print_answer(answer: Answer, *, as_json: bool) -> None:
    notes, warnings = ([*filter(None, dict.fromkeys(s))] for s in (answer.notes, answer.warnings))
    if as_json:
        print(json.dumps(_plain(answer.facts | {"notes": notes, "warnings": warnings}), indent=2))
        return
    if len(notes) > _MOST_NOTES_IN_WORDS:
        notes[_MOST_NOTES_IN_WORDS:] = [f"--json lists all {len(notes):,} notes."]
    said = [*answer.lines, *(f"Note: {n}" for n in notes), *(f"Warning: {w}" for w in warnings)]
    print(printable("\n".join(said)))


def _plain(value: Any) -> Any:
    """As JSON's own types. It has no NaN or infinity, so those become null."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


@contextmanager
def progress_line(doing: str) -> Iterator[Progress | None]:
    """A line that counts up and is then wiped, on a terminal only."""
    if not sys.stderr.isatty():
        yield None
        return

    def progress(done: int, total: int) -> None:
        print(f"\r{doing}: {done / max(total, 1):.0%}", end="", file=sys.stderr, flush=True)

    try:
        progress(0, 1)
        yield progress
    finally:
        print(f"\r{' ' * (len(doing) + 6)}\r", end="", file=sys.stderr, flush=True)
