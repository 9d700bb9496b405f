import numpy as np
import pytest

from riswie_core import InputError, Shape, align
from riswie_core.alignment.guides import available_guides


def moved(shape, motion, **changes):
    columns = {"labels": shape.labels, "markers": shape.markers} | changes
    return Shape(motion.apply(shape.points), **columns)


@pytest.mark.parametrize("guide", ["labels", "markers"])
@pytest.mark.parametrize("mirrored", [False, True])
def test_a_guide_turns_and_flips_a_square(make, error, guide, mirrored):
    fixed, moving, motion = make.square(), make.square(), make.motion(2, mirrored=mirrored)
    result = align(fixed, moved(moving, motion), guide=guide)
    assert error(result.transform, motion, moving.points) < 0.03
    assert [warning.kind for warning in result.warnings] == ["mirror"] * mirrored
    assert result.agreement > 0.9 > result.alternatives[-1].agreement


def test_an_unguided_square_warns_and_suggests_the_guide(make):
    result = align(make.square(), make.square())
    assert result.agreement is None
    assert any("by labels or markers" in warning for warning in result.warnings)


def test_a_guide_places_part_of_a_section(make, error):
    fixed, whole, motion = make.square(), make.square(), make.motion(2)
    part = whole.subset(whole.points @ [1, 0.5] < 0.2)
    result = align(fixed, moved(part, motion), guide="labels")
    assert error(result.transform, motion, part.points) < 0.05


def test_markers_pair_by_name_whatever_their_strength_or_gaps(make, error):
    fixed, moving, motion = make.square(), make.square(), make.motion(2)
    values = 1000 * moving.markers + 7
    values[::5, 1] = np.nan
    columns = dict(reversed(list(zip(moving.marker_names, values.T, strict=True))))
    result = align(fixed, moved(moving, motion, markers=columns), guide="markers")
    assert error(result.transform, motion, moving.points) < 0.03


def test_labels_turn_a_sphere(make, error):
    rays = make.rng.normal(size=(2, 3000, 3))
    rays /= np.linalg.norm(rays, axis=2, keepdims=True)
    poles, motion = make.rng.normal(size=(3, 6)), make.motion(3)
    fixed, moving = (Shape(points, labels=(points @ poles).argmax(axis=1)) for points in rays)
    result = align(fixed, moved(moving, motion), guide="labels")
    assert error(result.transform, motion, moving.points) < 0.05


def test_labels_that_tell_nothing_warn(make):
    fixed, moving = (
        Shape(make.square().points, labels=make.rng.integers(5, size=3000)) for _ in range(2)
    )
    assert "poor" in {warning.kind for warning in align(fixed, moving, guide="labels").warnings}


@pytest.mark.parametrize(
    ("guide", "columns", "message"),
    [
        ("labels", {}, "b.csv: it has no labels"),
        ("markers", {}, "b.csv: it has no markers"),
        ("labels", {"labels": ["x", "y", "y"]}, "share fewer than two labels"),
        ("markers", {"markers": {"CD4": [1, 2, 3]}}, "share no marker"),
    ],
)
def test_a_guide_that_cannot_work_is_refused(make, guide, columns, message):
    fixed, moving = make.square(50), Shape(np.eye(3, 2), "b.csv", **columns)
    assert available_guides(fixed, moving) == []
    with pytest.raises(InputError, match=message):
        align(fixed, moving, guide=guide)
