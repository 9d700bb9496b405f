from math import ceil, log

import numpy as np
import pytest
from scipy.linalg import eigh
from scipy.spatial.distance import cdist
from scipy.stats import ortho_group

import riswie_core as rw
from riswie_core.collection.scores import distance_auc
from riswie_core.embeddings import spectrum
from riswie_core.embeddings.diffusion import diffusion_map
from riswie_core.examples.catalogue import example_collection

SLAB = np.random.default_rng(0).random((400, 3)) * [4, 2.5, 1]


def lattice(rows, columns, hexagonal=False):
    y, x = np.indices((rows, columns)).reshape(2, -1)
    return np.column_stack([x + y % 2 / 2, y * 0.75**0.5] if hexagonal else [x, y]).astype(float)


def moved(points):
    turn = ortho_group.rvs(points.shape[1], random_state=1)
    return np.random.default_rng(1).permutation(points) @ turn + 1000


def notes_of(points):
    return " ".join(diffusion_map(points).notes)


@pytest.fixture(params=["dense", "factorised", "polynomial"])
def solver(request, monkeypatch):
    monkeypatch.setattr(spectrum, "MOST_DENSE", 10**6 if request.param == "dense" else 0)
    if request.param == "polynomial":
        monkeypatch.setattr(spectrum, "LARGEST_ENVELOPE", 0)


@pytest.mark.parametrize("weighted", [False, True])
def test_it_matches_the_definition_solved_densely(solver, weighted, monkeypatch):
    monkeypatch.setattr("riswie_core.embeddings.neighbours.TIE", 1e-12)
    masses = np.random.default_rng(1).uniform(1, 5, len(SLAB)) if weighted else np.ones(len(SLAB))
    squared = cdist(SLAB, SLAB, "sqeuclidean")
    ranks = squared.argsort().argsort()
    near = (ranks > 0) & (ranks <= ceil(3 * log(len(SLAB))))
    links = (near | near.T) * np.exp(-squared / np.median(squared[near])) * np.outer(masses, masses)
    values, vectors = eigh(links, np.diag(links.sum(axis=1)))
    expected = (vectors * values * np.sqrt(links.sum()))[:, -2:-10:-1]

    found = diffusion_map(rw.Shape(SLAB, weights=masses))
    np.testing.assert_allclose(found.eigenvalues, values[-2:-10:-1])
    signs = np.sign((found.coordinates * expected).sum(axis=0))
    np.testing.assert_allclose(found.coordinates * signs, expected, atol=1e-8)
    assert found.notes == ()


@pytest.mark.parametrize(
    "points",
    [
        SLAB,
        lattice(17, 26, hexagonal=True),
        lattice(20, 20),
        np.indices((7, 7, 7)).reshape(3, -1).T.astype(float),
        np.column_stack([f(np.arange(330) * 2 * np.pi / 330) for f in (np.cos, np.sin)]),
        np.vstack([lattice(12, 17), lattice(10, 9) + np.array([40, 1]), [[-30, 4.5]]]),
        np.vstack([SLAB, SLAB[:150] + 9, SLAB[:90] - 20, SLAB[:50]]),
    ],
    ids=["random", "hexagonal", "square", "cube", "circle", "two lattices", "three pieces"],
)
def test_a_moved_shuffled_and_rescaled_copy_is_at_zero(solver, points):
    assert rw.distance(points, moved(points) * 1e-5, embedding="diffusion") < 1e-6


def test_real_visium_spots_are_invariant_too(data):
    file = data / "tissue" / "dlpfc" / "151673.csv"
    spots = np.loadtxt(file, delimiter=",", skiprows=1, usecols=(0, 1))
    assert rw.distance(spots, moved(spots), embedding="diffusion") < 1e-8


def test_it_sees_a_figures_build_through_its_pose_where_pca_does_not():
    figures = example_collection("Jointed figures by build")
    # Three poses keep this quick. The benchmark takes them all.
    shapes, builds = figures.shapes[:12], figures.groups[:12]
    assert len(set(builds)) == 4
    by_pca, by_diffusion = (
        distance_auc(rw.pairwise(shapes, embedding=embedding), builds)
        for embedding in ("pca", "diffusion")
    )
    assert by_pca < 0.6
    assert by_diffusion > 0.85


def test_row_order_changes_no_digit():
    order = np.random.default_rng(0).permutation(len(SLAB))
    assert (diffusion_map(SLAB[order]).coordinates == diffusion_map(SLAB).coordinates[order]).all()


def test_repeated_points_act_as_weights_and_are_noted():
    counts = np.random.default_rng(0).integers(1, 40, len(SLAB))
    repeated = diffusion_map(SLAB.repeat(counts, axis=0))
    weighted = diffusion_map(rw.Shape(SLAB, weights=counts))
    np.testing.assert_allclose(
        repeated.coordinates, weighted.coordinates.repeat(counts, axis=0), atol=1e-8
    )
    assert f"{counts.sum() - len(SLAB):,} repeated points" in repeated.notes[0]


def test_points_of_no_weight_do_not_shape_the_map():
    padded = rw.Shape(np.vstack([SLAB, SLAB[:50] + 0.3]), weights=[1] * 400 + [0] * 50)
    assert rw.distance(padded, SLAB, embedding="diffusion") < 1e-8


def test_pieces_are_linked_noted_and_told_apart_by_the_first_coordinate():
    found = diffusion_map(np.vstack([SLAB, SLAB[:200] + 50]))
    assert "2 disconnected pieces" in found.notes[0]
    sides = np.sign(found.coordinates[:, 0])
    assert (sides[:400] == sides[0]).all()
    assert (sides[400:] == -sides[0]).all()


def test_strays_are_noted_and_do_not_take_over_the_map():
    with_strays = np.vstack([SLAB, [[90, 0, 0], [90.1, 0, 0], [0, -500, 0]]])
    assert "3 of 403 points lie apart" in notes_of(with_strays)
    assert rw.distance(with_strays, SLAB, embedding="diffusion") < 0.1


def test_an_axis_spent_on_a_few_outlying_points_is_noted():
    assert "loosely attached" in notes_of(np.random.default_rng(0).exponential(size=(1000, 3)))


def test_symmetry_is_noted():
    assert "coordinates 1 and 2 are almost equally strong" in notes_of(lattice(15, 15))


@pytest.mark.parametrize(
    ("points", "message"),
    [
        (np.ones((50, 3)), "at least 9 distinct"),
        (SLAB[:8], "there are 8"),
        ((lattice(6, 6)[:, None] * 99 + lattice(5, 5)).reshape(-1, 2), "36 disconnected pieces"),
    ],
)
def test_shapes_without_a_map_are_refused_by_name(points, message):
    with pytest.raises(rw.InputError, match=f"dust.csv: .*{message}"):
        diffusion_map(rw.Shape(points, "dust.csv"))
