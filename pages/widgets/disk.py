"""Which paths on the server's disk a browser may read."""

import os
from collections.abc import Hashable
from pathlib import Path

import streamlit as st

from riswie_core.cli.serving import DATA_ROOT_VARIABLE, is_loopback
from riswie_core.errors import InputError


def _data_root() -> Path | None:
    named = os.environ.get(DATA_ROOT_VARIABLE)
    return Path(named).resolve() if named else None


def path_help() -> str:
    if _data_root():
        return "A path within the folder that this server shares."
    return "A path on the computer that runs this app."


def allowed_path(typed: str) -> Path:
    """The path that was typed, if it exists and this server may read it."""
    # "Copy as path" in Windows adds quotes.
    typed = typed.strip().strip("\"'")
    root = _data_root()
    is_private = is_loopback(st.get_option("server.address"))
    if root is None and (DATA_ROOT_VARIABLE in os.environ or not is_private):
        raise InputError(
            f"{typed}: this server is open to other computers and shares no folder. Upload the "
            "files instead, or ask its operator to start it with --data-root."
        )
    try:
        path = (root / typed).resolve() if root else Path(typed).expanduser()
        if root and not path.is_relative_to(root):
            raise InputError(
                f"{typed} is outside the folder that this server shares. Give a path within it, "
                "or upload the files."
            )
        path.stat()
    except InputError:
        raise
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"{typed} was not found or cannot be opened. Check the path.") from error
    return path


def version_of(path: Path) -> Hashable:
    """Changes whenever the file, or any file under the folder, does."""
    paths = [path]
    for folder, _, names in os.walk(path):
        paths += [Path(folder, name) for name in sorted(names)]
    return str(path), hash(tuple(map(_stamp, paths)))


def _stamp(path: Path) -> Hashable:
    try:
        status = path.stat()
    except OSError:
        return str(path)  # the reader will report it
    return str(path), status.st_size, status.st_mtime_ns, status.st_ctime_ns
