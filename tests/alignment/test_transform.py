import re
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from riswie_core import InputError, Transform
from riswie_core.alignment.storage import transform_json_of


def test_transforms_compose_and_invert_as_their_matrices_do(make):
    first, second = make.motion(3, mirrored=True, scale=2), make.motion(3)
    both = second @ first
    np.testing.assert_allclose(both.as_matrix(), second.as_matrix() @ first.as_matrix())
    np.testing.assert_allclose(both.inv().as_matrix(), np.linalg.inv(both.as_matrix()), atol=1e-12)
    assert (both.mirrored, both.scale) == (True, pytest.approx(2))


def test_points_of_another_dimension_are_refused():
    with pytest.raises(InputError, match="moves 3D points"):
        Transform.identity(3).apply(np.zeros((4, 2)))


@pytest.mark.parametrize("hand", [1, -1])
def test_the_documented_image_recipe_moves_a_spot_with_its_point(tmp_path, monkeypatch, hand):
    page = (Path(__file__).parents[2] / "docs" / "alignment.md").read_text(encoding="utf-8")
    recipe = re.search(r"## Moving a section's image.*?```python\n(.*?)```", page, re.DOTALL)[1]
    rows, columns = np.indices((90, 120))
    spot = 255 * np.exp(-((columns - 70) ** 2 + (rows - 30) ** 2) / 18)
    monkeypatch.chdir(tmp_path)
    Image.fromarray(spot.astype(np.uint8)).save("moving.png")
    Image.new("L", (150, 140)).save("fixed.png")
    transform = Transform([[0.6, -0.8 * hand], [0.8, 0.6 * hand]], [20, 10])
    Path("transform.json").write_text(transform_json_of(transform))
    names = {}
    exec(recipe, names)
    aligned = np.asarray(Image.open("aligned.png"), dtype=float)
    assert aligned.shape == (140, 150)
    found = (np.indices(aligned.shape)[::-1] * aligned).sum(axis=(1, 2)) / aligned.sum() + 0.5
    expected = transform.apply(np.array([70.5, 30.5]) * names["moving_pixel"])
    np.testing.assert_allclose(found * names["fixed_pixel"], expected, atol=0.03)
