"""The distance between two shapes, and the matrix between many, by any method."""

from collections.abc import Iterable
from itertools import combinations
from typing import Any

import numpy as np

from riswie_core.distances.match import compare, match_embeddings
from riswie_core.embeddings.embedding import embed
from riswie_core.shape import ShapeLike, as_shape
from riswie_core.types import Floats, Progress


def distance(a: ShapeLike, b: ShapeLike, *, method: str = "riswie", **options: Any) -> float:
    """The distance between two shapes."""
    if method == "riswie":
        return compare(a, b, **options).distance
    return float(pairwise([a, b], method=method, **options)[0, 1])


def pairwise(
    shapes: Iterable[ShapeLike],
    *,
    method: str = "riswie",
    progress: Progress | None = None,
    scheduler: str | None = None,
    **options: Any,
) -> Floats:
    """The (N, N) matrix of distances."""
    listed = [as_shape(shape) for shape in shapes]
    matrix = np.zeros((len(listed), len(listed)))
    pairs = combinations(range(len(listed)), 2)
    if method == "riswie":
        kept = {key: options[key] for key in ("embedding", "n_axes", "normalize") if key in options}
        embedded = [embed(shape, **kept) for shape in listed]
        for i, j in pairs:
            matrix[i, j] = match_embeddings(embedded[i], embedded[j]).distance
    else:
        from riswie_core.distances.variants.registry import MethodOptions, between, prepare

        settings = MethodOptions(**options)
        prepared = [prepare(method, shape, settings) for shape in listed]
        for i, j in pairs:
            matrix[i, j] = between(method, prepared[i], prepared[j], settings)
    return matrix + matrix.T
