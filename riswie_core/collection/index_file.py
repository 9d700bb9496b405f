"""The index on disk: one SQLite file, changed only in whole transactions."""

from __future__ import annotations

import json
import sqlite3
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from riswie_core.distances.marginals import Marginals
from riswie_core.errors import InputError

FORMAT_VERSION = 1

_SQLITE_MAGIC = b"SQLite format 3\0"
_APPLICATION = b"RSWI"
_APPLICATION_OFFSET = 68
_LOCK_SECONDS = 30.0
_SCHEMA = (
    f"PRAGMA application_id = {int.from_bytes(_APPLICATION)}",
    f"PRAGMA user_version = {FORMAT_VERSION}",
    "CREATE TABLE about (key TEXT PRIMARY KEY, value TEXT NOT NULL)",
    """CREATE TABLE shapes (
        name TEXT PRIMARY KEY, sha256 TEXT NOT NULL, notes TEXT NOT NULL,
        n_axes INTEGER NOT NULL, n_points INTEGER NOT NULL, crc32 INTEGER NOT NULL,
        marginals BLOB NOT NULL)""",
)


@dataclass(frozen=True)
class Entry:
    """One file's row: the digest of its bytes, what reading it noted, and its marginals."""

    name: str
    digest: str
    notes: tuple[str, ...]
    marginals: Marginals


class IndexFile:
    """An open index. Get one from `opened`."""

    def __init__(self, path: Path, database: sqlite3.Connection) -> None:
        self.path = path
        self._database = database

    @contextmanager
    def transaction(self, *, writing: bool = False) -> Iterator[None]:
        """See one state of the file throughout, and keep all the changes or none."""
        self._database.execute("BEGIN IMMEDIATE" if writing else "BEGIN")
        with self._database:
            yield

    def about(self, key: str) -> Any:
        """A value saved by `set_about`, or None."""
        row = self._database.execute("SELECT value FROM about WHERE key = ?", [key]).fetchone()
        return None if row is None else self._parsed(row[0])

    def set_about(self, **values: object) -> None:
        rows = [(key, json.dumps(value, default=int)) for key, value in values.items()]
        self._database.executemany("INSERT OR REPLACE INTO about VALUES (?, ?)", rows)

    def digests(self) -> dict[str, str]:
        return dict(self._database.execute("SELECT name, sha256 FROM shapes"))

    def notes(self) -> dict[str, tuple[str, ...]]:
        rows = self._database.execute("SELECT name, notes FROM shapes")
        return {name: tuple(self._parsed(notes)) for name, notes in rows}

    def marginals(self, name: str) -> Marginals:
        query = "SELECT n_axes, n_points, crc32, marginals FROM shapes WHERE name = ?"
        row = self._database.execute(query, [name]).fetchone()
        if row is None:
            raise damaged(self.path)
        n_axes, n_points, checksum, content = row
        try:
            values, *levels = np.frombuffer(content, "<f8").reshape(-1, n_axes, n_points)
        except (TypeError, ValueError) as error:
            raise damaged(self.path) from error
        if zlib.crc32(content) != checksum or len(levels) > 1:
            raise damaged(self.path)
        return Marginals(values, *levels)

    def put(self, entries: Iterable[Entry]) -> None:
        for entry in entries:
            values, levels = entry.marginals.values, entry.marginals.levels
            content = np.asarray(values if levels is None else [values, levels], "<f8").tobytes()
            described = entry.name, entry.digest, json.dumps(entry.notes), *values.shape
            self._database.execute(
                "INSERT OR REPLACE INTO shapes VALUES (?, ?, ?, ?, ?, ?, ?)",
                [*described, zlib.crc32(content), content],
            )

    def remove(self, names: Sequence[str]) -> None:
        self._database.executemany("DELETE FROM shapes WHERE name = ?", [[name] for name in names])

    def _parsed(self, text: str) -> Any:
        try:
            return json.loads(text)
        except (TypeError, ValueError) as error:
            raise damaged(self.path) from error

    def _check_format(self, create: bool) -> None:
        with self.transaction(writing=create):
            (version,) = self._database.execute("PRAGMA user_version").fetchone()
            if version == 0 and create:  # new, or stopped before its first transaction ended
                for statement in _SCHEMA:
                    self._database.execute(statement)
            elif version == 0:
                raise unfinished(self.path)
            elif version != FORMAT_VERSION:
                raise InputError(
                    f"{self.path}: this index has format {version}, from a newer RISWIE Studio. "
                    f"This one reads format {FORMAT_VERSION}. Upgrade it, or build a new index."
                )


@contextmanager
def opened(path: Path, *, create: bool = False) -> Iterator[IndexFile]:
    """Open an index. Any other file is refused before SQLite can touch it."""
    _check_header(path, create)
    address = f"{path.resolve().as_uri()}?mode={'rwc' if create else 'rw'}"
    try:
        database = sqlite3.connect(address, _LOCK_SECONDS, isolation_level=None, uri=True)
        with closing(database):
            file = IndexFile(path, database)
            file._check_format(create)
            yield file
    except sqlite3.Error as error:
        if getattr(error, "sqlite_errorname", "") in ("SQLITE_CORRUPT", "SQLITE_NOTADB"):
            raise damaged(path) from error
        raise InputError(
            f"{path}: the index cannot be used ({error}). Check that its folder exists and can be "
            "written to, that the disk has room, and that no other run is using it."
        ) from error


def _check_header(path: Path, create: bool) -> None:
    try:
        with path.open("rb") as stream:
            header = stream.read(_APPLICATION_OFFSET + len(_APPLICATION))
    except FileNotFoundError as error:
        if create:
            return
        raise InputError(f"{path}: there is no such index. Build it from a folder.") from error
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Give the name of an index file.") from error
    if header and not (header.startswith(_SQLITE_MAGIC) and header.endswith(_APPLICATION)):
        raise InputError(
            f"{path}: this file is not a RISWIE index, so it was left alone. Give another name."
        )


def damaged(path: Path) -> InputError:
    return InputError(f"{path}: the index is damaged. Delete it and build it again.")


def unfinished(path: Path) -> InputError:
    return InputError(f"{path}: the index is still empty. Build it from a folder.")
