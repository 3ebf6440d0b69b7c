"""Validating raw values and converting them to a density, by one rule for files and for arrays."""

import math
import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import permutations
from typing import Any, Literal, TypeVar

import numpy as np
import scipy  # Its subpackages load at their first use.

from core.arrays import Array, Floats, Ints
from core.errors import ChoiceNeededError, DensityError, warn
from core.geometry.globe.sphere import describe_place
from core.geometry.globe_grid import GlobeGrid
from core.geometry.mesh import mesh_of
from core.geometry.surface import Surface
from core.values.grids import grid_order
from core.values.placement import Placement, describe_counts, value_counts, vertex_targets

_Item = TypeVar("_Item")
Part = Literal["positive", "negative", "absolute"]
Missing = Literal["zero", "wall"]
PARTS: dict[Part, str] = {
    "positive": "the positive part",
    "negative": "the negative part",
    "absolute": "the absolute value",
}
ROUNDING = 4 * float(np.finfo(np.float32).eps)
"""A negative value within this much of the largest is zero. Text does not tell its precision."""
_LARGEST_DENSE = 200_000_000
KEYWORDS = {
    "part": 'part="positive", "negative" or "absolute"',
    "missing": 'missing="zero" or "wall"',
    "field": "field=NAME",
    "regions": "regions=",
    "source_mesh": "source_mesh=",
    "width": "width=",
    "corner": "corner=",
    "read_as": 'read_as="{}"',
}
"""How Python spells each choice."""
KEYWORDS_OF_A_MAP = {option: words for option, words in KEYWORDS.items() if option != "width"}


class WithWalls(np.ma.MaskedArray[Any, Any]):
    """Densities whose masked vertices are walls. NaN lies under the mask, so losing that is an error too."""

    @classmethod
    def of(cls, densities: Floats, walls: Array) -> "WithWalls":
        return cls(np.where(walls, np.nan, densities), np.broadcast_to(walls, densities.shape).copy())


@dataclass(frozen=True, eq=False)
class Values:
    """Raw values with their `Placement` on a surface. They may be negative, or missing (NaN)."""

    numbers: Floats
    placement: Placement
    locate: Callable[[int], str]
    """Where the user finds the number of this index, such as "vertex 7"."""

    @cached_property
    def _linked(self) -> Floats:
        linked = self.numbers[self.placement.rows]
        noise = ROUNDING * linked.max(initial=0, where=np.isfinite(linked))
        return np.where((linked <= 0) & (linked >= -noise), 0.0, linked)

    @property
    def negative_count(self) -> int:
        return self._count(self._linked < 0)

    @property
    def missing_count(self) -> int:
        """Of the values that are NaN."""
        return self._count(np.isnan(self._linked))

    @property
    def hole_count(self) -> int:
        """Of the vertices that no value is for."""
        return int(self.placement.hole_mask.sum())

    @property
    def has_missing(self) -> bool:
        return bool(self.hole_count or np.isnan(self._linked).any())

    @property
    def left_out(self) -> Ints:
        """The indices of the numbers, other than 0 and NaN, that have no place on the surface."""
        return np.flatnonzero(~self._is_placed & (np.abs(self.numbers) > 0))

    @property
    def placed_numbers(self) -> Floats:
        return self.numbers[self._is_placed]

    @cached_property
    def _is_placed(self) -> Array:
        return np.bincount(self.placement.rows, minlength=len(self.numbers)) > 0

    @property
    def missing_vertices(self) -> Array:
        """(V,) bool: the vertices that have no value at all."""
        placement = self.placement
        if placement.is_of_masses:
            return placement.hole_mask
        return ~placement.reached_by(~np.isnan(self._linked))

    @property
    def is_a_mask(self) -> bool:
        zeros, ones = (np.count_nonzero(self.numbers == each) for each in (0, 1))
        return bool(zeros and ones and zeros + ones == len(self.numbers))

    @property
    def mean(self) -> Floats:
        """(V,): as a map that is no density, with its signs, and NaN where it is missing."""
        linked = self.numbers[self.placement.rows]
        return self.placement.density(linked) if self.placement.is_of_masses else self.placement.mean(linked)

    def negative_share(self, as_mass: bool = False) -> str:
        """The negative values' share of the absolute mass, as a percentage."""
        linked = np.nan_to_num(self._linked)
        masses = np.abs(self.placement.masses(linked / np.abs(linked).max(), as_mass))
        return f"{100 * masses[linked < 0].sum() / (masses.sum() or 1):.3g}%"

    def density(
        self, as_mass: bool = False, part: Part | None = None, missing: Missing | None = None
    ) -> Floats:
        """(V,), per unit area. An error's message lacks its subject: it starts with "is"."""
        linked = self._linked
        if (wrong := np.isinf(linked)).any():
            raise DensityError(f"is not finite at {self._first(wrong)}. Give a finite number there.")
        if missing is None and (wrong := np.isnan(linked)).any():
            raise ChoiceNeededError(
                f"is not finite at {self._first(wrong)}: {self._how_many(wrong)} missing (NaN, empty, "
                "masked or a fill value). Take missing values as zero, or make them walls",
                "missing",
            )
        if missing is None and self.hole_count:
            is_by_region = self.placement.given_on == "region"
            which = "are in no region with a value" if is_by_region else "it does not cover"
            raise ChoiceNeededError(
                f"is missing at {self.hole_count:,} of {len(self.placement.surface.vertices):,} vertices, "
                f"which {which}. Take missing values as zero, or make them walls",
                "missing",
            )
        if part is None and (wrong := linked < 0).any():
            raise ChoiceNeededError(
                f"is negative at {self._first(wrong)}: {self._how_many(wrong)} negative, with "
                f"{self.negative_share(as_mass)} of the mass. Take the positive part, the negative "
                "part or the absolute value",
                "part",
            )
        taken = linked > 0 if part == "positive" else linked < 0 if part == "negative" else True
        return self.placement.density(np.abs(linked) * taken, as_mass)

    def _count(self, links: Array) -> int:
        return int(np.count_nonzero(np.bincount(self.placement.rows[links])))

    def _how_many(self, links: Array) -> str:
        count = self._count(links)
        return f"{count:,} of {len(self.numbers):,} values {'is' if count == 1 else 'are'}"

    def _first(self, links: Array) -> str:
        row = int(self.placement.rows[links].min())
        return f"{self.locate(row)} ({self.numbers[row]:g})"


