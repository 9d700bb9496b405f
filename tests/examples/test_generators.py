import numpy as np
import pytest
import trimesh

from riswie_core.examples.figure import BUILDS, POSES, figure_mesh
from riswie_core.examples.meshing import skin
from riswie_core.examples.placing import random_rotation
from riswie_core.examples.solids import SOLIDS, solid_mesh, solid_points
from riswie_core.examples.tissue import tissue_section


def as_trimesh(mesh):
    return trimesh.Trimesh(mesh.vertices, mesh.faces, process=False)


def test_the_skin_of_two_equal_balls_is_a_capsule():
    capsule = as_trimesh(skin([np.array([[0, 0, 0, 1.0], [2, 2, 1, 1]])], step=0.08, blend=0.1))
    assert capsule.volume == pytest.approx(np.pi * (3 + 4 / 3), rel=0.01)
    assert capsule.area == pytest.approx(np.pi * (6 + 4), rel=0.01)


@pytest.mark.parametrize("build", BUILDS)
@pytest.mark.parametrize("pose", POSES)
def test_a_figure_is_one_closed_surface_whose_limbs_touch_nothing(pose, build):
    body = as_trimesh(figure_mesh(pose, build))
    assert body.is_volume
    assert body.body_count == 1
    assert body.euler_number == 2  # a hand on a hip would make a handle


@pytest.mark.parametrize("name", SOLIDS)
def test_solids_are_closed_and_of_size_one(name):
    assert as_trimesh(solid_mesh(name)).is_volume
    points = solid_points(name, 20_000, noise=0, rng=np.random.default_rng(0))
    assert np.abs(points.mean(axis=0)).max() < 0.02
    assert np.mean((points**2).sum(axis=1)) == pytest.approx(1, abs=0.02)


def test_markers_follow_the_cell_types():
    section = tissue_section("Colon tumour", 1)
    highest = {
        name: max(set(section.labels), key=lambda t: values[section.labels == t].mean())
        for name, values in zip(section.marker_names, section.markers.T, strict=True)
    }
    assert (highest["Ki67"], highest["SMA"], highest["CD3"]) == (
        "Tumour",
        "Smooth muscle",
        "T cell",
    )


@pytest.mark.parametrize("dimension", [2, 3, 6])
def test_random_rotations_do_not_mirror_and_favour_no_direction(dimension):
    rng = np.random.default_rng(0)
    rotations = np.array([random_rotation(dimension, rng) for _ in range(1000)])
    np.testing.assert_allclose(np.linalg.det(rotations), 1)
    assert np.abs(rotations.mean(axis=0)).max() < 0.08
