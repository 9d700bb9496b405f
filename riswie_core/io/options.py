"""The choices that a user can make about how a file is read."""

from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Integral
from typing import TypeAlias

from riswie_core.errors import InputError, check_choice
from riswie_core.io.sampling import SAMPLINGS

Column: TypeAlias = str | int


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """How to read a file. Hashable, so that it can be part of a cache key.

    `columns`, `label` and `markers` are chosen by rules when None. `label=""` and `markers=()`
    ask for none. `columns=("all",)` takes every numeric column as a coordinate.
    """

    sampling: str = "surface"
    columns: tuple[str, ...] | None = None
    label: str | None = None
    markers: tuple[str, ...] | None = None
    drop_strays: bool = False

    def __post_init__(self) -> None:
        check_choice("sampling", self.sampling, SAMPLINGS)
        object.__setattr__(self, "columns", column_names(self.columns) or None)
        object.__setattr__(self, "markers", column_names(self.markers))
        if self.label is not None:
            object.__setattr__(self, "label", column_name(self.label))


def column_name(column: Column) -> str:
    """A name as it is, and a position counted from 0 as "column N", which counts from 1."""
    if isinstance(column, str):
        return str(column)
    if isinstance(column, Integral) and not isinstance(column, bool) and column >= 0:
        return f"column {column + 1}"
    raise InputError(f"{column!r} is not a column. Give a name, or a position counted from 0.")


def column_names(columns: Column | Iterable[Column] | None) -> tuple[str, ...] | None:
    """One column or several, as a tuple of names."""
    if columns is None:
        return None
    if isinstance(columns, str) or not isinstance(columns, Iterable):
        return (column_name(columns),) if columns != "" else ()
    return tuple(column_name(column) for column in columns)


DEFAULT_OPTIONS = ReadOptions()
