import numpy as np
import pytest
import trimesh
from scipy.stats import ortho_group

import riswie_core as rw
from riswie_core.io.loading import read_bytes
from riswie_core.io.sampling import mesh_shape, weld

CUBE_SIDES = [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("symmetric", [False, True])
def test_samples_follow_a_moved_mirrored_and_shuffled_copy(mesh, seed, symmetric):
    mesh = trimesh.creation.box((1, 2, 3)) if symmetric else mesh
    turn = ortho_group.rvs(3, random_state=seed)
    faces = np.random.default_rng(seed).permutation(mesh.faces)[:, ::-1]
    copy = mesh_shape(mesh.vertices @ turn.T + 100, faces)
    original = mesh_shape(mesh.vertices, mesh.faces)
    np.testing.assert_allclose(copy.points, original.points @ turn.T + 100, rtol=0, atol=1e-9)


def test_moments_of_a_box_match_the_closed_form():
    sides = np.array([1.0, 2.0, 3.0])
    box = trimesh.creation.box(sides)
    share = (1 / sides) / (1 / sides).sum()  # of the area, on the faces across each axis
    variances = sides**2 * (share / 4 + (1 - share) / 12)
    points = mesh_shape(box.vertices, box.faces).points
    np.testing.assert_allclose(points.var(axis=0), variances, rtol=3e-3)


def test_triangulation_hardly_matters(mesh):
    finer = mesh.subdivide(np.arange(30)).subdivide().subdivide().subdivide()
    a, b = (mesh_shape(m.vertices, m.faces) for m in (mesh, finer))
    assert rw.distance(a, b) < 0.005 * a.radius


def test_faces_without_area_fall_back_to_vertices():
    shape = mesh_shape([[0, 0, 0], [1, 1, 1], [3, 3, 3]], [[0, 1, 2]])
    assert len(shape) == 3
    assert "no area" in shape.notes[0]


def test_weld_merges_only_equal_vertices():
    vertices = np.array([[0.0, 1], [1e-300, 1], [-0.0, 1], [1, 0], [1e-300, 1]])
    welded = weld(vertices)
    assert welded.numbers.tolist() == [0, 1, 0, 2, 1]
    np.testing.assert_array_equal(welded.vertices[welded.numbers], vertices)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("kind", ["stl", "ply"])
def test_a_moved_cube_is_at_no_distance_in_any_format_and_order(kind, seed):
    """Its axes tie, so any change in the samples would turn them, and add about 1%."""
    rng, box = np.random.default_rng(seed), trimesh.creation.box()
    diagonals = [np.roll(quad, rng.integers(2)) for quad in CUBE_SIDES]
    faces = np.array([quad[corners] for quad in diagonals for corners in ([0, 1, 2], [0, 2, 3])])
    order = rng.permutation(8)
    moved = box.vertices[order] @ ortho_group.rvs(3, random_state=seed) + 2
    copy = trimesh.Trimesh(moved, rng.permutation(np.argsort(order)[faces]), process=False)
    again = read_bytes(copy.export(file_type=kind), f"a.{kind}")
    assert rw.distance(mesh_shape(box.vertices, faces), again) < 5e-4


def test_unused_vertices_do_not_change_the_samples(mesh):
    padded = mesh_shape([[50, 0, 0], *mesh.vertices], mesh.faces + 1)
    np.testing.assert_allclose(padded.points, mesh_shape(mesh.vertices, mesh.faces).points)
