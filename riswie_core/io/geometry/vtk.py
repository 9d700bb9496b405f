"""Legacy VTK, VTP and VTU, through the VTK library that comes with PyVista.

This module takes over VTK's error window, so it runs only in the process of `io.isolation`.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from vtkmodules import vtkIOLegacy, vtkIOXML
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkOutputWindow, vtkPoints, vtkStringOutputWindow
from vtkmodules.vtkCommonDataModel import vtkCellTypeUtilities
from vtkmodules.vtkFiltersCore import vtkAppendFilter, vtkReverseSense
from vtkmodules.vtkFiltersGeometry import vtkDataSetSurfaceFilter

from riswie_core.io.files import InputFile
from riswie_core.io.geometry.mesh import Geometry, colour_attributes
from riswie_core.io.geometry.polygons import Lists, joined, strip_triangles
from riswie_core.io.geometry.vtk_checks import check_legacy, check_xml
from riswie_core.io.motion import Motion
from riswie_core.io.refusals import Refusal, not_a, truncated

_XML_TYPE = re.compile(rb"<VTKFile[^>]*\stype\s*=\s*[\"'](PolyData|UnstructuredGrid)[\"']")
_CORNERS = {
    1: 1, 3: 2, 5: 3, 8: 4, 9: 4, 10: 4, 11: 8, 12: 8, 13: 6, 14: 5, 15: 10, 16: 12, 21: 3, 22: 6,
    23: 8, 24: 10, 25: 20, 26: 15, 27: 13, 28: 9, 29: 27, 30: 6, 31: 12, 32: 18, 33: 24, 34: 7,
}  # fmt: skip
_POLYGON = 7
# The order of corners that turns a mirrored cell right side out, by VTK's cell type.
_MIRRORED = {
    5: (0, 2, 1), 8: (0, 2, 1, 3), 9: (0, 3, 2, 1), 10: (0, 2, 1, 3),
    11: (4, 5, 6, 7, 0, 1, 2, 3), 12: (4, 5, 6, 7, 0, 1, 2, 3), 13: (3, 4, 5, 0, 1, 2),
    14: (0, 3, 2, 1, 4), 22: (0, 2, 1, 5, 4, 3), 23: (0, 3, 2, 1, 7, 6, 5, 4),
    24: (0, 2, 1, 3, 6, 5, 4, 7, 9, 8),
}  # fmt: skip


@contextmanager
def _strictly() -> Iterator[None]:
    """Refuse the file if VTK complains, since it then goes on with wrong or missing data."""
    window = vtkStringOutputWindow()
    vtkOutputWindow.SetInstance(window)
    yield
    output = window.GetOutput() or ""
    text = output.decode(errors="replace") if isinstance(output, bytes) else output
    for line in text.splitlines():
        if line.strip() and not re.search(r", line \d+$|Reading file version", line):
            complaint = re.sub(r"^.*?\(0x\w+\): |(for|in|from) file.*|/\S+/shape\S*", "", line)
            raise truncated(f'VTK reports "{complaint.strip()[:120]}"')


def _open(file: InputFile) -> Any:
    """The file as poly data or an unstructured grid, whose cells have been checked."""
    content = file.content.removeprefix(b"\xef\xbb\xbf").lstrip()
    if file.suffix == ".vtk" and not content.startswith(b"<"):
        check_legacy(content)
        reader = vtkIOLegacy.vtkDataSetReader()
        for kind in ("Scalars", "Vectors", "Normals", "Tensors", "ColorScalars", "Fields"):
            getattr(reader, f"ReadAll{kind}On")()
    else:
        check_xml(content)
        if not (declared := _XML_TYPE.search(content, 0, 4096)):
            raise not_a("VTK", "it holds neither poly data nor an unstructured grid")
        reader = getattr(vtkIOXML, f"vtkXML{declared[1].decode()}Reader")()
    with TemporaryDirectory() as folder, _strictly():
        path = Path(folder, "shape")
        path.write_bytes(content + b"\n")
        reader.SetFileName(str(path))
        reader.Update()
    data = reader.GetOutput()
    if data is None or not data.GetNumberOfPoints():
        raise Refusal("it holds no points, so there are no coordinates to compare.")
    # Text cut inside its last point would pass for a cloud, since cells are optional.
    if not data.GetNumberOfCells() and content[-1:] in b"0123456789." and content.isascii():
        raise truncated("it stops in the middle of a line")
    if data.IsA("vtkPolyData"):
        for cells in (data.GetVerts(), data.GetLines(), data.GetPolys(), data.GetStrips()):
            _rows(cells).as_indices(data.GetNumberOfPoints())
    elif data.IsA("vtkUnstructuredGrid"):
        _check_cells(data)
    else:
        data = _filtered(vtkAppendFilter(), data)
    return data


def _filtered(algorithm: Any, data: Any) -> Any:
    with _strictly():
        algorithm.SetInputData(data)
        algorithm.Update()
    return algorithm.GetOutput()


def _rows(cells: Any) -> Lists:
    if cells is None or cells.GetNumberOfCells() <= 0:
        return Lists(np.empty(0, np.intp), np.empty(0, np.intp))
    offsets = vtk_to_numpy(cells.GetOffsetsArray()).astype(np.intp)
    corners = vtk_to_numpy(cells.GetConnectivityArray())
    if offsets[0] != 0 or offsets[-1] != len(corners) or (np.diff(offsets) < 0).any():
        raise truncated("its cells do not match their list of corners")
    return Lists(np.diff(offsets), corners)


def _cell_types(grid: Any) -> np.ndarray:
    count = grid.GetNumberOfCells()
    return np.fromiter(map(grid.GetCellType, range(count)), np.intp, count)


def _check_cells(grid: Any) -> None:
    """VTK's filters crash on a cell that lacks corners or points past the vertices."""
    cells = _rows(grid.GetCells()).as_indices(grid.GetNumberOfPoints())
    types = _cell_types(grid)
    if len(types) != len(cells):
        raise truncated("its cells do not match their list of types")
    for kind in np.unique(types).tolist():
        counts = cells.counts[types == kind]
        known = vtkCellTypeUtilities.GetClassNameFromTypeId(kind) != "UnknownClass"
        if not known or (kind in _CORNERS and (counts != _CORNERS[kind]).any()):
            raise truncated(f"a cell of type {kind} has the wrong number of corners")


