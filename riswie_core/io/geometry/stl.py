"""STL, binary and text."""

import re

import numpy as np

from riswie_core.io.files import InputFile
from riswie_core.io.geometry.mesh import Geometry
from riswie_core.io.geometry.number_lines import number_text, read_lines
from riswie_core.io.geometry.polygons import Lists, triangulate
from riswie_core.io.motion import Motion, fits_single_precision
from riswie_core.io.refusals import POINTS, not_a, truncated
from riswie_core.io.text import plain_text

_HEADER = 84
_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("colour", "<u2")])
_VERTEX = re.compile(rb"vertex[ \t]([^\n]*)")
_SOLID = re.compile(rb"solid[^\n]*?(?=facet normal|\n|$)")
_TEXT_FACET = b"facet normal %b\nouter loop\nvertex %b\nvertex %b\nvertex %b\nendloop\nendfacet\n"


def read(file: InputFile) -> Geometry:
    facets = _binary_facets(file.content)
    if facets is None:
        return _read_text(file.content)
    with np.errstate(invalid="ignore"):
        return _soup(facets["corners"].astype(np.float64).reshape(-1, 3))


def _soup(corners: np.ndarray) -> Geometry:
    return Geometry(corners, Lists.of(np.arange(len(corners)).reshape(-1, 3)))


def _binary_facets(content: bytes) -> np.ndarray | None:
    """The facets, or None for text. Binary files may begin with "solid" too."""
    count = int.from_bytes(content[80:_HEADER], "little")
    spare = len(content) - _HEADER - count * _FACET.itemsize
    start = content[:1000].lower()
    if spare != 0 and (b"\0" not in start or b"facet" in start[80:].replace(b"\0", b"")):
        return None
    if spare < 0:
        raise truncated(f"as a binary STL it claims {count:,} triangles, more than it holds")
    if spare >= _FACET.itemsize and content[-spare:].strip(b"\0 \r\n"):
        raise truncated(f"as a binary STL it claims {count:,} triangles, fewer than it holds")
    POINTS.check(count // 2)  # a closed surface has half as many vertices as triangles
    return np.frombuffer(content, _FACET, count, _HEADER)


def _read_text(content: bytes) -> Geometry:
    text = plain_text(content, "STL").lower()
    if b"solid" not in text[:1000] and b"facet" not in text[:1000]:
        raise not_a("STL", "it holds no triangles")
    if b"endsolid" not in text[max(text.rfind(b"endfacet"), 0) :].replace(
        b"end solid", b"endsolid"
    ):
        raise truncated('it stops before "endsolid"')
    rows = read_lines(b"\n".join(_VERTEX.findall(_SOLID.sub(b"", text))))
    if len(rows) % 3 or (rows.counts != 3).any():
        raise truncated("a triangle does not have three corners of three coordinates")
    return _soup(rows.values.reshape(-1, 3))


def move(file: InputFile, motion: Motion) -> bytes:
    facets = _binary_facets(file.content)
    moved = read(file).moved(motion)
    return write(moved) if facets is None else write(moved, file.content[:80], facets["colour"])


def write(geometry: Geometry, title: bytes = b"", colours: np.ndarray | int = 0) -> bytes:
    """Binary where single precision is enough. Text holds every digit of large coordinates."""
    assert geometry.polygons is not None
    corners = geometry.vertices[triangulate(geometry.polygons, geometry.vertices)]
    with np.errstate(all="ignore"):
        normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        normals = np.nan_to_num(normals / np.linalg.norm(normals, axis=1, keepdims=True))
    if not fits_single_precision(geometry.vertices):
        rows = np.concatenate([normals[:, None], corners], axis=1).tolist()
        body = b"".join(_TEXT_FACET % tuple(map(number_text, row)) for row in rows)
        return b"solid moved\n" + body + b"endsolid moved\n"
    facets = np.zeros(len(corners), _FACET)
    facets["normal"], facets["corners"], facets["colour"] = normals, corners, colours
    return title.ljust(80) + len(facets).to_bytes(4, "little") + facets.tobytes()
