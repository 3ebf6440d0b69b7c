"""A mesh, the layers that are painted on it, and their kind: what an edit changes, and undo brings back."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, field, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from core.arrays import Floats, Ints, frozen
from core.errors import ProjectError, SettingsError
from core.geometry.mesh import Mesh
from core.geometry.mesh_objects import ensure_mesh
from core.geometry.shapes.shape import Shape
from core.identity_cache import are_identical
from core.transport.ground.obstacles import checked_obstacles
from core.transport.ground.walled import without_walls
from core.transport.settings import Settings
from core.values.density import checked_density
from core.values.regions import Regions, are_alike, checked_regions, relabelled
from dots_viewer.model.kinds.kind import Choice, Inputs, Kind, Role
from dots_viewer.model.kinds.through import Through
from dots_viewer.model.layers import (
    COLOURS,
    COST,
    ENDS,
    OBSTACLES,
    RUNNING_COST,
    UNDERLAY,
    Layer,
    Layers,
    describe,
    is_keyframe,
    keyframe_layers,
    keyframes_in,
)


@dataclass(frozen=True, eq=False)
class Painted:
    """The fields of a `Painting`, which a `Project` has too.

    Their arrays are read-only, since a result is known to be current by digests that are made once.
    """

    mesh: Mesh
    """The mesh that it is solved on."""
    initial: Floats = field(repr=False)
    """(V,): the initial density."""
    terminal: Floats = field(repr=False)
    """(V,): the terminal density."""
    _: KW_ONLY
    between: tuple[Floats, ...] = field(default=(), repr=False)
    """The keyframes between `initial` and `terminal`."""
    kind: Kind = field(default_factory=Through)
    """What is solved: `Through`, `Blend` or `ToGoal`; or the costs of a crowd, after `from_solution`."""
    obstacles: Floats | None = field(default=None, repr=False)
    """(V,): levels from 0, free ground, to 1, a wall. None where nothing is painted."""
    regions: Regions | None = field(default=None, repr=False)
    """An atlas on the mesh, from `read_regions`. It is remeshed and saved with the rest."""
    maps: Layers = field(default_factory=dict, repr=False)
    """Internal: the other layers, such as the underlay or a crowd's costs."""
    shape: Shape | None = field(default=None, repr=False)
    """Internal: another shape on which the mesh is shown."""

    def __post_init__(self) -> None:
        if not isinstance(self.kind, Kind):
            raise SettingsError(f"The kind is a {type(self.kind).__name__}; give Through, Blend or ToGoal.")
        mesh = ensure_mesh(self.mesh)
        vars(mesh).update(vertices=frozen(mesh.vertices), triangles=frozen(mesh.triangles))

        def density(values: Any, name: str) -> Floats:
            """A solve checks arrays. What else says more than its numbers, as a Series does, is read now."""
            return frozen(values if isinstance(values, np.ndarray) else checked_density(values, mesh, name))

        count, regions = len(mesh.vertices), self.regions
        given = self.initial, self.terminal, () if self.between is None else self.between
        (initial, terminal, between), obstacles = without_walls(given, self.obstacles)
        if not (isinstance(obstacles, np.ndarray) and obstacles.shape == (count,)):
            obstacles = checked_obstacles(obstacles, count)
        if not isinstance(regions, Regions | None):
            regions = checked_regions(regions, count)
        vars(self).update(
            mesh=mesh,
            initial=density(initial, "initial"),
            terminal=density(terminal, "terminal"),
            between=tuple(density(each, "inner") for each in between),
            obstacles=frozen(obstacles) if obstacles is not None and obstacles.any() else None,
            regions=regions if regions and regions.names else None,
            maps={name: frozen(values) for name, values in self.maps.items()},
        )
        self.kind.check(len(self.between) + len(ENDS))

    def __setstate__(self, state: dict[str, Any]) -> None:
        """The arrays of a copy or of a pickle come back writable."""
        vars(self).update({each.name: state[each.name] for each in fields(self)})
        self.__post_init__()

    def _painted(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(Painted)}


