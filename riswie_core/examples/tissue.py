"""Invented serial sections of gut and lymph node, in micrometres.

Each section is drawn on a unit disc, as layers and round nodules, and then bent into its outline.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from riswie_core.shape import Shape
from riswie_core.types import Floats

SECTIONS_PER_BLOCK = 6
_CANDIDATE_CELLS = 4200

MARKERS = ("Cytokeratin", "Vimentin", "SMA", "CD20", "CD3", "Ki67")
_MARKER_LEVELS = {
    "Epithelium": (9, 0.5, 0.3, 0.2, 0.6, 2),
    "Stroma": (0.3, 7, 1.5, 0.3, 0.6, 0.4),
    "Smooth muscle": (0.2, 2, 9, 0.2, 0.2, 0.3),
    "B cell": (0.2, 1.5, 0.2, 9, 1, 3),
    "T cell": (0.2, 2, 0.2, 0.8, 9, 1),
    "Tumour": (7, 2, 0.3, 0.2, 0.4, 9),
}


@dataclass(frozen=True)
class Nodule:
    """A round patch of one cell type, placed on the unit disc."""

    cell_type: str
    angle: float
    depth: float
    radius: float


@dataclass(frozen=True)
class Block:
    """A piece of tissue.

    `layers` runs outwards: each cell type with the radius at which it ends, where "" is the
    empty lumen. `folds` ripple the inner layers. Blocks with one `outline` seed look alike.
    """

    half_axes: tuple[float, float]
    bend: float
    outline: int
    layers: tuple[tuple[str, float], ...]
    folds: int
    fold_depth: float
    nodules: tuple[Nodule, ...]


_COLON = Block(
    half_axes=(2500, 1650),
    bend=0.16,
    outline=3,
    layers=(("", 0.33), ("Epithelium", 0.55), ("Stroma", 0.76), ("Smooth muscle", 1)),
    folds=5,
    fold_depth=0.13,
    nodules=(Nodule("B cell", 0.7, 0.66, 0.13), Nodule("T cell", 3.6, 0.68, 0.1)),
)

BLOCKS = {
    "Lymph node": Block(
        half_axes=(2300, 1150),
        bend=0.62,
        outline=1,
        layers=(("Stroma", 0.3), ("T cell", 0.92), ("Stroma", 1)),
        folds=3,
        fold_depth=0.1,
        nodules=tuple(
            Nodule("B cell", angle, 0.68, radius)
            for angle, radius in [(0.1, 0.2), (2.9, 0.14), (3.7, 0.19), (4.5, 0.15), (5.4, 0.21)]
        ),
    ),
    "Ileum": Block(
        half_axes=(2050, 1500),
        bend=-0.1,
        outline=5,
        layers=(("", 0.42), ("Epithelium", 0.68), ("Stroma", 0.85), ("Smooth muscle", 1)),
        folds=11,
        fold_depth=0.17,
        nodules=(
            Nodule("T cell", 0.75, 0.7, 0.2),
            Nodule("B cell", 0.45, 0.7, 0.16),
            Nodule("B cell", 1.1, 0.7, 0.15),
        ),
    ),
    "Colon": _COLON,
    # Nearly the colon's outline: it takes the cells to tell these two blocks apart.
    "Colon tumour": replace(
        _COLON,
        half_axes=(2610, 1700),
        nodules=(Nodule("T cell", 2.4, 0.62, 0.5), Nodule("Tumour", 2.4, 0.62, 0.42)),
    ),
}


def tissue_section(block: str, number: int) -> Shape:
    """Section `number`, from 1, of one of BLOCKS, lying as it did in the block."""
    plan = BLOCKS[block]
    rng = np.random.default_rng([list(BLOCKS).index(block), number])
    height = (number - 1) / (SECTIONS_PER_BLOCK - 1) - 0.5

    disc = _packed_disc(rng)
    types = _cell_types(disc, plan, height, rng)
    disc, types = disc[types != ""], types[types != ""]

    # A few cells of every type wander, as in real tissue.
    wanderers = rng.random(len(types)) < 0.04
    types[wanderers] = rng.choice(types, wanderers.sum())
    levels = np.array([_MARKER_LEVELS[cell_type] for cell_type in types])
    markers = (levels * rng.lognormal(sigma=0.3, size=levels.shape)).round(2)
    points = _bent_to_outline(disc, plan, height)
    return Shape(points, f"{block} {number}", labels=types, markers=markers, marker_names=MARKERS)


def _packed_disc(rng: np.random.Generator) -> NDArray[np.complex128]:
    """Cells that keep their distance: a sunflower spiral, shaken."""
    order = np.arange(_CANDIDATE_CELLS)
    angles = order * np.pi * (3 - np.sqrt(5)) + rng.uniform(0, 2 * np.pi)
    shake = rng.normal(scale=0.45 / np.sqrt(_CANDIDATE_CELLS), size=(_CANDIDATE_CELLS, 2))
    return np.sqrt((order + 0.5) / _CANDIDATE_CELLS) * np.exp(1j * angles) + shake @ [1, 1j]


def _cell_types(
    disc: NDArray[np.complex128], plan: Block, height: float, rng: np.random.Generator
) -> NDArray[np.object_]:
    radius, angle = np.abs(disc), np.angle(disc)
    ripple = np.cos(plan.folds * (angle + 0.25 * np.sin(angle + 1)) + 1.5 * height)
    # Folds fade towards the outer wall, and borders are a cell or so wide.
    depth = radius + plan.fold_depth * ripple * np.clip((0.85 - radius) / 0.4, 0, 1)
    depth += rng.normal(scale=0.008, size=len(disc))
    names, edges = zip(*plan.layers, strict=True)
    types = np.array(names, dtype=object)[np.searchsorted(edges[:-1], depth)]
    for nodule in plan.nodules:
        centre = nodule.depth * np.exp(1j * (nodule.angle + 0.2 * height))
        swelling = 1 + 0.3 * height * np.cos(3 * nodule.angle)
        types[(np.abs(disc - centre) < nodule.radius * swelling) & (types != "")] = nodule.cell_type
    return types


def _bent_to_outline(disc: NDArray[np.complex128], plan: Block, height: float) -> Floats:
    waves = np.arange(3, 8)
    outline = np.random.default_rng(plan.outline)
    phases = outline.uniform(0, 2 * np.pi, len(waves)) + height * outline.normal(size=len(waves))
    lobes = np.cos(np.angle(disc)[:, None] * waves + phases) @ (0.5 / waves**2)
    lobed = disc * (1 + lobes * np.abs(disc))
    x = lobed.real
    y = lobed.imag * (1 + 0.22 * x) + plan.bend * (1 + 0.4 * height) * 1.6 * x**2
    return np.column_stack([x, y]) * plan.half_axes * (1 + height * np.array([0.09, 0.05]))
