import numpy as np
import pytest
from scipy.spatial.distance import cdist
from scipy.spatial.transform import Rotation

from riswie_core import Shape, Transform
from riswie_core.alignment.residuals import measure_pose, pose_change, residuals


def test_residuals_and_rmse_match_brute_force(make):
    fixed, moving, pose = make.surface(300), make.surface(200), make.motion(3, scale=1.5)
    table = cdist(pose.apply(moving), fixed)
    found = residuals(fixed, moving, pose)
    np.testing.assert_allclose(found.moving_to_fixed, table.min(axis=1))
    np.testing.assert_allclose(found.fixed_to_moving, table.min(axis=0))
    smaller = min(np.sqrt(np.mean(table.min(axis=axis) ** 2)) for axis in (0, 1))
    assert measure_pose(fixed, moving, pose).rmse == pytest.approx(smaller)


def test_overlap_averages_the_share_of_each_shape():
    line = np.column_stack([np.arange(1000), np.zeros(1000)])
    pose = measure_pose(line, line[:500], Transform.identity(2))
    assert pose.rmse == 0
    assert pose.overlap == pytest.approx((1 + 0.5) / 2, abs=0.005)
    assert measure_pose(line, line, Transform(np.eye(2), [0, 100])).overlap == 0


def test_pose_change_has_the_closed_form_for_a_ring():
    angles = np.linspace(0, 2 * np.pi, 60, endpoint=False)
    ring = Shape(3 * np.column_stack([np.cos(angles), np.sin(angles), 0 * angles]))
    turned = Transform(Rotation.from_euler("z", 60, degrees=True).as_matrix(), np.zeros(3))
    change = pose_change(ring, Transform.identity(3), turned)
    assert (change.degrees, change.rms, change.relative) == pytest.approx((60, 3, 1))
    flipped = pose_change(ring, turned, Transform(-2 * np.eye(3), np.zeros(3)))
    assert (flipped.degrees, flipped.mirror_differs) == (None, True)
    assert flipped.scale_ratio == pytest.approx(2)
