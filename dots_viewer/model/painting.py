"""A mesh and the named layers that are painted on it: what an edit changes, and undo brings back."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, NewType

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import Floats, Ints
from core.errors import DensityError, ProjectError, SettingsError
from core.geometry.mesh import Mesh
from core.geometry.regions import Regions, are_alike, relabelled
from core.geometry.shape import Shape
from core.identity_cache import are_identical
from core.transport.weights import checked_weights

Layer = NewType("Layer", str)
"""The name of one value a vertex. Keyframes are named by their place, so moving one renames it."""
INITIAL, TERMINAL, OBSTACLES = Layer("initial"), Layer("terminal"), Layer("obstacles")
ENDS = INITIAL, TERMINAL
UNDERLAY, COLOURS = Layer("underlay"), Layer("colours")
"""The maps that are drawn. The colours have three values a vertex."""
COST, RUNNING_COST = Layer("cost"), Layer("running-cost")
"""The maps that move a crowd without a goal. The first is a terminal cost or a potential."""


def keyframe_layers(count: int) -> list[Layer]:
    """initial, keyframe-2, keyframe-3 … terminal."""
    return [INITIAL, *(Layer(f"keyframe-{number}") for number in range(2, count)), TERMINAL]


def is_keyframe(layer: Layer) -> bool:
    return layer in ENDS or bool(re.fullmatch(r"keyframe-\d+", layer))


def describe(layer: Layer) -> str:
    """What to call it in a sentence."""
    if layer in ENDS:
        return f"the {layer} density"
    return f"the {layer}" if layer in (OBSTACLES, UNDERLAY) else layer.replace("-", " ")


def where_the_mass(layer: Layer, is_crowd: bool) -> str:
    """What a keyframe's paint stands for."""
    if is_crowd and layer in ENDS:
        return "where the crowd " + ("starts" if layer == INITIAL else "wants to be")
    return "where the mass " + {INITIAL: "starts", TERMINAL: "ends"}.get(layer, "passes")


def checked_map(values: ArrayLike, mesh: Mesh, layer: Layer) -> Floats:
    """A caller's underlay or colours, or a `DensityError`."""
    given, count = np.asanyarray(values), len(mesh.vertices)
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


def checked_blend(weights: ArrayLike, count: int, is_loop: bool) -> tuple[float, ...]:
    """The weights as they were given, or a `SettingsError`."""
    checked_weights(weights, count)
    if is_loop:
        raise SettingsError(
            "Keyframes cannot be both blended and a loop; leave the loop open, or stop blending."
        )
    return tuple(np.asarray(weights, float).tolist())


def of_peak_one(density: Floats) -> Floats:
    """Brushes work between 0 and 1, and the solver scales each density anyway."""
    return density / density.max() if density.any() else density


