import numpy as np
import pytest
from scipy.stats import special_ortho_group

from riswie_core import Shape, Transform


class Maker:
    """Seeded shapes with no symmetry, each call a fresh sample, and known motions of them."""

    def __init__(self):
        self.rng = np.random.default_rng(11)

    def surface(self, count=3000, *, noise=0.004, symmetric=False):
        """A lumpy closed surface. A symmetric one is its own mirror image in z."""
        rays = self.rng.normal(size=(count, 3))
        rays /= np.linalg.norm(rays, axis=1, keepdims=True)
        lumps = np.array([[1, 0.3, 0.1], [-0.3, 1, 0.5], [-0.5, -0.6, 0.7], [0.4, -0.5, -0.8]])
        lumps /= np.linalg.norm(lumps, axis=1, keepdims=True)
        seen = np.column_stack([rays[:, :2], np.abs(rays[:, 2])]) if symmetric else rays
        radii = 1 + np.exp(9 * (seen @ lumps.T - 1)) @ [0.7, 0.45, 0.6, -0.35]
        return rays * radii[:, None] * [1.4, 1, 0.75] + self.rng.normal(size=(count, 3)) * noise

    def section(self, count=6000):
        """A filled, lobed outline with a hole."""
        points = self.rng.uniform(-1.6, 1.6, size=(4 * count, 2))
        angles = np.arctan2(points[:, 1], points[:, 0])
        rim = (
            1 + 0.25 * np.cos(2 * angles) + 0.2 * np.sin(3 * angles + 1) + 0.12 * np.cos(5 * angles)
        )
        inside = np.linalg.norm(points, axis=1) < rim
        return points[inside & (np.linalg.norm(points - [0.4, 0.3], axis=1) > 0.2)][:count]

    def square(self, count=3000):
        """A filled square that only its labels and markers give a way up and a handedness."""
        points = self.rng.uniform(-1, 1, size=(count, 2))
        centres = np.array([[-0.6, -0.5], [0.7, -0.2], [0.0, 0.1], [-0.3, 0.8], [0.5, 0.7]])
        nearness = -np.linalg.norm(points[:, None] - centres, axis=2)
        nearness += self.rng.normal(size=nearness.shape) * 0.1
        return Shape(points, labels=nearness.argmax(axis=1), markers=np.exp(3 * nearness))

    def cut(self, points, share):
        heights = points @ self.rng.normal(size=points.shape[1])
        return points[heights <= np.quantile(heights, 1 - share)]

    def motion(self, dimension, *, mirrored=False, scale=1.0):
        linear = special_ortho_group.rvs(dimension, random_state=self.rng) * scale
        linear[0] *= -1 if mirrored else 1
        return Transform(linear, self.rng.normal(size=dimension) * 3 * scale)


@pytest.fixture
def make():
    return Maker()


@pytest.fixture
def error():
    """How far a pose leaves points, moved by `motion`, from where they were, in radii."""

    def measure(pose, motion, points):
        gaps = pose.apply(motion.apply(points)) - points
        return np.sqrt((gaps**2).sum(axis=1).mean()) / Shape(points).radius

    return measure
