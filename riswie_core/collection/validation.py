"""Checks on the matrices, counts and groups that users hand to this package."""

from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from riswie_core.errors import InputError
from riswie_core.types import Floats, Ints

# Of the largest distance. Loose enough for a matrix that was stored in single precision.
ROUNDING = 1e-6
# Of the largest distance. Shapes this close are copies of each other.
IDENTICAL = 1e-12


def checked_square(values: ArrayLike, what: str) -> Floats:
    """`values` as an (N, N) array of finite numbers, none of them negative."""
    try:
        if np.iscomplexobj(values):
            raise TypeError("complex values")
        matrix = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"The {what} must be a square table of real numbers.") from error
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or matrix.size == 0:
        raise InputError(
            f"The {what} have shape {matrix.shape}. Give a square matrix with one row and one "
            "column for each shape, such as pairwise() returns."
        )
    lowest, highest = matrix.min(), matrix.max()
    if not (np.isfinite(lowest) and np.isfinite(highest)):
        row, column = np.argwhere(~np.isfinite(matrix))[0]
        raise InputError(
            f"The {what} hold NaN or infinity, first at [{row}, {column}]. "
            "Leave out the shapes that could not be compared."
        )
    if lowest < -ROUNDING * highest:
        row, column = np.argwhere(matrix == lowest)[0]
        raise InputError(
            f"The {what} cannot be negative, but [{row}, {column}] is {lowest:g}. "
            "Give distances, not correlations or scores."
        )
    return matrix


def checked_distances(values: ArrayLike, what: str = "distances") -> Floats:
    """A copy of `values` that is exactly symmetric, with a zero diagonal. Rounding is forgiven."""
    matrix = checked_square(values, what)
    tolerance = ROUNDING * matrix.max()
    if matrix.diagonal().max() > tolerance:
        row = matrix.diagonal().argmax()
        raise InputError(
            f"The {what} must have zeros on the diagonal, as a shape is at distance 0 from itself, "
            f"but [{row}, {row}] is {matrix[row, row]:g}. Give distances, not similarities."
        )
    gaps = matrix.T - matrix
    if gaps.max() > tolerance:
        row, column = np.argwhere(gaps == gaps.max())[0]
        raise InputError(
            f"The {what} must be symmetric, but [{row}, {column}] is {matrix[row, column]:g} and "
            f"[{column}, {row}] is {matrix[column, row]:g}. Average the matrix with its transpose."
        )
    clean = np.maximum(matrix, matrix.T, order="C") if gaps.any() else matrix.copy(order="C")
    np.fill_diagonal(clean, 0)
    return np.maximum(clean, 0, out=clean)


def unit_scaled(distances: Floats) -> Floats:
    """The matrix over its largest entry, so that no result depends on the units."""
    return distances / (distances.max() or 1)


def first_copies(distances: Floats) -> Ints:
    """For each shape, the first one that is identical to it, which may be itself. (N,)."""
    first = (distances <= IDENTICAL * distances.max()).argmax(axis=1)
    while (first[first] != first).any():
        first = first[first]
    return first


def checked_count(value: object, what: str, n_shapes: int) -> int:
    """A number of clusters or stacks that `n_shapes` shapes can fill."""
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral)
        or not 1 <= int(value) <= n_shapes
    ):
        raise InputError(
            f"The number of {what} must be a whole number from 1 to {n_shapes:,}, "
            f"the number of shapes. It cannot be {value}."
        )
    return int(value)


def group_codes(groups: ArrayLike, n_shapes: int, what: str = "groups") -> Ints:
    """Number the groups 0, 1, ... in order of first appearance. (N,)."""
    names = np.asarray(groups, dtype=object)
    if names.shape != (n_shapes,):
        raise InputError(
            f"There are {n_shapes:,} shapes but the {what} have shape {names.shape}. "
            "Give one for each shape, in the order of the matrix."
        )
    codes: dict[object, int] = {}
    return np.array([codes.setdefault(name, len(codes)) for name in names], dtype=np.intp)
