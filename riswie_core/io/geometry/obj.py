"""Wavefront OBJ. Materials and textures are never opened."""

import re

import numpy as np

from riswie_core.io.files import InputFile
from riswie_core.io.geometry.mesh import Geometry, colour_attributes
from riswie_core.io.geometry.number_lines import (
    number_text,
    read_lines,
    read_numbers,
    word_starts,
    words_per_line,
)
from riswie_core.io.geometry.polygons import Lists, triangulate
from riswie_core.io.motion import Motion
from riswie_core.io.refusals import POINTS, not_a, truncated
from riswie_core.io.text import plain_text
from riswie_core.types import Floats

_VERTEX = re.compile(rb"\nv[ \t]([^\n#]*)")
_NORMAL = re.compile(rb"\nvn[ \t]([^\n#]*)")
_FACE = re.compile(rb"\nf[ \t]([^\n#]*)")
_KEYWORD = re.compile(rb"\n([vf])[ \t]")
_INDENT = re.compile(rb"\n[ \t]+")


def read(file: InputFile) -> Geometry:
    text = _statements(file)
    if len(text) > 8 * POINTS.value:
        POINTS.check(text.count(b"\nv "))
    last = text[text.rfind(b"\n") :].split()
    if last and last[0] in (b"v", b"f") and (len(last) < 4 or last[-1].endswith(b"/")):
        raise truncated("its last line breaks off")
    lines = _VERTEX.findall(text)
    if not lines:
        raise not_a("OBJ", "it holds no vertices, so no coordinates")
    rows = _triples(lines)
    coloured = rows.counts.min() >= 6
    attributes = colour_attributes(rows.leading(6)[:, 3:]) if coloured else {}
    return Geometry(rows.leading(3), _faces(text), attributes)


def _statements(file: InputFile) -> bytes:
    """The text with every statement on one line, straight after a line break."""
    text = b"\n" + plain_text(file.content, "OBJ")
    if b"\\" in text:
        text = re.sub(rb"(?m)^([ \t]*(?:v|vn|f)[ \t](?:.*\\\n)+)", _unfolded, text)
    return _INDENT.sub(b"\n", text)


def _unfolded(statement: re.Match[bytes]) -> bytes:
    return statement[1].replace(b"\\\n", b" ")


def _triples(lines: list[bytes]) -> Lists:
    rows = read_lines(b"\n".join(lines))
    if len(rows) < len(lines) or rows.counts.min() < 3:
        raise truncated("a vertex has fewer than three coordinates")
    return rows


def _faces(text: bytes) -> Lists | None:
    corners = b"\n".join(_FACE.findall(text))
    if not corners:
        return None
    counts = words_per_line(corners)
    if b"/" in corners:
        # A corner is vertex/texture/normal: keep the number that begins each word.
        spaced = corners.replace(b"/", b" ")
        first = word_starts(corners)[word_starts(spaced)]
        numbers = read_numbers(spaced, len(first))[first]
        if len(numbers) != counts.sum():
            raise truncated("a face has a corner without a vertex")
    else:
        numbers = read_numbers(corners, int(counts.sum()))
    if (numbers < 0).any():  # these count back from the latest vertex
        is_vertex = np.array(_KEYWORD.findall(text)) == b"v"
        seen = np.repeat(np.cumsum(is_vertex)[~is_vertex], counts)
        numbers = np.where(numbers < 0, numbers + seen + 1, numbers)
    return Lists(counts, numbers - 1)


def move(file: InputFile, motion: Motion) -> bytes:
    """The same text with other vertices and normals, so groups and textures are kept."""
    text = _statements(file)
    for pattern, change in ((_VERTEX, motion.move), (_NORMAL, motion.turn)):
        if lines := pattern.findall(text):
            text = _with_values(text, pattern, change(_triples(lines).leading(3)))
    if motion.mirrors:
        text = _FACE.sub(_rewound, text)
    return text[1:]


def _with_values(text: bytes, pattern: re.Pattern[bytes], values: Floats) -> bytes:
    rows = iter(values.tolist())

    def rewritten(line: re.Match[bytes]) -> bytes:
        keyword, *words = line[0].split()
        return b" ".join([b"\n" + keyword, number_text(next(rows)), *words[3:]])

    return pattern.sub(rewritten, text)


def _rewound(line: re.Match[bytes]) -> bytes:
    corners = line[1].split()
    return b" ".join([b"\nf", *corners[:1], *corners[:0:-1]])


def write(geometry: Geometry) -> bytes:
    rows = geometry.vertices
    channels = [geometry.attributes.get(name) for name in ("red", "green", "blue")]
    if colours := [c / 255 for c in channels if c is not None and c.dtype == np.uint8]:
        rows = np.column_stack([rows, *colours]) if len(colours) == 3 else rows
    lines = [b"v " + number_text(row) for row in rows.tolist()]
    if geometry.polygons:
        faces = triangulate(geometry.polygons, geometry.vertices) + 1
        lines += [b"f " + number_text(face) for face in faces.tolist()]
    return b"\n".join([*lines, b""])
