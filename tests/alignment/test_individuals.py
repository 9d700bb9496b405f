import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from benchmarks import alignment_cases as cases
from riswie_core import Transform, align


def skull(make, count=5000):
    """Long and symmetric, with a double wall."""
    points = make.surface(count, noise=0, symmetric=True) * [1.8, 1, 1]
    points[::2] *= 0.93
    return points


def landmark_pose(points, targets):
    turn = Rotation.align_vectors(targets - targets.mean(axis=0), points - points.mean(axis=0))[0]
    return Transform(turn.as_matrix(), targets.mean(axis=0) - turn.apply(points.mean(axis=0)))


@pytest.mark.parametrize("size", [0.88, 1.0, 1.12])
@pytest.mark.parametrize("spongy", [False, True])
def test_individuals_get_the_pose_that_landmarks_would_give(make, error, size, spongy):
    fixed, twins = skull(make), skull(make)
    if spongy:
        for points in (fixed, twins):
            points[:2000] += make.rng.normal(size=(2000, 3)) * 0.12
    moving = size * twins + 0.08 * np.sin(1.2 * twins[:, [1, 2, 0]] + [1, 2, 3])
    moving = landmark_pose(moving, twins).apply(moving)
    motion = make.motion(3)
    result = align(fixed, motion.apply(moving))
    assert error(result.transform, motion, moving) < 0.035
    assert result.transform.scale == pytest.approx(1)
    assert not result.warnings


@pytest.mark.usefixtures("data")
def test_bent_resized_and_chipped_meshes_are_neither_mirrored_nor_doubted():
    meshes = {name: mesh for name, mesh in cases.shared_meshes().items() if name != "penguin"}
    for case in cases.individual_cases(meshes, seed=7):
        result = align(case.fixed, case.moving)
        assert case.error(result.transform) < 0.05, case.name
        assert not result.warnings, case.name


def test_the_other_side_of_another_individual_is_still_mirrored(make, error):
    fixed, twins = make.surface(), make.surface()
    moving = 1.05 * twins + 0.05 * np.sin(1.5 * twins[:, [1, 2, 0]])
    moving = landmark_pose(moving, twins).apply(moving)
    motion = make.motion(3, mirrored=True)
    result = align(fixed, motion.apply(moving))
    assert error(result.transform, motion, moving) < 0.03
    assert [warning.kind for warning in result.warnings] == ["mirror"]
