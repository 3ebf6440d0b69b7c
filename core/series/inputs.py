"""Validating a list of densities before the solves begin."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import Floats
from core.errors import DensityError, MisfitError, warn
from core.geometry.surface import Surface
from core.io.readers.density_file import DensityFile
from core.io.readers.fields.data_frames import is_data_frame, maps_in
from core.io.readers.imported import warnings_of
from core.values.density import KEYWORDS, by_ordinal, checked_density
from core.values.placement import describe_counts, value_counts

_SPELLING = {option: f"read_series(frame, mesh, {words})" for option, words in KEYWORDS.items()}


def checked_densities(densities: Iterable[ArrayLike], surface: Surface) -> list[Floats]:
    """A copy of each row of a (K, V) array, or of each item of a list; or a `DensityError`."""
    return labelled_densities(densities, surface)[0]


def labelled_densities(
    densities: Iterable[ArrayLike], surface: Surface
) -> tuple[list[Floats], list[Any] | None]:
    """The same, with the labels that they have in a DataFrame, whose rows or columns they may be."""
    if not is_data_frame(densities):
        return _checked_rows(densities, surface), None
    if maps := maps_in(densities, value_counts(surface)[:2]):
        for warning in maps.warnings:
            warn(f"The DataFrame: {warning}")
        if not maps.labels:
            raise DensityError("The DataFrame holds no densities; check how its rows or columns were chosen.")
        rows = zip(maps.table, maps.labels, strict=True)
        return [checked_density(row, surface, repr(label)) for row, label in rows], maps.labels
    return _read_as_a_table(densities, surface)


def _read_as_a_table(frame: Any, surface: Surface) -> tuple[list[Floats], list[Any]]:
    try:
        read = DensityFile(frame, surface, spelling=_SPELLING).read_all()
    except MisfitError:
        raise DensityError(
            f"The densities are a DataFrame of shape {frame.shape}, and the mesh has "
            f"{describe_counts(surface)}; give a row or a column for each vertex, or use read_series."
        ) from None
    for warning in warnings_of(read):
        warn(warning)
    labels = {str(label): label for label in frame.columns}
    return [each.density for each in read], [labels.get(each.name, each.name) for each in read]


def _checked_rows(densities: Iterable[ArrayLike], surface: Surface) -> list[Floats]:
    if isinstance(densities, Mapping):
        raise DensityError("The densities are a dictionary; give a list of its values.")
    try:
        rows = list(densities)
    except TypeError:
        rows = []
    if rows and np.isscalar(rows[0]):
        raise DensityError("The densities are one row of numbers; give a list of them, or a (K, V) array.")
    if not rows:
        raise DensityError("There are no densities; give a list of them, or a (K, V) array.")
    shape: tuple[int, ...] = getattr(densities, "shape", ())
    if len(shape) == 2 and shape[0] == len(surface.vertices) != shape[1]:
        raise DensityError(f"The densities have shape {shape}, with one in each column; transpose them.")
    return [checked_density(row, surface, name) for name, row in by_ordinal(rows).items()]
