"""Named regions of a surface, as an atlas gives them."""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy  # Its subpackages load at their first use.

from core.arrays import Array, Floats, Ints
from core.errors import DensityError, SettingsError, listing
from core.geometry.sides import SIDE_WORDS, Side
from core.names import composed
from core.values.density import in_order_of_index

_FILLERS = {"roi", "ctx", "region", "label"}


class Label(NamedTuple):
    """One entry of an atlas's table."""

    name: str
    number: int
    """The number that stands for it in the file."""


@dataclass(frozen=True, eq=False, repr=False)
class Regions:
    """A parcellation of a mesh's vertices into R named regions. `read_regions` reads one."""

    labels: Ints
    """(V,): the region of each vertex, from 0 to R − 1, or −1 for none."""
    names: tuple[str, ...]
    """The name of each region."""
    numbers: tuple[int, ...] = ()
    """The number that stands for each region in its file, if it came from one."""

    def __repr__(self) -> str:
        return f"<Regions: {len(self.names):,} on {len(self.labels):,} vertices>"

    def mask(self, name: str) -> Array:
        """(V,) bool: the vertices of the region of this name, for a density or a wall."""
        if not (found := self.called(name)):
            raise DensityError(f"There is no region {name!r}; choose from {listing(self.names)}.")
        return np.isin(self.labels, found)

    def called(self, name: str) -> list[int]:
        """The indices of the regions that match a name.

        "V1" finds "L_V1_ROI" and "R_V1_ROI", and "lh.V1" the first.
        """
        if (name := composed(str(name))) in self._by_name:
            return [self._by_name[name]]
        side, words = side_and_words(name)
        return [region for own, region in self._by_words.get(words, []) if not (side and own and side != own)]

    @cached_property
    def _by_name(self) -> dict[str, int]:
        return {composed(name): region for region, name in enumerate(self.names)}

    @cached_property
    def _by_words(self) -> dict[str, list[tuple[Side | None, int]]]:
        found: dict[str, list[tuple[Side | None, int]]] = {}
        for region, name in enumerate(self.names):
            side, words = side_and_words(name)
            found.setdefault(words, []).append((side, region))
        return found


def side_and_words(name: str) -> tuple[Side | None, str]:
    """The side of a name, and the rest without case, punctuation, and the words that programs add."""
    name = composed(name)
    found = re.findall(r"[^\W_]+", name.lower().replace("&", " and "))
    words = [word for word in found if word not in _FILLERS]
    for end in (0, -1) if len(words) > 1 else ():
        if words[end] in SIDE_WORDS:
            return SIDE_WORDS[words.pop(end)], " ".join(words)
    return None, " ".join(words) or name


def regions_of(labels: Ints, table: Sequence[Label]) -> Regions:
    """`labels` index `table`. Entries without a vertex are left out, and equal names are told apart."""
    present = np.unique(labels[labels >= 0])
    kept = [table[index] for index in present]
    uses = Counter(composed(label.name) for label in kept)
    names = (f"{name} ({number})" if uses[composed(name)] > 1 else name for name, number in kept)
    renumbered = np.where(labels < 0, -1, np.searchsorted(present, labels))
    return Regions(renumbered, tuple(names), tuple(label.number for label in kept))


def checked_regions(given: object, count: int) -> Regions:
    """A caller's regions, or labels, for a mesh of `count` vertices; or a `DensityError`."""
    if isinstance(given, str | os.PathLike):
        raise DensityError("The regions are a name; read the file with read_regions first.")
    given = in_order_of_index(given, "The map of regions")
    labels = np.asarray(given.labels if isinstance(given, Regions) else given)
    if labels.shape != (count,) or labels.dtype.kind not in "iu":
        raise DensityError(
            f"The regions' labels have the shape {labels.shape} and type {labels.dtype}; give a whole number "
            f"for each of the mesh's {count} vertices, as read_regions does."
        )
    if isinstance(given, Regions):
        named = len(given.names)
        if labels.min() < -1 or labels.max() >= named or len(given.numbers) not in (0, named):
            raise DensityError("The regions' labels do not fit their names; give one name for each, from 0.")
        return given
    numbers, inverse = np.unique(labels, return_inverse=True)
    return regions_of(np.where(labels < 0, -1, inverse), [Label(str(each), int(each)) for each in numbers])


def check_labels_keyword(labels: object) -> None:
    if not (labels is None or isinstance(labels, bool | np.bool_)):
        raise SettingsError("`labels` says whether the values are labels; give True or False.")


def could_be_labels(values: Array) -> bool:
    """Whether floats are whole numbers, and not all the same, as an atlas that `np.loadtxt` has read."""
    known = values[~np.isnan(values)]
    return bool(known.size and (known == known.round()).all() and known.min() < known.max())


def describe_regions(regions: Regions) -> str:
    count, outside = len(regions.names), np.count_nonzero(regions.labels < 0)
    in_none = f", with {outside:,} vertices in none" if outside else ""
    return f"{count:,} {'region' if count == 1 else 'regions'}{in_none}"


def are_alike(first: Regions | None, second: Regions | None) -> bool:
    if first is None or second is None or first is second:
        return first is second
    return table_of(first) == table_of(second) and np.array_equal(first.labels, second.labels)


def table_of(regions: Regions) -> list[Label]:
    numbers = regions.numbers or range(len(regions.names))
    return [Label(*each) for each in zip(regions.names, numbers, strict=True)]


def relabelled(regions: Regions, labels: Ints) -> Regions:
    """The same regions on other vertices."""
    return regions_of(labels, table_of(regions))


def majority(count: int, vertices: Ints, labels: Ints, weights: Floats) -> Ints:
    """For each of `count` vertices, the label with the most weight among its votes; −1 if it has none."""
    votes = scipy.sparse.csr_array((weights, (vertices, labels + 1)), (count, labels.max(initial=0) + 2))
    return np.asarray(votes.argmax(axis=1), np.int64).ravel() - 1
