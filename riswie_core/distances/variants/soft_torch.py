"""Soft RISWIE on PyTorch tensors, with first derivatives with respect to the points.

The PCA axes and the plan are solved in NumPy. Each is then given its derivative by one
first-order correction that is zero in value. That needs no backward pass through the iterations,
and stays finite where eigenvalues tie.
"""

import numpy as np
import torch
from torch import Tensor

from riswie_core.distances.variants.options import MethodOptions
from riswie_core.distances.variants.sinkhorn import column_response, log_plan
from riswie_core.distances.variants.soft import DEFAULT_SOFTNESS
from riswie_core.embeddings.embedding import axes_to_keep, embed
from riswie_core.shape import Shape, ShapeLike, as_shape
from riswie_core.types import Floats

# Of the largest eigenvalue. Axes this close are not determined, so no gradient turns them.
TIED = 1e-10


class _Axes:
    """One shape's (k, n) coordinates on its PCA axes, and its (n,) weights."""

    def __init__(self, given: Tensor | ShapeLike, name: str, options: MethodOptions) -> None:
        if isinstance(given, Tensor):
            points = given.to("cpu", torch.float64)
            shape = Shape(points.detach().numpy(), name)
        else:
            shape = as_shape(given, name)
            points = torch.tensor(np.ascontiguousarray(shape.points))
        self.weights = (
            np.full(len(shape), 1 / len(shape)) if shape.weights is None else shape.weights
        )
        shares = torch.tensor(self.weights)
        offsets = points - torch.tensor(shape.centre)
        offsets = offsets - shares @ offsets
        found = embed(shape)
        coordinates = offsets @ torch.tensor(np.array(found.axes))
        covariance = coordinates.T * shares @ coordinates
        gaps = found.variances - found.variances[:, None]
        gaps[np.abs(gaps) <= TIED * found.variances[0]] = np.inf
        coordinates = coordinates + coordinates @ (_change(covariance) / torch.tensor(gaps))
        if options.normalize and found.radius > 0:
            coordinates = coordinates / covariance.trace().sqrt()
        self.coordinates = coordinates.T[: axes_to_keep(shape, shape.dimension, options.n_axes)]

    def variances(self) -> Tensor:
        return self.coordinates**2 @ torch.tensor(self.weights)


def soft_distance(
    a: Tensor | ShapeLike,
    b: Tensor | ShapeLike,
    *,
    n_axes: int | None = None,
    normalize: bool = False,
    beta: float | None = None,
    epsilon: float | None = None,
) -> Tensor:
    """The soft distance between (n, d) and (m, e) points, as a scalar tensor.

    It is computed on the CPU in double precision, and returned like the first tensor given.
    """
    options = MethodOptions(n_axes=n_axes, normalize=normalize, beta=beta, epsilon=epsilon)
    first, second = _Axes(a, "First shape", options), _Axes(b, "Second shape", options)
    k = min(len(first.coordinates), len(second.coordinates))
    plus, minus = (
        torch.stack(
            [
                _w2_squared(x, first.weights, sign * y, second.weights)
                for x in first.coordinates[:k]
                for y in second.coordinates[:k]
            ]
        ).reshape(k, k)
        for sign in (1, -1)
    )
    scale = (first.variances()[:k] + second.variances()[:k]).mean() / 2
    softness = DEFAULT_SOFTNESS * (scale if scale > 0 else scale + 1)
    lead = (minus - plus) * (beta or 1 / softness)
    costs = (torch.sigmoid(lead) * plus + torch.sigmoid(-lead) * minus) / k
    temperature = softness if epsilon is None else softness.new_tensor(epsilon)
    transport = (_plan(costs, temperature) * costs).sum()
    # The root has no slope at 0, where the distance is least anyway.
    distance = transport.sqrt() if transport > 0 else transport * 0
    like = next((x for x in (a, b) if isinstance(x, Tensor) and x.is_floating_point()), distance)
    return distance.to(like.device, like.dtype)


def _change(value: Tensor) -> Tensor:
    """Zero, with the derivative of `value`."""
    return value - value.detach()


def _w2_squared(x: Tensor, weights_x: Floats, y: Tensor, weights_y: Floats) -> Tensor:
    order_x, order_y = (values.detach().numpy().argsort() for values in (x, y))
    levels_x, levels_y = weights_x[order_x].cumsum()[:-1], weights_y[order_y].cumsum()[:-1]
    edges = np.unique(np.concatenate([[0, 1], levels_x, levels_y]))
    middles = (edges[1:] + edges[:-1]) / 2
    rows_x = torch.from_numpy(order_x[np.searchsorted(levels_x, middles)])
    rows_y = torch.from_numpy(order_y[np.searchsorted(levels_y, middles)])
    return torch.from_numpy(np.diff(edges)) @ (x[rows_x] - y[rows_y]) ** 2


def _plan(costs: Tensor, epsilon: Tensor) -> Tensor:
    solved = log_plan(costs.detach().numpy(), epsilon.item())
    fixed = epsilon.detach()
    logs = torch.from_numpy(solved) - _change(costs * (fixed / epsilon)) / fixed
    # Column prices answer a change of the costs so that the columns still sum to 1.
    response = column_response(np.exp(solved)) + 1e-12 * np.eye(len(solved))
    excess = _change(logs.softmax(dim=1).sum(dim=0))
    centred = excess - excess.mean()
    return (logs - torch.linalg.solve(torch.from_numpy(response + 1), centred)).softmax(dim=1)