class Painting(Painted):
    """It is immutable. An edit makes a new one, which shares the unchanged arrays."""

    @classmethod
    def of(cls, mesh: Mesh, layers: Layers, kind: Kind, **rest: Any) -> Painting:
        first, *between, last = keyframes_in(layers)
        maps = {
            name: values for name, values in layers.items() if not is_keyframe(name) and name != OBSTACLES
        }
        return cls(
            mesh,
            first,
            last,
            between=tuple(between),
            kind=kind,
            obstacles=layers.get(OBSTACLES),
            maps=maps,
            **rest,
        )

    @property
    def keyframes(self) -> tuple[Floats, ...]:
        return self.initial, *self.between, self.terminal

    @cached_property
    def densities(self) -> dict[Layer, Floats]:
        """The keyframes by name, in the order of time."""
        return dict(zip(keyframe_layers(len(self.keyframes)), self.keyframes, strict=True))

    @property
    def layers(self) -> dict[Layer, Floats]:
        return (
            self.densities | ({} if self.obstacles is None else {OBSTACLES: self.obstacles}) | {**self.maps}
        )

    @property
    def choice(self) -> Choice:
        return self.kind.choice(len(self.keyframes))

    @cached_property
    def roles(self) -> dict[Layer, Role]:
        return self.kind.roles(len(self.keyframes))

    @property
    def empty_densities(self) -> list[Layer]:
        """Those that must be painted before it can be solved."""
        return [layer for layer in self.roles if not self.densities[layer].any()]

    @cached_property
    def segment_densities(self) -> list[list[Floats]]:
        return [
            [self.densities[name] for name in names] for names in self.kind.segment_ends(len(self.keyframes))
        ]

    def inputs(self, settings: Settings) -> list[Inputs]:
        """Of each segment."""
        layers, used = self.layers, settings.without(*self.kind.unused_settings)
        return [Inputs(ends, layers, used) for ends in self.segment_densities]

    @property
    def is_sequence(self) -> bool:
        """Whether it has more than one segment."""
        return len(self.segment_densities) > 1

    @property
    def is_loop(self) -> bool:
        return len(self.segment_densities) == len(self.keyframes)

    @property
    def arrangement(self) -> tuple[object, ...]:
        """Flows of paintings that share it have the same meaning at each time."""
        return len(self.keyframes), len(self.segment_densities), self.kind.end_names

    def noun_of(self, layer: Layer) -> str:
        """What to call it in a sentence."""
        return self.roles[layer].noun if layer in self.roles else describe(layer)

    def segment_name(self, index: int) -> str:
        return f"{index + 1} → {(index + 1) % len(self.keyframes) + 1}"

    def can_paint(self, layer: Layer) -> bool:
        return layer in (OBSTACLES, UNDERLAY, COLOURS, COST, RUNNING_COST) or layer in self.layers

    def __getitem__(self, layer: Layer) -> Floats:
        if layer == OBSTACLES and self.obstacles is None:
            return np.zeros(len(self.mesh.vertices))
        return self.layers[layer]

    def with_layer(self, layer: Layer, values: Floats) -> Painting:
        if not self.can_paint(layer):
            raise KeyError(layer)
        layers = self.layers | {layer: values}
        return Painting.of(self.mesh, layers, self.kind, regions=self.regions, shape=self.shape)

    def with_keyframes(self, keyframes: Iterable[Floats], kind: Kind | None = None) -> Painting:
        """With others in place of them all. By default a blend gets equal weights."""
        new = tuple(keyframes)
        if len(new) < len(ENDS):
            raise ProjectError(f"There are {len(new)} keyframes; give two or more.")
        kind = kind or self.kind.rearranged([None] * len(new)) or Through()
        return replace(self, initial=new[0], between=new[1:-1], terminal=new[-1], kind=kind)

    def rearranged(self, order: Sequence[int | None], new: Floats | None = None) -> Painting:
        """With these of its keyframes, and `new` for None. A kind that cannot have them gives way."""
        keyframes: list[Any] = [new if each is None else self.keyframes[each] for each in order]
        return self.with_keyframes(keyframes, self.kind.rearranged(order))

    def without_map(self, layer: Layer) -> Painting:
        return replace(self, maps={name: values for name, values in self.maps.items() if name != layer})

    def moved_to(self, mesh: Mesh, kept: Ints) -> Painting:
        """On a mesh that has only the vertices `kept`. It has no other shape."""
        regions = self.regions and relabelled(self.regions, self.regions.labels[kept])
        layers = {layer: values[kept] for layer, values in self.layers.items()}
        return Painting.of(mesh, layers, self.kind, regions=regions)

    def is_like(self, other: Painting) -> bool:
        """Whether it has the same values in the same layers."""
        mine, theirs = self.layers, other.layers
        if (self.kind, mine.keys()) != (other.kind, theirs.keys()):
            return False
        if not (are_alike(self.regions, other.regions) and _are_alike(self.shape, other.shape)):
            return False
        return all(
            values is theirs[name] or np.array_equal(values, theirs[name], equal_nan=True)
            for name, values in mine.items()
        )

    def is_untouched(self, earlier: Painting) -> bool:
        """Whether the mesh and every layer are the very same objects, in the same arrangement.

        It takes no time, unlike `is_like`.
        """
        mine, theirs = (
            (each.mesh, each.regions, each.shape, each.obstacles, *each.keyframes, *each.maps.values())
            for each in (self, earlier)
        )
        return self.arrangement == earlier.arrangement and are_identical(mine, theirs)


def _are_alike(first: Shape | None, second: Shape | None) -> bool:
    if first is None or second is None or first is second:
        return first is second
    return first.name == second.name and first.surface.is_like(second.surface)