@dataclass(frozen=True, eq=False)
class Painting:
    """An immutable mesh with its layers. An edit makes a new one, which shares the unchanged arrays."""

    mesh: Mesh
    keyframes: tuple[Floats, ...]
    """The densities that the flow passes through: two or more."""
    obstacles: Floats | None = None
    """From 0, free ground, to 1, a wall. None where nothing is painted."""
    is_loop: bool = False
    """Whether the flow goes on from the last keyframe to the first."""
    maps: Mapping[Layer, Floats] = field(default_factory=dict)
    """Other layers, such as the underlay or a crowd's costs. They too are undone, remeshed and saved."""
    regions: Regions | None = None
    """An atlas, for Fill and for values by region. It is no part of the problem either."""
    shape: Shape | None = None
    """Another shape of the mesh, on which it is shown."""
    weights: tuple[float, ...] | None = None
    """One for each keyframe, if they are blended rather than passed through. Only their proportions count."""

    def __post_init__(self) -> None:
        if len(self.keyframes) < len(ENDS):
            raise ProjectError(f"There are {len(self.keyframes)} keyframes; give two or more.")
        if self.weights is not None:
            object.__setattr__(
                self, "weights", checked_blend(self.weights, len(self.keyframes), self.is_loop)
            )
        if self.regions is not None and not self.regions.names:
            object.__setattr__(self, "regions", None)
        if self.obstacles is not None and not self.obstacles.any():
            object.__setattr__(self, "obstacles", None)

    @classmethod
    def of(cls, mesh: Mesh, layers: Mapping[Layer, Floats], is_loop: bool, **rest: Any) -> "Painting":
        names = keyframe_layers(sum(map(is_keyframe, layers)))
        maps = {name: values for name, values in layers.items() if name not in (*names, OBSTACLES)}
        return cls(mesh, tuple(layers[name] for name in names), layers.get(OBSTACLES), is_loop, maps, **rest)

    @property
    def densities(self) -> dict[Layer, Floats]:
        """The keyframes by name, in the order of time."""
        return dict(zip(keyframe_layers(len(self.keyframes)), self.keyframes, strict=True))

    @property
    def layers(self) -> dict[Layer, Floats]:
        return (
            self.densities | ({} if self.obstacles is None else {OBSTACLES: self.obstacles}) | {**self.maps}
        )

    @property
    def empty_densities(self) -> list[Layer]:
        return [layer for layer, density in self.densities.items() if not density.any()]

    @property
    def segment_ends(self) -> list[tuple[Layer, ...]]:
        """The layers at which each segment of the flow starts and ends. A blend is one segment of all."""
        names = list(self.densities)
        return [tuple(names)] if self.weights else list(pairwise(names + names[:1] * self.is_loop))

    @property
    def segment_densities(self) -> list[tuple[Floats, ...]]:
        """The values of `segment_ends`."""
        layers = self.layers
        return [tuple(layers[name] for name in names) for names in self.segment_ends]

    @property
    def is_sequence(self) -> bool:
        """Whether it has more than one segment."""
        return not self.weights and (len(self.keyframes) > len(ENDS) or self.is_loop)

    @property
    def shares(self) -> tuple[float, ...] | None:
        """The weights, scaled to add up to 1."""
        return self.weights and checked_weights(self.weights, len(self.weights))

    @property
    def arrangement(self) -> tuple[int, bool, bool]:
        """The number of keyframes, and whether they make a loop, or a blend."""
        return len(self.keyframes), self.is_loop, bool(self.weights)

    def segment_name(self, index: int) -> str:
        return f"{index + 1} → {(index + 1) % len(self.keyframes) + 1}"

    def neighbours(self, index: int) -> tuple[int | None, int | None]:
        """The keyframes before and after this one."""
        count = len(self.keyframes)
        before, after = (
            each % count if self.is_loop or 0 <= each < count else None for each in (index - 1, index + 1)
        )
        return before, after

    def can_paint(self, layer: Layer) -> bool:
        return layer in (OBSTACLES, UNDERLAY, COLOURS, COST, RUNNING_COST) or layer in self.layers

    def __getitem__(self, layer: Layer) -> Floats:
        if layer == OBSTACLES and self.obstacles is None:
            return np.zeros(len(self.mesh.vertices))
        return self.layers[layer]

    def with_layer(self, layer: Layer, values: Floats) -> "Painting":
        if not self.can_paint(layer):
            raise KeyError(layer)
        layers = self.layers | {layer: values}
        return Painting.of(
            self.mesh, layers, self.is_loop, regions=self.regions, shape=self.shape, weights=self.weights
        )

    def with_keyframes(self, keyframes: Iterable[Floats]) -> "Painting":
        """With others in place of them all. If they are blended, it is with equal weights."""
        new = tuple(keyframes)
        return replace(self, keyframes=new, weights=self.weights and (1.0,) * len(new))

    def without_map(self, layer: Layer) -> "Painting":
        return replace(self, maps={name: values for name, values in self.maps.items() if name != layer})

    def moved_to(self, mesh: Mesh, kept: Ints) -> "Painting":
        """On a mesh that has only the vertices `kept`. It has no other shape."""
        regions = self.regions and relabelled(self.regions, self.regions.labels[kept])
        return Painting.of(
            mesh,
            {layer: values[kept] for layer, values in self.layers.items()},
            self.is_loop,
            regions=regions,
            weights=self.weights,
        )

    def is_like(self, other: "Painting") -> bool:
        """Whether it has the same values in the same layers."""
        mine, theirs = self.layers, other.layers
        if (self.is_loop, self.weights, mine.keys()) != (other.is_loop, other.weights, theirs.keys()):
            return False
        if not (are_alike(self.regions, other.regions) and _are_alike(self.shape, other.shape)):
            return False
        return all(
            values is theirs[name] or np.array_equal(values, theirs[name], equal_nan=True)
            for name, values in mine.items()
        )

    def is_reweighted(self, earlier: "Painting") -> bool:
        """Whether it is a blend of the very same keyframes, and had other weights or none."""
        return are_identical(self.keyframes, earlier.keyframes) and self.weights not in (
            None,
            earlier.weights,
        )

    def is_untouched(self, earlier: "Painting") -> bool:
        """Whether the mesh and every layer are the very same objects. It takes no time, unlike `is_like`."""
        mine, theirs = (
            (each.mesh, each.regions, each.shape, each.obstacles, *each.keyframes, *each.maps.values())
            for each in (self, earlier)
        )
        return (self.is_loop, self.weights) == (earlier.is_loop, earlier.weights) and are_identical(
            mine, theirs
        )


def _are_alike(first: Shape | None, second: Shape | None) -> bool:
    if first is None or second is None or first is second:
        return first is second
    return first.name == second.name and first.surface.is_like(second.surface)
