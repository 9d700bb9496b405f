"""Small files of every format, written by other libraries wherever one can."""

import gzip
import io
import tempfile
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import trimesh

MESH_SAMPLES = [
    "binary.ply", "text.ply", "mesh.obj", "binary.stl", "text.stl", "mesh.off", "mesh.glb",
    "mesh.gltf", "binary.vtk", "text.vtk", "mesh.vtp", "mesh.vtu", "mesh.npz",
]  # fmt: skip
POINT_SAMPLES = [
    "cells.csv", "cells.tsv", "cells.csv.gz", "cells.xlsx", "cells.parquet", "cells.h5ad",
    "cloud.xyz", "cloud.pts", "cloud.swc", "cloud.npy", "cloud.npz", "cloud.ply", "cloud.pcd",
    "cloud.las", "cloud.laz", "mask.png", "mask.tif",
]  # fmt: skip


def lumpy_mesh():
    """A closed mesh with no symmetry, whose coordinates are exact in every format."""
    sphere = trimesh.creation.icosphere(1)
    radii = np.random.default_rng(0).uniform(0.8, 1.2, (len(sphere.vertices), 1))
    vertices = np.round(sphere.vertices * radii * [3, 2, 1] * 64) / 64
    return trimesh.Trimesh(vertices, sphere.faces, process=False)


def cell_frame():
    rng = np.random.default_rng(1)
    x, y = np.round(rng.uniform(0, [4000, 2500], (30, 2)), 2).T
    kinds = rng.choice(["T cell", "Épithélial", "B"], 30)
    ids = [f"{number:03d}" for number in range(30)]
    counts = rng.integers(0, 50, 30)
    return pd.DataFrame({"cell_id": ids, "x": x, "y": y, "cell_type": kinds, "CD3": counts})


def _write_mesh(path):
    mesh = lumpy_mesh()
    if path.suffix in (".vtk", ".vtp", ".vtu"):
        import pyvista

        data = pyvista.PolyData.from_regular_faces(np.array(mesh.vertices), np.array(mesh.faces))
        data["height"] = mesh.vertices[:, 2]
        data = data.cast_to_unstructured_grid() if path.suffix == ".vtu" else data
        data.save(path, binary=path.stem != "text")
    elif path.suffix == ".npz":
        np.savez(path, vertices=mesh.vertices, faces=mesh.faces)
    elif path.suffix == ".gltf":
        parts = trimesh.exchange.gltf.export_gltf(mesh.scene(), embed_buffers=True)
        path.write_bytes(parts["model.gltf"])
    elif path.name == "text.ply":
        mesh.export(path, encoding="ascii")
    else:
        mesh.export(path, file_type="stl_ascii" if path.name == "text.stl" else path.suffix[1:])


def _write_cells(path):
    frame = cell_frame()
    if path.suffix == ".h5ad":
        import h5py

        with h5py.File(path, "w") as store:
            codes, names = pd.factorize(frame.cell_type)
            store["X"] = np.ones((30, 4))
            store["obs/_index"] = list(frame.cell_id)
            store["obs/cell_type/codes"], store["obs/cell_type/categories"] = codes, list(names)
            store["obs/CD3"] = frame.CD3
            store["obsm/spatial"] = frame[["x", "y"]].to_numpy()
    elif path.suffix == ".xlsx":
        frame.to_excel(path, index=False)
    elif path.suffix == ".parquet":
        frame.to_parquet(path)
    else:
        text = frame.to_csv(index=False, sep="\t" if path.suffix == ".tsv" else ",").encode()
        path.write_bytes(gzip.compress(text, mtime=0) if path.suffix == ".gz" else text)


def _write_cloud(path):
    points = np.array(lumpy_mesh().vertices)
    if path.suffix in (".las", ".laz"):
        cloud = pytest.importorskip("laspy").create(point_format=2)
        cloud.header.scales = [2.0**-6] * 3
        cloud.x, cloud.y, cloud.z = points.T
        cloud.intensity = np.arange(len(points))
        cloud.write(path)
    elif path.suffix == ".pcd":
        pytest.importorskip("pypcd4").PointCloud.from_xyz_points(points).save(path)
    elif path.suffix == ".ply":
        trimesh.PointCloud(points).export(path)
    elif path.suffix == ".npy":
        np.save(path, points)
    elif path.suffix == ".npz":
        np.savez_compressed(path, points=points, size=np.arange(len(points)))
    elif path.suffix == ".swc":
        rows = [[n + 1, 3, *point, 0.5, n or -1] for n, point in enumerate(points)]
        np.savetxt(path, rows, fmt="%.9g", header="traced neuron")
    else:
        count = str(len(points)) if path.suffix == ".pts" else ""
        np.savetxt(path, points, fmt="%.9g", header=count, comments="")


def _write_mask(path):
    from PIL import Image

    mask = np.zeros((40, 60), np.uint16)
    mask[2:7, 10:13], mask[20:24, 40:50], mask[30:33, 5:8] = 1, 300, 7
    Image.fromarray(mask).save(path)


@cache
def _sample(name):
    writers = {"cells": _write_cells, "cloud": _write_cloud, "mask": _write_mask}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, name)
        writers.get(name.partition(".")[0], _write_mesh)(path)
        return path.read_bytes()


@pytest.fixture(scope="session")
def sample():
    """The bytes of the sample file of a name."""
    return _sample


@pytest.fixture
def mesh():
    return lumpy_mesh()


@pytest.fixture
def cells():
    return cell_frame()


@pytest.fixture(params=MESH_SAMPLES)
def mesh_name(request):
    return request.param


@pytest.fixture(params=MESH_SAMPLES + POINT_SAMPLES)
def any_name(request):
    return request.param


@pytest.fixture(scope="session")
def saved():
    """The bytes that a library's `save(stream, ...)` writes."""

    def save_to_bytes(save, *arguments, **options):
        stream = io.BytesIO()
        save(stream, *arguments, **options)
        return stream.getvalue()

    return save_to_bytes
