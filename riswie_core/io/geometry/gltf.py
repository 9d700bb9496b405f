"""glTF 2.0 and GLB scenes, with every node in its place. Images are never opened."""

import base64
import json
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any
from urllib.parse import unquote

import numpy as np
from numpy.typing import NDArray

from riswie_core.io.files import InputFile, Origin
from riswie_core.io.geometry.mesh import Geometry, colour_attributes
from riswie_core.io.geometry.polygons import Lists, joined, strip_triangles
from riswie_core.io.motion import Motion
from riswie_core.io.refusals import FILE_BYTES, POINTS, Refusal, not_a, truncated
from riswie_core.io.text import plain_text
from riswie_core.types import Floats

_COMPONENTS = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
_WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4}
_TRIANGLES, _STRIP, _FAN = 4, 5, 6


@dataclass(frozen=True)
class _Placed:
    primitive: dict[str, Any]
    matrix: Floats


@contextmanager
def _well_formed() -> Iterator[None]:
    """Any value in the JSON may be missing or of the wrong type."""
    try:
        with np.errstate(all="ignore"):
            yield
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError, RecursionError) as e:
        raise truncated(f"its glTF scene is malformed ({str(e)[:80]})") from e


class _Document:
    def __init__(self, file: InputFile) -> None:
        self.file = file
        self.binary = b""
        self._buffers: dict[int, bytes] = {}
        text = self._unpack(file.content) if file.content[:4] == b"glTF" else file.content
        text = plain_text(text.rstrip(b"\0") if self.binary else text, "glTF")
        if not text.lstrip().startswith(b"{"):
            raise not_a("glTF", "it holds no scene")
        self.tree = json.loads(text)
        if str(self.tree.get("asset", {}).get("version", "2")).startswith("1"):
            raise Refusal("this is glTF version 1. Export it as glTF 2.0.")
        for extension in self.tree.get("extensionsRequired", []):
            if "draco" in extension or "meshopt" in extension:
                raise Refusal(f"its meshes are packed with {extension}. Export it uncompressed.")

    def _unpack(self, content: bytes) -> bytes:
        if len(content) < 20:
            raise truncated("its header breaks off")
        version, total, size = struct.unpack_from("<3I", content, 4)
        if version != 2:
            raise Refusal(f"this is GLB version {version}. Export it as glTF 2.0.")
        if max(total, 20 + size) > len(content):
            raise truncated(f"it claims {max(total, size):,} bytes, more than it holds")
        self.binary = content[28 + size : total]
        return content[20 : 20 + size]

    def buffer(self, index: int) -> bytes:
        if index not in self._buffers:
            uri = self.tree["buffers"][index].get("uri")
            if uri is None:
                self._buffers[index] = self.binary
            elif uri.startswith("data:"):
                self._buffers[index] = base64.b64decode(uri.partition(",")[2])
            else:
                self._buffers[index] = self._neighbour(unquote(uri))
            FILE_BYTES.check(sum(map(len, self._buffers.values())))
        return self._buffers[index]

    def _neighbour(self, name: str) -> bytes:
        if self.file.path and ":" not in name:
            folder = self.file.path.parent.resolve()
            path = (folder / name).resolve()
            if path.is_relative_to(folder) and path.is_file():
                return InputFile(Origin(name, path)).stored()
        raise Refusal(
            f"its geometry is in another file, {name[:80]!r}, which is read only from the same "
            "folder on disk. Export the scene as one GLB file."
        )

    def accessor(self, index: int) -> NDArray[Any]:
        """(count, width) values."""
        spec = self.tree["accessors"][index]
        count, width = spec["count"], _WIDTHS[spec["type"]]
        kind = np.dtype(_COMPONENTS[spec["componentType"]])
        if "bufferView" in spec:
            values = self._view(spec, kind, count, width)
        elif count <= len(self.file.content):
            values = np.zeros((count, width), kind)
        else:
            raise truncated(f"it claims {count:,} values, more than it holds")
        if sparse := spec.get("sparse"):
            index_kind = np.dtype(_COMPONENTS[sparse["indices"]["componentType"]])
            rows = self._view(sparse["indices"], index_kind, sparse["count"], 1)[:, 0]
            values = values.copy()
            values[rows] = self._view(sparse["values"], kind, sparse["count"], width)
        if spec.get("normalized") and kind.kind != "f":
            return np.maximum(values / np.iinfo(kind).max, -1)
        return values

    def _view(self, spec: dict[str, Any], kind: np.dtype, count: int, width: int) -> NDArray[Any]:
        view = self.tree["bufferViews"][spec["bufferView"]]
        start, row = view.get("byteOffset", 0), width * kind.itemsize
        data = memoryview(self.buffer(view["buffer"]))[start : start + view["byteLength"]]
        stride, offset = max(view.get("byteStride", 0), row), spec.get("byteOffset", 0)
        if min(count, offset) < 0 or offset + (count - 1) * stride + row > len(data):
            raise truncated(f"it claims {count:,} values, more than it holds")
        return np.ndarray((count, width), kind, data, offset, (stride, kind.itemsize))

    def roots(self) -> list[int]:
        if scenes := self.tree.get("scenes"):
            return list(scenes[self.tree.get("scene", 0)].get("nodes", []))
        if "nodes" not in self.tree:
            self.tree["nodes"] = [{"mesh": i} for i in range(len(self.tree.get("meshes", [])))]
        children = {child for node in self.tree["nodes"] for child in node.get("children", [])}
        return [index for index in range(len(self.tree["nodes"])) if index not in children]

    def placed(self) -> Iterator[_Placed]:
        waiting = [(index, np.eye(4)) for index in reversed(self.roots())]
        # A node should have one parent. Some are shared, but a loop must not run for ever.
        visits = 1000 + 20 * len(self.tree.get("nodes", []))
        while waiting:
            index, parent = waiting.pop()
            node = self.tree["nodes"][index]
            matrix = parent @ _node_matrix(node)
            if (visits := visits - len(node.get("children", []))) < 0:
                raise truncated("its nodes contain each other")
            waiting += [(child, matrix) for child in reversed(node.get("children", []))]
            if "mesh" in node:
                for primitive in self.tree["meshes"][node["mesh"]]["primitives"]:
                    if "POSITION" in primitive["attributes"]:
                        yield _Placed(primitive, matrix)


