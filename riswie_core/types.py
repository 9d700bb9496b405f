"""Type names shared by the whole library."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.intp]
Bools: TypeAlias = NDArray[np.bool_]

# Called as progress(done, total), always on the caller's thread. Raising from it stops the work.
Progress: TypeAlias = Callable[[int, int], None]
