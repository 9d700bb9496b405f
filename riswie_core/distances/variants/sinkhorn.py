"""The entropic assignment of k axes to k axes, solved to full precision for any ε.

Sinkhorn's iteration alone, as in POT, needs about 1/error steps when the plan is nearly a
permutation, which is the usual case here. So it starts from the prices of the hard assignment,
and takes a Newton step after each sweep.
"""

import numpy as np

from riswie_core.distances.assignment import cheapest_permutation
from riswie_core.types import Floats

TOLERANCE = 1e-13
MOST_SWEEPS = 200
# exp of this is 0, and it stays finite when multiplied by 0.
LOWEST_LOG = -1e6


def log_plan(costs: Floats, epsilon: float) -> Floats:
    """log P for the doubly stochastic (k, k) P that minimises Σ P costs + ε Σ P log P."""
    with np.errstate(over="ignore"):
        logs = np.maximum(-_reduced(costs) / epsilon, LOWEST_LOG)
    for _ in range(MOST_SWEEPS):
        logs = logs - np.logaddexp.reduce(logs, axis=0)
        logs -= np.logaddexp.reduce(logs, axis=1, keepdims=True)
        plan = np.exp(logs)
        excess = plan.sum(axis=0) - 1
        error = np.linalg.norm(excess)
        if error < TOLERANCE:
            break
        # Damping by the error keeps the step within 1, where the quadratic model holds.
        step = np.linalg.solve(column_response(plan) + error * np.eye(len(plan)), excess)
        logs = logs - step
        logs -= np.logaddexp.reduce(logs, axis=1, keepdims=True)
    return logs


def column_response(plan: Floats) -> Floats:
    """(k, k) how column sums change as columns of log P are raised and the rows renormalised."""
    return np.diag(plan.sum(axis=0)) - plan.T @ plan


def _reduced(costs: Floats) -> Floats:
    """The costs less prices of rows and columns: 0 on the best matchings and positive elsewhere."""
    permutation = cheapest_permutation(costs)
    extra = costs[:, permutation]
    extra = extra - extra.diagonal()[:, None]
    paths = extra
    for via in range(len(costs)):
        paths = np.minimum(paths, paths[:, via, None] + paths[via])
    # Shortest paths from any one axis are valid prices. Their mean leaves no needless zero.
    prices = paths.mean(axis=0)
    return np.maximum(extra + (prices[:, None] - prices), 0)[:, np.argsort(permutation)]
