"""`align`: lay one shape over another, and say how far to trust the result."""

import numpy as np

from riswie_core.alignment.guides import available_guides, make_guide
from riswie_core.alignment.paper_pose import pose_of, ranked_matches
from riswie_core.alignment.residuals import Gauge, Pose, lifted_shape
from riswie_core.alignment.result import Alignment
from riswie_core.distances.match import compare
from riswie_core.errors import check_choice
from riswie_core.shape import ShapeLike, as_shape

__all__ = ["Alignment", "Pose", "align", "available_guides"]


def align(
    fixed: ShapeLike,
    moving: ShapeLike,
    *,
    refine: bool = True,
    mirror: str = "auto",
    scale: bool = False,
    guide: str | None = None,
) -> Alignment:
    """Find the pose that lays `moving` over `fixed`."""
    check_choice("mirror", mirror, ("auto", "never", "always"))
    check_choice("guide", guide, (None, "labels", "markers"))
    still, moved = as_shape(fixed), as_shape(moving)
    dimension = int(np.maximum(still.dimension, moved.dimension))
    still, moved = lifted_shape(still, dimension), lifted_shape(moved, dimension)
    match = compare(still, moved)
    gauge = Gauge(still, moved, None if guide is None else make_guide(guide, still, moved))
    poses = [Pose(pose_of(other), gauge) for other in ranked_matches(match, mirror)[:4]]
    settings = {"refine": refine, "mirror": mirror, "scale": scale, "guide": guide}
    warnings: list = [[] for _ in poses]
    riswie_pose = Pose(pose_of(match), gauge)
    return Alignment(poses, warnings, match, riswie_pose, settings, still.name, moved.name, [])