def _points(data: Any) -> np.ndarray:
    with np.errstate(invalid="ignore"):
        return vtk_to_numpy(data.GetPoints().GetData()).astype(np.float64)


def read(file: InputFile) -> Geometry:
    data = _open(file)
    surface, notes = data, []
    if not data.IsA("vtkPolyData"):
        skin = vtkDataSetSurfaceFilter()
        skin.PassThroughPointIdsOn()
        skin.SetNonlinearSubdivisionLevel(0)
        bare = data.NewInstance()
        bare.CopyStructure(data)
        surface = _filtered(skin, bare)
        if data.GetNumberOfCells() and data.GetMaxSpatialDimension() == 3:
            notes.append("This is a volume mesh. Its outer surface is used as its faces.")
    polygons = joined([_rows(surface.GetPolys()), strip_triangles(_rows(surface.GetStrips()))])
    if polygons and surface is not data:
        originals = vtk_to_numpy(surface.GetPointData().GetArray("vtkOriginalPointIds"))
        polygons = Lists(polygons.counts, originals[polygons.values])
    return Geometry(_points(data), polygons, _attributes(data), tuple(notes))


def _attributes(data: Any) -> dict[str, Any]:
    attributes, arrays = {}, data.GetPointData()
    for index in range(arrays.GetNumberOfArrays()):
        array = arrays.GetArray(index)
        if array is None or array.IsA("vtkBitArray") or not array.GetNumberOfValues():
            continue
        if array.GetNumberOfTuples() != data.GetNumberOfPoints():
            raise truncated("an array of point data is shorter than the list of points")
        name, values = str(array.GetName() or index), vtk_to_numpy(array).copy()
        if values.ndim == 1:
            attributes[name] = values
        elif array is arrays.GetNormals():
            attributes |= dict(zip(("nx", "ny", "nz"), values.T, strict=False))
        elif values.dtype == np.uint8 and values.shape[1] in (3, 4):
            attributes |= colour_attributes(values)
        else:
            attributes |= {f"{name}_{i}": column for i, column in enumerate(values.T)}
    return attributes


def move(file: InputFile, motion: Motion) -> bytes:
    """All cells and arrays are kept. Normals and the active vectors turn with the points."""
    data = _open(file)
    points = vtkPoints()
    points.SetData(numpy_to_vtk(motion.move(_points(data)), deep=True))
    data.SetPoints(points)
    for arrays in (data.GetPointData(), data.GetCellData()):
        for array in {id(a): a for a in (arrays.GetNormals(), arrays.GetVectors()) if a}.values():
            values = vtk_to_numpy(array)
            values[:] = motion.turn(values)
    if motion.mirrors and data.IsA("vtkPolyData") and data.GetNumberOfStrips():
        data = _filtered(vtkReverseSense(), data)
    elif motion.mirrors:
        _rewind(data)
    if file.suffix == ".vtk":
        writer = vtkIOLegacy.vtkDataSetWriter()
        writer.SetFileTypeToBinary()
    else:
        writer = getattr(vtkIOXML, f"vtkXML{data.GetClassName()[3:]}Writer")()
    with TemporaryDirectory() as folder, _strictly():
        path = Path(folder, "shape")
        writer.SetFileName(str(path))
        writer.SetInputData(data)
        writer.Write()
        return path.read_bytes()


def _rewind(data: Any) -> None:
    if data.IsA("vtkPolyData"):
        polygons = _rows(data.GetPolys())
        polygons.values[:] = polygons.reversed().values
        return
    cells, types = _rows(data.GetCells()), _cell_types(data)
    in_polygon = np.repeat(types == _POLYGON, cells.counts)
    cells.values[in_polygon] = cells.reversed().values[in_polygon]
    for kind, order in _MIRRORED.items():
        starts = cells.starts[types == kind, None]
        cells.values[starts + np.arange(len(order))] = cells.values[starts + order]
