"""Compare, align and group shapes with the RISWIE distance.

The names in `__all__` are the public interface. The submodules are internal and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from riswie_core.errors import InputError
from riswie_core.shape import Shape
from riswie_core.version import __version__

if TYPE_CHECKING:
    from riswie_core.alignment.aligner import align
    from riswie_core.alignment.transform import Transform
    from riswie_core.collection.clustering import cluster
    from riswie_core.collection.mixing import hybrid
    from riswie_core.collection.stacks import assign_stacks
    from riswie_core.distances.api import distance, pairwise
    from riswie_core.distances.match import compare
    from riswie_core.io.loading import load

# Imported on first use, so that a short command pays only for what it calls.
_HOMES = {
    "Transform": "alignment.transform",
    "align": "alignment.aligner",
    "assign_stacks": "collection.stacks",
    "cluster": "collection.clustering",
    "compare": "distances.match",
    "distance": "distances.api",
    "hybrid": "collection.mixing",
    "load": "io.loading",
    "pairwise": "distances.api",
}

__all__ = [
    "InputError",
    "Shape",
    "Transform",
    "__version__",
    "align",
    "assign_stacks",
    "cluster",
    "compare",
    "distance",
    "hybrid",
    "load",
    "pairwise",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return __all__
