import numpy as np
import pytest

import riswie_core as rw
from riswie_core.io.strays import bounds_of, find_strays


def disc(rng, count, radius=1.0, centre=(0, 0)):
    angles, radii = rng.uniform(0, 2 * np.pi, count), radius * np.sqrt(rng.uniform(size=count))
    return np.column_stack([np.cos(angles), np.sin(angles)]) * radii[:, None] + centre


@pytest.mark.parametrize("count", [300, 5000, 100_000])
def test_ordinary_shapes_have_none(count):
    rng = np.random.default_rng(0)
    limb = np.column_stack([np.linspace(1, 4, count // 25), np.zeros(count // 25)])
    shapes = [
        rng.normal(size=(count, 2)) * [5, 1],
        rng.normal(size=(count, 3)),
        np.vstack([disc(rng, count), limb]),
        np.vstack([disc(rng, count), disc(rng, count // 30, 0.2, (5, 0))]),
        np.vstack([disc(rng, count), disc(rng, count // 3, 0.6, (9, 0))]),
    ]
    assert [find_strays(points, bounds_of(points)).sum() for points in shapes] == [0] * len(shapes)


@pytest.mark.parametrize("count", [300, 50_000])
def test_far_points_are_noticed_and_left_out_only_when_asked(tmp_path, count):
    rng = np.random.default_rng(0)
    tissue, dust = disc(rng, count), disc(rng, count // 100, 2, (0, 5))
    np.save(path := tmp_path / "a.npy", np.vstack([dust, tissue]))
    kept, cleaned = rw.load(path), rw.load(path, drop_strays=True)
    assert len(kept) == len(tissue) + len(dust)
    assert "stray" in kept.notes[-1]
    np.testing.assert_array_equal(cleaned.points, tissue)
    np.testing.assert_array_equal(cleaned.source.strays, dust)
    assert cleaned.source.n_points == count
