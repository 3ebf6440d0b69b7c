"""The names of a painting's layers, each of which has a value for every vertex."""

import re
from collections.abc import Mapping
from typing import NewType

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import Floats
from core.errors import DensityError
from core.geometry.mesh import Mesh
from core.values.density import in_order_of_index

Layer = NewType("Layer", str)
"""The name of one value a vertex. Keyframes are named by their place, so moving one renames it."""
INITIAL, TERMINAL, OBSTACLES = Layer("initial"), Layer("terminal"), Layer("obstacles")
ENDS = INITIAL, TERMINAL
UNDERLAY, COLOURS = Layer("underlay"), Layer("colours")
"""The maps that are drawn. The colours have three values a vertex."""
COST, RUNNING_COST = Layer("cost"), Layer("running-cost")
"""The maps that move a crowd without a goal. The first is a terminal cost or a potential."""
Layers = Mapping[Layer, Floats]


def keyframe_layers(count: int) -> list[Layer]:
    """initial, keyframe-2, keyframe-3 … terminal."""
    return [INITIAL, *(Layer(f"keyframe-{number}") for number in range(2, count)), TERMINAL]


def is_keyframe(layer: Layer) -> bool:
    return layer in ENDS or bool(re.fullmatch(r"keyframe-\d+", layer))


def keyframes_in(layers: Layers) -> list[Floats]:
    return [layers[name] for name in keyframe_layers(sum(map(is_keyframe, layers)))]


def describe(layer: Layer) -> str:
    """What to call it in a sentence."""
    if layer in ENDS:
        return f"the {layer} density"
    return f"the {layer}" if layer in (OBSTACLES, UNDERLAY) else layer.replace("-", " ")


def checked_map(values: ArrayLike, mesh: Mesh, layer: Layer) -> Floats:
    """A caller's underlay or colours, or a `DensityError`."""
    given, count = np.asanyarray(in_order_of_index(values, f"The {layer} layer")), len(mesh.vertices)
    shapes = [(count, 3), (count, 4)] if layer == COLOURS else [(count,)]
    if given.shape not in shapes or given.dtype.kind not in "biuf":
        raise DensityError(
            f"The {layer} cannot have the shape {given.shape} and type {given.dtype}; give numbers in "
            f"the shape {shapes[0]}, for the vertices of the mesh."
        )
    numbers = np.ma.filled(given.astype(float), np.nan)
    if layer != COLOURS:
        return numbers
    are_bytes = given.dtype == np.uint8 or (numbers[:, :3] > 2).any()
    return np.nan_to_num(numbers[:, :3] / (255 if are_bytes else 1), nan=1).clip(0, 1)


def of_peak_one(density: Floats) -> Floats:
    """Brushes work between 0 and 1, and the solver scales each density anyway."""
    return density / density.max() if density.any() else density