def checked_density(values: Any, surface: Surface, name: str) -> Floats:
    """A caller's values as a new (V,) array of finite, non-negative numbers, or a `DensityError`.

    There is one for each vertex: in a vector, a column or a grid, dense or sparse.
    """
    try:
        numbers = real_numbers(in_order_of_index(values, f"The {name} density"))
        targets = vertex_targets(surface, numbers.size)
        if targets is None:
            raise _misfit(numbers.shape, surface)
        _require_the_meshs_grid(values, surface)
        order = grid_order(numbers.shape, surface)
        placement = Placement.of_vertices(surface, targets)
        return Values(
            numbers.ravel(order),
            placement,
            lambda row: f"vertex {row}{describe_place(surface, targets[row])}",
        ).density()
    except ChoiceNeededError as error:
        error.advise(f"read_density(values, mesh, {KEYWORDS[error.option]})")
        raise DensityError(f"The {name} density {error}") from None
    except DensityError as error:
        raise DensityError(f"The {name} density {error}") from error.__cause__


def real_numbers(values: Any) -> Floats:
    """A dense array of the same shape, with NaN for what is masked. An error's message starts with "is"."""
    if isinstance(values, str | os.PathLike):
        raise DensityError("is a name, not an array of real numbers; read a file with read_density first.")
    if values is None:
        raise DensityError("is None; give one value a vertex.")
    if not isinstance(values, np.ndarray) and scipy.sparse.issparse(values):
        if math.prod(values.shape) > _LARGEST_DENSE:
            raise DensityError(f"is a sparse matrix of shape {values.shape}; give one value a vertex.")
        values = values.toarray()
    try:
        if not np.iscomplexobj(values):
            return np.asarray(np.ma.array(values, dtype=np.float64).filled(np.nan))
    except (TypeError, ValueError, OverflowError, RuntimeError) as error:
        cause = " ".join(str(error).split())[:120]
        raise DensityError(f"is not an array of real numbers ({cause}); give one a vertex.") from error
    raise DensityError("is complex, not real numbers; take its real part or its absolute value.")


def in_order_of_index(values: Any, subject: str) -> Any:
    """A pandas Series whose index numbers its values in another order is sorted by it, with a warning."""
    index = np.asarray(values.index.infer_objects()) if hasattr(values, "sort_index") else np.zeros(0)
    if index.dtype.kind not in "iu" or (np.diff(np.sort(index)) != 1).any() or (np.diff(index) == 1).all():
        return values
    warn(f"{subject} is not in the order of its index, and is sorted by it.")
    return values.sort_index()


def _require_the_meshs_grid(values: Any, surface: Surface) -> None:
    """An xarray's axes may run the other way, or start elsewhere, and only the readers turn them."""
    own = mesh_of(surface).globe
    if not (own and hasattr(values, "indexes")):
        return
    values = values.squeeze()
    if own.is_rectilinear:
        axes = [np.asarray(values[name], float) for name in values.dims if name in values.indexes]
        grids = [GlobeGrid(axes[0][:, None], axes[1][None])] if len(axes) == 2 else []
    else:
        tables = (each.transpose(*values.dims) for each in values.coords.values() if each.ndim == 2)
        grids = [GlobeGrid(*np.array(pair, float)) for pair in permutations(tables, 2)]
    if grids and not any(map(own.is_like, grids)):
        raise DensityError(
            "has other coordinates than the mesh's grid; pass it through read_density(values, mesh)."
        )


def _misfit(shape: tuple[int, ...], surface: Surface) -> DensityError:
    counts, remedy = value_counts(surface), "give one value a vertex"
    if set(shape) & set(counts[:2]):
        remedy = "choose one of its rows or columns"
    elif math.prod(shape) in counts:
        remedy += ", or bring values on faces to the vertices with read_density(values, mesh)"
    found = f"{shape[0]} values" if len(shape) == 1 else f"shape {shape}"
    return DensityError(f"has {found}, the mesh {describe_counts(surface)}; {remedy}.")


def by_ordinal(densities: Iterable[_Item]) -> dict[str, _Item]:
    """Named "1st", "2nd" and so on."""
    return {_ordinal(number): density for number, density in enumerate(densities, 1)}


def _ordinal(number: int) -> str:
    endings = {} if number % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}
    return f"{number}{endings.get(number % 10, 'th')}"
