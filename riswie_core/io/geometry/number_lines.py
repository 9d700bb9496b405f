"""Lines of numbers, read without a Python loop."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from riswie_core.io.geometry.polygons import Lists
from riswie_core.io.refusals import truncated
from riswie_core.types import Bools, Floats

_WINDOWS_NAN = re.compile(rb"[-+]?(1\.#[A-Za-z]+\d*|nan\(\w*\))")


def word_starts(text: bytes) -> Bools:
    """Which bytes begin a word."""
    starts = np.frombuffer(text, dtype=np.uint8) > 32
    starts[1:] &= ~starts[:-1]
    return starts


def read_lines(text: bytes) -> Lists:
    """The numbers on each line that is not blank."""
    counts = words_per_line(text)
    counts = counts[counts > 0]
    return Lists(counts, read_numbers(text, int(counts.sum())))


def words_per_line(text: bytes) -> NDArray[np.intp]:
    ends = np.append(np.flatnonzero(np.frombuffer(text, dtype=np.uint8) == 10), len(text))
    return np.diff(np.searchsorted(np.flatnonzero(word_starts(text)), ends), prepend=0)


def read_numbers(text: bytes, count: int) -> NDArray[Any]:
    """The `count` words of `text` as doubles."""
    if count == 0:
        return np.empty(0)
    # Whole numbers parse several times faster, and faces are most of a mesh file.
    if not text.translate(None, b"0123456789 \t\n"):
        return np.fromstring(text, dtype=np.int64, sep=" ").astype(np.float64)
    values = _parsed(text)
    if len(values) != count:
        text = _WINDOWS_NAN.sub(b"nan", text).replace(b",", b".")
        values = _parsed(text)
    if len(values) != count:
        word = next((word for word in text.split() if len(_parsed(word)) != 1), b"")
        raise truncated(f"it has {word[:20].decode(errors='replace')!r} where a number should be")
    return values


def _parsed(text: bytes) -> Floats:
    try:
        return np.fromstring(text, sep=" ")
    except (ValueError, DeprecationWarning):  # NumPy before 2.3 warns and returns fewer values
        return np.empty(0)


def number_text(values: Iterable[float]) -> bytes:
    """The shortest text that reads back to the same doubles."""
    return " ".join(map(repr, values)).encode()
