"""OFF and its relatives with normals, colours and texture coordinates, text and binary."""

import re
import struct
from dataclasses import dataclass, replace

import numpy as np

from riswie_core.io.files import InputFile
from riswie_core.io.geometry.mesh import Geometry, colour_attributes
from riswie_core.io.geometry.number_lines import number_text, read_lines
from riswie_core.io.geometry.polygons import Lists, spans
from riswie_core.io.motion import Motion
from riswie_core.io.refusals import POINTS, not_a, truncated
from riswie_core.io.text import plain_text

_BINARY = re.compile(rb"\s*((?:ST)?C?N?OFF) BINARY[ \t]*\r?\n")
_KEYWORD = re.compile(rb"\s*((?:ST)?C?N?OFF)?(?=\s*\d)")


@dataclass(frozen=True)
class _Off:
    """A row of numbers for each vertex, and for each face its size, corners and colour."""

    keyword: bytes
    vertices: Lists
    faces: Lists


def read(file: InputFile) -> Geometry:
    off = _parse(file.content)
    width = int(off.vertices.counts.min())
    rows = off.vertices.leading(width)
    attributes, start = {}, 3
    if b"N" in off.keyword and width >= 6:
        attributes, start = dict(zip(("nx", "ny", "nz"), rows[:, 3:6].T, strict=True)), 6
    if b"C" in off.keyword and width >= start + 3:
        attributes |= colour_attributes(rows[:, start : start + 3])
    return Geometry(rows[:, :3], _polygons(off.faces), attributes)


def _polygons(faces: Lists) -> Lists:
    sizes = faces.values[faces.starts]
    if not ((sizes >= 0) & (sizes < faces.counts)).all():
        raise truncated("a face has fewer corners than it claims")
    counts = sizes.astype(np.intp)
    return Lists(counts, faces.values[spans(faces.starts + 1, counts)])


def _parse(content: bytes) -> _Off:
    if binary := _BINARY.match(content):
        return _parse_binary(binary[1], content[binary.end() :])
    text = re.sub(rb"#[^\n]*", b"", plain_text(content, "OFF"))
    if not (header := _KEYWORD.match(text)):
        raise not_a("OFF", 'it does not begin with "OFF" and the numbers of vertices and faces')
    first_line, _, body = text[header.end() :].lstrip().partition(b"\n")
    sizes = first_line.split()
    if len(sizes) not in (2, 3) or not all(n.isdigit() and len(n) < 19 for n in sizes):
        raise not_a("OFF", "the numbers of vertices and faces are missing")
    n_vertices, n_faces = int(sizes[0]), int(sizes[1])
    if n_vertices + n_faces > body.count(b"\n") + 1:
        raise _too_short(n_vertices, n_faces)
    _check_count(n_vertices)
    lines = read_lines(body)
    if len(lines) < n_vertices + n_faces or lines.counts[:n_vertices].min() < 3:
        raise _too_short(n_vertices, n_faces)
    faces = lines.rows(n_vertices, n_vertices + n_faces)
    return _Off(header[1] or b"OFF", lines.rows(0, n_vertices), faces)


def _too_short(n_vertices: int, n_faces: int) -> Exception:
    return truncated(f"it claims {n_vertices:,} vertices and {n_faces:,} faces, more than it holds")


def _check_count(n_vertices: int) -> None:
    if n_vertices == 0:
        raise not_a("OFF", "it holds no vertices, so no coordinates")
    POINTS.check(n_vertices)


def _parse_binary(keyword: bytes, body: bytes) -> _Off:
    if len(body) < 12:
        raise truncated("its header breaks off")
    # The standard is big-endian with a colour after each face. Mesh libraries write neither.
    order = min("<>", key=lambda order: sum(struct.unpack_from(order + "2I", body)))
    n_vertices, n_faces = struct.unpack_from(order + "2I", body)
    width = 3 + 3 * (b"N" in keyword) + 4 * (b"C" in keyword) + 2 * (b"ST" in keyword)
    end = 12 + 4 * width * n_vertices
    if end + 4 * n_faces > len(body):
        raise _too_short(n_vertices, n_faces)
    _check_count(n_vertices)
    with np.errstate(invalid="ignore"):
        rows = np.frombuffer(body, order + "f4", width * n_vertices, 12).astype(np.float64)
    words = np.frombuffer(body, order + "u4", (len(body) - end) // 4, end).astype(np.intp)
    for coloured in (order == ">", order == "<"):
        if (faces := _walk_faces(words, n_faces, coloured)) is not None:
            return _Off(keyword, Lists.of(rows.reshape(-1, width)), faces)
    raise _too_short(n_vertices, n_faces)


def _walk_faces(words: np.ndarray, n_faces: int, coloured: bool) -> Lists | None:
    """The faces, if they fill `words` exactly."""
    listed, starts, position = words.tolist(), [], 0
    try:
        for _ in range(n_faces):
            starts.append(position)
            position += 1 + listed[position]
            position += 1 + listed[position] if coloured else 0
    except IndexError:
        return None
    if position != len(listed):
        return None
    first = np.array(starts, dtype=np.intp)
    return Lists(words[first] + 1, words[spans(first, words[first] + 1)])


def move(file: InputFile, motion: Motion) -> bytes:
    """As text, which keeps colours and every digit."""
    off = _parse(file.content)
    values, places = off.vertices.values.copy(), off.vertices.starts[:, None] + np.arange(3)
    values[places] = motion.move(values[places])
    if b"N" in off.keyword and off.vertices.counts.min() >= 6:
        values[places + 3] = motion.turn(values[places + 3])
    faces = off.faces.values.copy()
    if motion.mirrors:
        polygons = _polygons(off.faces)
        faces[spans(off.faces.starts + 1, polygons.counts)] = polygons.reversed().values
    lines = [off.keyword, b"%d %d 0" % (len(off.vertices), len(off.faces))]
    lines += [_line(row, 3) for row in replace(off.vertices, values=values).tolist()]
    lines += [_line(row, 0) for row in replace(off.faces, values=faces).tolist()]
    return b"\n".join([*lines, b""])


def _line(row: list[float], coordinates: int) -> bytes:
    """Whole numbers are written as such, since that marks a colour as running to 255."""
    rest = [int(value) if value % 1 == 0 else value for value in row[coordinates:]]
    return number_text([*row[:coordinates], *rest])
