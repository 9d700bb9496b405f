"""How the library tells its user that something is wrong."""

from collections.abc import Collection
from typing import Self


class InputError(ValueError):
    """Input that cannot be used. The message names the file, the cause and the remedy."""


class Caution(str):
    """A warning in plain words. `kind` lets a page offer the matching remedy."""

    kind: str

    def __new__(cls, text: str, kind: str = "") -> Self:
        caution = super().__new__(cls, text)
        caution.kind = kind
        return caution


def check_choice(option: str, value: object, choices: Collection[str | None]) -> None:
    """Refuse a value of `option` that is not among `choices`."""
    if not (value is None or isinstance(value, str)) or value not in choices:
        listed = ", ".join(repr(choice) for choice in choices)
        raise InputError(f"{option} cannot be {value!r}. Choose one of: {listed}.")
