"""The letter R: a flat shape whose turn and mirror image show at a glance, even in few points."""

import numpy as np

from riswie_core.types import Floats


def letter_points(count: int, *, seed: int = 0) -> Floats:
    """(count, 2) points along the strokes of an R that is 2 high. Each seed draws it anew."""
    bowl = 0.5 + 1.5j + 0.5 * np.exp(1j * np.linspace(np.pi / 2, -np.pi / 2, 20))
    strokes = [np.array([0, 2j, *bowl, 1j]), np.array([0.45 + 1j, 1.15])]
    starts = np.concatenate([stroke[:-1] for stroke in strokes])
    spans = np.concatenate([np.diff(stroke) for stroke in strokes])
    travelled = np.concatenate([[0], np.cumsum(np.abs(spans))])

    along = (np.arange(count) + 0.5) / count * travelled[-1]
    segment, fraction = np.divmod(np.interp(along, travelled, np.arange(len(travelled))), 1)
    pen = starts[segment.astype(int)] + fraction * spans[segment.astype(int)]
    tremor = np.random.default_rng(seed).normal(scale=0.035, size=(count, 2))
    return np.column_stack([pen.real, pen.imag]) + tremor