def _node_matrix(node: dict[str, Any]) -> Floats:
    if "matrix" in node:
        return np.array(node["matrix"], dtype=float).reshape(4, 4).T
    quaternion = np.array(node.get("rotation", (0, 0, 0, 1)), dtype=float)
    x, y, z, w = quaternion / (np.linalg.norm(quaternion) or 1)
    cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    matrix = np.eye(4)
    matrix[:3, :3] += 2 * w * cross + 2 * cross @ cross
    matrix[:3, :3] *= np.array(node.get("scale", (1, 1, 1)), dtype=float)
    matrix[:3, 3] = node.get("translation", (0, 0, 0))
    return matrix


def read(file: InputFile) -> Geometry:
    with _well_formed():
        document = _Document(file)
        _check_size(document)
        vertices, faces, colours, offset = [], [], [], 0
        for item in document.placed():
            motion, attributes = Motion(item.matrix), item.primitive["attributes"]
            points = document.accessor(attributes["POSITION"]).astype(np.float64)
            vertices.append(motion.move(points))
            if "COLOR_0" in attributes:
                colours.append(document.accessor(attributes["COLOR_0"])[:, :3])
            if triangles := _triangles(document, item.primitive, len(points)):
                triangles = triangles.reversed() if motion.mirrors else triangles
                faces.append(Lists(triangles.counts, triangles.values + offset))
            offset += len(points)
        coloured = colours and sum(map(len, colours)) == offset
        return Geometry(
            np.concatenate(vertices or [np.empty((0, 3))]),
            joined(faces),
            colour_attributes(np.concatenate(colours)) if coloured else {},
        )


def _check_size(document: _Document) -> None:
    """A small file can place one mesh many times, so count before anything is built."""
    points = size = 0
    for item in document.placed():
        position = item.primitive["attributes"]["POSITION"]
        count = len(document.accessor(position))
        corners = len(document.accessor(item.primitive.get("indices", position)))
        points, size = points + count, size + 2000 + 12 * count + 4 * corners
        POINTS.check(points)
        FILE_BYTES.check(size)


def _triangles(document: _Document, primitive: dict[str, Any], n_vertices: int) -> Lists | None:
    mode = primitive.get("mode", _TRIANGLES)
    if mode not in (_TRIANGLES, _STRIP, _FAN):
        return None
    indexed = "indices" in primitive
    corners = document.accessor(primitive["indices"]).ravel() if indexed else np.arange(n_vertices)
    row = Lists.of(corners[None]).as_indices(n_vertices)
    if mode == _STRIP:
        return strip_triangles(row)
    if mode == _FAN:
        rim = row.values[1:]
        return Lists.of(np.column_stack([row.values[:1].repeat(len(rim[1:])), rim[:-1], rim[1:]]))
    return Lists.of(row.values.reshape(-1, 3))


def move(file: InputFile, motion: Motion) -> bytes:
    """The same scene under one new node, so materials, animation and precision are kept."""
    with _well_formed():
        document = _Document(file)
        tree, roots = document.tree, document.roots()
        matrix = motion.matrix.T.ravel().tolist()
        tree["nodes"].append({"name": "aligned", "matrix": matrix, "children": roots})
        tree["scenes"] = tree.get("scenes") or [{}]
        tree["scenes"][tree.setdefault("scene", 0)]["nodes"] = [len(tree["nodes"]) - 1]
        for index, buffer in enumerate(tree.get("buffers", [])):
            if not buffer.get("uri", "data:").startswith("data:"):
                encoded = base64.b64encode(document.buffer(index)).decode()
                buffer["uri"] = f"data:application/octet-stream;base64,{encoded}"
    text = json.dumps(tree).encode()
    if file.suffix == ".gltf" and not document.binary:
        return text
    chunks = [(b"JSON", text + b" " * (-len(text) % 4))]
    if document.binary:
        chunks.append((b"BIN\0", document.binary + bytes(-len(document.binary) % 4)))
    body = b"".join(struct.pack("<I", len(data)) + kind + data for kind, data in chunks)
    return b"glTF" + struct.pack("<2I", 2, 12 + len(body)) + body
