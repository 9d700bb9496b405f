"""A rotation or reflection, with one scale factor and a shift."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from riswie_core.errors import InputError
from riswie_core.types import Floats


class Transform:
    """The map x -> linear @ x + translation, where `linear` is orthogonal times one scale.

    `a @ b` applies b first, then a.
    """

    def __init__(self, linear: ArrayLike, translation: ArrayLike) -> None:
        self.linear: Floats = np.array(linear, dtype=np.float64)
        self.translation: Floats = np.array(translation, dtype=np.float64)

    def __repr__(self) -> str:
        return f"Transform({self.linear.tolist()}, {self.translation.tolist()})"

    def __matmul__(self, first: Transform) -> Transform:
        return Transform(self.linear @ first.linear, self.apply(first.translation))

    @classmethod
    def identity(cls, dimension: int) -> Transform:
        return cls(np.eye(dimension), np.zeros(dimension))

    @classmethod
    def from_matrix(cls, matrix: ArrayLike) -> Transform:
        """From a (d+1, d+1) matrix that acts on column vectors."""
        square = np.asarray(matrix, dtype=np.float64)
        return cls(square[:-1, :-1], square[:-1, -1])

    @property
    def dimension(self) -> int:
        return len(self.translation)

    @property
    def mirrored(self) -> bool:
        return bool(np.linalg.slogdet(self.linear)[0] < 0)

    @property
    def scale(self) -> float:
        return float(np.linalg.norm(self.linear) / np.sqrt(self.dimension))

    def apply(self, points: ArrayLike) -> Floats:
        """Move (n, d) points, or one (d,) point."""
        array = np.asarray(points, dtype=np.float64)
        if array.ndim == 0 or array.shape[-1] != self.dimension:
            raise InputError(
                f"This transform moves {self.dimension}D points, "
                f"but was given an array of shape {array.shape}."
            )
        return array @ self.linear.T + self.translation

    def inv(self) -> Transform:
        """The transform that undoes this one."""
        inverse = np.linalg.inv(self.linear)
        return Transform(inverse, -inverse @ self.translation)

    def as_matrix(self) -> Floats:
        """The (d+1, d+1) matrix that acts on column vectors."""
        matrix = np.eye(self.dimension + 1)
        matrix[:-1, :-1] = self.linear
        matrix[:-1, -1] = self.translation
        return matrix
