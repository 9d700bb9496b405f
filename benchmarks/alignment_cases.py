"""Pairs of shapes with a known true pose."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd
import trimesh
from scipy.stats import special_ortho_group

from benchmarks.measure import SHARED_DATA
from riswie_core import Shape, Transform, load
from riswie_core.alignment.residuals import degrees_between
from riswie_core.types import Floats

POINTS = 5_000
NOISE = 0.01
BEND, SIZE, PIECE = 0.06, 0.06, 0.15


@dataclass(frozen=True)
class Case:
    """`truth` takes `moving` to its true place on `fixed`."""

    name: str
    fixed: Shape
    moving: Shape
    truth: Transform
    mesh: trimesh.Trimesh | None = None  # that `fixed` samples, if it samples the whole of one

    def error(self, pose: Transform) -> float:
        """The RMS distance of the moved points from their true places, in radii of `fixed`."""
        gaps = pose.apply(self.moving.points) - self.truth.apply(self.moving.points)
        return float(np.sqrt((gaps**2).sum(axis=1).mean())) / self.fixed.radius

    def degrees(self, pose: Transform) -> float:
        """The angle from the true pose, or infinity for the wrong handedness."""
        angle = degrees_between(pose, self.truth)
        return np.inf if angle is None else angle


def displaced(name: str, fixed: Shape, moving: Shape, rng: np.random.Generator) -> Case:
    """A case from two shapes that lie in place: `moving` is turned and shifted at random."""
    turn = special_ortho_group.rvs(moving.dimension, random_state=rng)
    away = Transform(turn, rng.normal(size=moving.dimension) * fixed.radius)
    moved = Shape(away.apply(moving.points), labels=moving.labels)
    return Case(name, fixed, moved, away.inv())


def cut(points: Floats, share: float, rng: np.random.Generator) -> Floats:
    """The points left when a random plane cuts off this share of them."""
    heights = points @ rng.normal(size=points.shape[1])
    return points[heights <= np.quantile(heights, 1 - share)]


def shared_meshes() -> dict[str, trimesh.Trimesh]:
    paths = sorted((SHARED_DATA / "meshes").glob("*.obj"))
    return {path.stem: trimesh.load_mesh(path, skip_materials=True) for path in paths}


def other_meshes() -> dict[str, trimesh.Trimesh]:
    """Meshes on which no setting was tuned: two that ship inside PyVista, and three test files."""
    from pyvista import examples

    meshes = {}
    for name, data in (("ant", examples.load_ant()), ("airplane", examples.load_airplane())):
        meshes[name] = trimesh.Trimesh(data.points, data.triangulate().regular_faces)
    for name in ("assimp_Spider_binary.stl", "pmp-library_beetle.off", "trimesh_angle_block.STL"):
        shape = load(SHARED_DATA / "formats" / name)
        meshes[name] = trimesh.Trimesh(shape.vertices, shape.faces)
    return meshes


def mesh_cases(
    meshes: dict[str, trimesh.Trimesh], missing: float, *, seed: int, both: bool = False
) -> Iterator[Case]:
    """Two cases a mesh, from independent noisy samples: first `moving` is cut, then `fixed`."""
    rng = np.random.default_rng(seed)
    for name, mesh in meshes.items():
        for partial in (1, 0):
            sides = []
            for side in (0, 1):
                points = trimesh.sample.sample_surface(mesh, POINTS, seed=rng.integers(2**31))[0]
                points = points + rng.normal(size=points.shape) * NOISE * Shape(points).radius
                sides.append(Shape(cut(points, missing * (both or side == partial), rng)))
            case = displaced(name, sides[0], sides[1], rng)
            yield replace(case, mesh=mesh if len(case.fixed) == POINTS else None)


def individual_cases(meshes: dict[str, trimesh.Trimesh], *, seed: int) -> Iterator[Case]:
    """Stand-ins for two individuals: each mesh is bent and resized, and half lose a piece."""
    rng = np.random.default_rng(seed)
    for number, (name, mesh) in enumerate(meshes.items()):
        fixed, moving = (
            Shape(trimesh.sample.sample_surface(mesh, POINTS, seed=rng.integers(2**31))[0])
            for _ in range(2)
        )
        x = (moving.points - moving.centre) / moving.radius
        waves = np.sin(x @ rng.normal(size=(3, 6)) * 1.5 + rng.uniform(0, 2 * np.pi, 6))
        bend = (waves @ rng.normal(size=(6, 3))).ravel()
        # With its rigid part taken out, the bend leaves the true pose where it was.
        motions = [np.tile(axis, len(x)) for axis in np.eye(3)]
        rigid = np.column_stack(motions + [np.cross(axis, x).ravel() for axis in np.eye(3)])
        bend -= rigid @ np.linalg.lstsq(rigid, bend)[0]
        bend *= BEND * moving.radius * np.sqrt(len(x)) / np.linalg.norm(bend)
        points = moving.points + bend.reshape(-1, 3) + rng.choice([-SIZE, SIZE]) * moving.radius * x
        away = np.linalg.norm(x - x[0], axis=1)
        kept = away >= np.quantile(away, PIECE * (number % 2))
        yield displaced(name, fixed, Shape(points[kept]), rng)


def scan_cases(*, seed: int) -> Iterator[Case]:
    """Three times, 5,000 points of each range scan."""
    rng = np.random.default_rng(seed)
    folder = SHARED_DATA / "scans"
    fixed, moving = (trimesh.load(folder / f"bun{view}.ply").vertices for view in ("000", "045"))
    placed = Transform.load(folder / "bun045_to_bun000.txt").apply(moving)
    for _ in range(3):
        first, second = (Shape(rng.choice(scan, POINTS, replace=False)) for scan in (fixed, placed))
        yield displaced("bunny", first, second, rng)


def tissue_cases(study: str, *, seed: int) -> Iterator[Case]:
    """The adjacent sections of "dlpfc" or "merfish_hypothalamus", true as they are stored."""
    rng = np.random.default_rng(seed)
    folder = SHARED_DATA / "tissue" / study
    listing = pd.read_csv(folder / "labels.csv")
    for _, run in listing.groupby("adjacent_pair" if "adjacent_pair" in listing else "stack"):
        tables = {name: pd.read_csv(folder / name) for name in run.sort_values("order")["file"]}
        sections = [
            Shape(table[["x", "y"]], name, labels=table.iloc[:, 2].to_numpy(dtype=object))
            for name, table in tables.items()
        ]
        for fixed, moving in pairwise(sections):
            yield displaced(moving.name, fixed, moving, rng)
