from itertools import permutations, product

import numpy as np
import pytest

from riswie_core import align, compare
from riswie_core.alignment.paper_pose import pose_of


def skewed(rng, dimension):
    return rng.gamma(2, size=(200, dimension)) @ rng.normal(size=(dimension, dimension))


def every_pose(fixed, moving):
    """Each signed permutation's (cost, linear map), straight from the definition."""
    centred = [points - points.mean(axis=0) for points in (fixed, moving)]
    u, v = (np.linalg.eigh(points.T @ points)[1] for points in centred)
    dimension = len(u)
    for order, signs in product(permutations(range(dimension)), product((1, -1), repeat=dimension)):
        linear = u @ (np.eye(dimension)[list(order)] * signs) @ v.T
        gaps = np.sort(centred[0] @ u, axis=0) - np.sort(centred[1] @ linear.T @ u, axis=0)
        yield (gaps**2).mean(), linear


@pytest.mark.parametrize("dimension", [2, 3, 4])
@pytest.mark.parametrize(
    ("mirror", "signs"), [("auto", (1, -1)), ("never", (1,)), ("always", (-1,))]
)
def test_the_unrefined_pose_is_the_cheapest_that_is_allowed(make, dimension, mirror, signs):
    fixed, moving = skewed(make.rng, dimension), skewed(make.rng, dimension)
    allowed = [pose for pose in every_pose(fixed, moving) if round(np.linalg.det(pose[1])) in signs]
    linear = min(allowed, key=lambda pose: pose[0])[1]
    result = align(fixed, moving, refine=False, mirror=mirror)
    expected = (moving - moving.mean(axis=0)) @ linear.T + fixed.mean(axis=0)
    np.testing.assert_allclose(result.transform.apply(moving), expected, atol=1e-9)
    assert result.mirrored == any(warning.kind == "mirror" for warning in result.warnings)


def test_the_papers_pose_stays_beside_the_refined_one(make):
    fixed, moving = make.surface(), make.cut(make.surface(), 0.4)
    refined, plain = align(fixed, moving), align(fixed, moving, refine=False)
    assert np.array_equal(refined.riswie_pose.transform.linear, plain.transform.linear)
    assert refined.rmse < plain.rmse / 2


def test_the_unrefined_scale_is_the_ratio_of_sizes(make):
    points = skewed(make.rng, 3)
    result = align(points, make.motion(3, scale=50).apply(points), refine=False, scale=True)
    assert result.transform.scale == pytest.approx(0.02)
    assert result.rmse < 1e-9


def test_tied_axes_warn_without_refinement(make):
    result = align(make.square(), make.square(), refine=False)
    assert "tie" in {warning.kind for warning in result.warnings}


def test_a_forced_sign_mirrors_the_pose(make):
    match = compare(skewed(make.rng, 3), skewed(make.rng, 3))
    forced = match.with_matching(match.permutation, match.signs * [1, 1, -1])
    assert pose_of(forced).mirrored != pose_of(match).mirrored


def test_a_match_across_dimensions_lifts_the_lower(make):
    flat = skewed(make.rng, 2)
    lifted = np.pad(flat, ((0, 0), (0, 1)))
    in_space = make.motion(3).apply(lifted)
    pose = pose_of(compare(in_space, flat))
    np.testing.assert_allclose(pose.apply(lifted), in_space, atol=1e-9)
    assert not pose.mirrored
