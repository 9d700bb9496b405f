import numpy as np
import pytest

from riswie_core import InputError, Shape, compare
from riswie_core.embeddings.embedding import embed


@pytest.fixture
def shape():
    rng = np.random.default_rng(0)
    return Shape(rng.normal(size=(9000, 3)) @ rng.normal(size=(3, 3)) + 5, "a", rng.random(9000))


def test_pca_diagonalises_the_weighted_covariance(shape):
    found = embed(shape)
    covariance = np.cov(shape.points.T, aweights=shape.weights, bias=True)
    np.testing.assert_allclose(found.variances, np.linalg.eigvalsh(covariance)[::-1])
    np.testing.assert_allclose(covariance @ found.axes, found.axes * found.variances, atol=1e-12)
    np.testing.assert_allclose(found.coordinates @ found.axes.T + found.mean, shape.points)
    assert found.radius == pytest.approx(shape.radius)


def test_fewer_axes_keep_their_shares_of_the_whole(shape):
    whole, part = embed(shape), embed(shape, n_axes=2, normalize=True)
    np.testing.assert_allclose(part.coordinates * shape.radius, whole.coordinates[:, :2])
    np.testing.assert_allclose(part.shares, whole.variances[:2] / shape.radius**2)
    assert part.scale == pytest.approx(shape.radius)
    assert part.next_variance == pytest.approx(whole.shares[2])


def test_a_function_gets_centred_points_and_gives_no_pose(shape):
    found = embed(shape, embedding=np.square, n_axes=2, normalize=True)
    expected = ((shape.points - shape.centre) / shape.radius)[:, :2] ** 2
    np.testing.assert_allclose(found.coordinates, expected)
    assert found.axes is None


@pytest.mark.parametrize(
    "function", [lambda p: p[:5], lambda p: p[:, 0], lambda p: p * np.nan, lambda p: None]
)
def test_a_function_that_returns_nonsense_is_refused(shape, function):
    with pytest.raises(InputError, match=r"^a: the embedding function must return"):
        embed(shape, embedding=function)


def test_diffusion_has_eight_axes_unless_told_otherwise(shape):
    points = shape.points[:200]
    assert embed(points, embedding="diffusion").coordinates.shape == (200, 8)
    assert embed(points, embedding="diffusion", n_axes=2).coordinates.shape == (200, 2)


@pytest.mark.parametrize("dimension", [2, 3, 5])
def test_axes_are_right_handed_so_the_signed_permutation_shows_a_mirror(dimension):
    cloud = np.random.default_rng(3).gamma(2, np.arange(1, dimension + 1), (500, dimension))
    mirrored = cloud * [-1, *[1] * (dimension - 1)]
    assert np.linalg.det(compare(cloud, mirrored).signed_permutation) == pytest.approx(-1)
    assert np.linalg.det(compare(mirrored, mirrored).embedding_b.axes) == pytest.approx(1)
