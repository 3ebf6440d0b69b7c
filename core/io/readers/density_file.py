"""Densities from files: choosing a field, finding its place on the mesh, and saying what was done."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import Array, Floats
from core.errors import ChoiceNeededError, DensityError, DotsError, SettingsError
from core.geometry.density import KEYWORDS, PARTS, Missing, Part, Values, real_numbers
from core.geometry.mesh_objects import MeshObject, as_mesh
from core.geometry.placement import (
    Placement,
    value_counts,
)
from core.io.readers.choosing import obvious_field, one_field, series_fields
from core.io.readers.field_placement import place_field
from core.io.readers.fields import Counts, Field, FieldSet, array_fields
from core.io.readers.input_file import naming, read_input, read_start
from core.io.readers.mesh_fields import COLOURS, mesh_fields
from core.io.readers.other_formats import other_by_suffix
from core.io.readers.registry import TABLE, identify
from core.reporting import Report, silent

Source = str | os.PathLike[str] | ArrayLike


def read_density(
    path: Source,
    mesh: MeshObject,
    *,
    field: str | None = None,
    as_mass: bool = False,
    part: Part | None = None,
    missing: Missing | None = None,
) -> Floats:
    """A density per unit area for each vertex of `mesh`, not normalised, or a `DensityError`.

    `path` is a file, or an array, with a value for each vertex or each face, in the order of the mesh's
    own file. `field` chooses among its fields, columns or frames. With `as_mass` a value is the mass of
    its vertex or face. Negative values need a `part`: "positive", "negative" or "absolute". NaN, empty
    and masked values need `missing="zero"`.
    """
    return DensityFile(path, mesh).read(field, as_mass=as_mass, part=part, missing=missing).density


def read_series(
    path: Source,
    mesh: MeshObject,
    *,
    field: str | Sequence[str] | None = None,
    as_mass: bool = False,
    part: Part | None = None,
    missing: Missing | None = None,
) -> Floats:
    """(K, V): every frame, column or field of a file, each read as by `read_density`.

    `field` is a list of those to read, or one of the file's series, such as CIFTI's "left" or "right".
    """
    frames = DensityFile(path, mesh).read_all(field, as_mass=as_mass, part=part, missing=missing)
    return np.array([frame.density for frame in frames])


def holds_only_values(path: Path) -> bool:
    """Whether a file is one to load on a mesh, rather than to open. It reads only the start."""
    try:
        form, _ = identify(read_start(path), trusts_table_suffix=True)
    except (DotsError, OSError):
        return False
    return form is not None and form.read_mesh is None


@dataclass(frozen=True, eq=False)
class ImportedDensity:
    name: str
    density: Floats
    missing: Array
    """(V,) bool: the vertices for which the file has no value."""
    description: str
    """Which field was used, and how it was read."""


class DensityFile:
    """A file's fields, read once and laid on a mesh on demand.

    `spelling` has the words by which the user makes each choice: "field", "part" and "missing".
    """

    def __init__(
        self,
        source: Source,
        mesh: MeshObject,
        report: Report = silent,
        spelling: Mapping[str, str] = KEYWORDS,
    ) -> None:
        self._mesh, self._spelling = as_mesh(mesh), spelling
        self._path = Path(source) if isinstance(source, str | os.PathLike) else None
        self._placements: dict[tuple[str | None, int], Placement] = {}
        counts = value_counts(self._mesh)
        with self._explaining():
            self._content = _open(self._path, counts, report) if self._path else _of_array(source, counts)
            if not self._content.fields:
                raise DensityError(
                    "it has no values or colours for its vertices or faces. Save it again with them."
                )

    @property
    def names(self) -> list[str]:
        return [field.name for field in self._content.fields]

    @property
    def obvious(self) -> str | None:
        """The field that is taken when none is named, if there is one."""
        field = obvious_field(self._content.fields)
        return field.name if field else None

    @property
    def groups(self) -> list[str]:
        """The series that it names, such as CIFTI's two hemispheres."""
        return list(dict.fromkeys(field.group for field in self._content.fields if field.group))

    def series_names(self, field: str | Sequence[str] | None = None) -> list[str]:
        """The fields that `read_all` would read."""
        with self._explaining():
            return [each.name for each in series_fields(self._content.fields, field)]

    def is_colour(self, field: str) -> bool:
        """What is not painted has no mass, so a colour needs no rule for missing values."""
        return one_field(self._content.fields, field).group == COLOURS

    def prepare(self) -> None:
        """Do now the slow part of reading any field: finding its places. A lone field's faults are raised."""
        fields = self._content.fields
        for field in {field.given_on: field for field in fields}.values():
            with nullcontext() if len(fields) == 1 else suppress(DotsError), self._explaining():
                self._values(field)

    def values(self, field: str | None = None) -> Values:
        """A field as it is in the file, with its negative and missing values."""
        with self._explaining():
            return self._values(one_field(self._content.fields, field))

    def read(
        self,
        field: str | None = None,
        *,
        as_mass: bool = False,
        part: Part | None = None,
        missing: Missing | None = None,
    ) -> ImportedDensity:
        _check_choices(part, missing)
        with self._explaining():
            return self._imported(one_field(self._content.fields, field), as_mass, part, missing)

    def read_all(
        self,
        field: str | Sequence[str] | None = None,
        *,
        as_mass: bool = False,
        part: Part | None = None,
        missing: Missing | None = None,
    ) -> list[ImportedDensity]:
        _check_choices(part, missing)
        with self._explaining():
            chosen = series_fields(self._content.fields, field)
            return [self._imported(each, as_mass, part, missing) for each in chosen]

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        with naming(self._path or "The array", DensityError), np.errstate(all="ignore"):
            try:
                yield
            except ChoiceNeededError as error:
                raise DensityError(error.advising(self._spelling[error.option])) from None

    def _imported(
        self, field: Field, as_mass: bool, part: Part | None, missing: Missing | None
    ) -> ImportedDensity:
        values = self._values(field)
        is_alone = len(self._content.fields) == 1 and field.name in ("column 1", "row 1", "frame 1")
        is_colour = field.group == COLOURS
        try:
            density = values.density(as_mass, part, "zero" if is_colour else missing)
        except DensityError as error:
            error.args = (f"{'it' if is_alone else f'its field {field.name!r}'} {error}",)
            raise
        given_on, gaps = values.placement.given_on, "without a colour" if is_colour else "missing"
        words = [
            f"{'' if is_alone else f'field {field.name!r}, '}{len(values.numbers):,} values on "
            + ("faces" if given_on == "face" else "vertices"),
            field.remark,
            f"as mass per {given_on}" if as_mass else "as density",
            PARTS[part] if part else "",
            f"{values.missing_count:,} {gaps} taken as zero" if values.missing_count else "",
        ]
        return ImportedDensity(field.name, density, values.missing_vertices, ", ".join(filter(None, words)))

    def _values(self, field: Field) -> Values:
        numbers, lines = np.asarray(field.numbers(), float), self._content.lines
        key = field.given_on, len(numbers)
        if key not in self._placements:
            self._placements[key] = place_field(*key, self._content, self._mesh)
        placement = self._placements[key]

        def locate(row: int) -> str:
            return f"{placement.given_on} {row}" + ("" if lines is None else f", on line {lines[row]}")

        return Values(numbers, placement, locate)


def _check_choices(part: object, missing: object) -> None:
    if not (part is None or (isinstance(part, str) and part in PARTS)):
        raise SettingsError(f"The part is {part!r}; give {KEYWORDS['part']}.")
    if not (missing is None or (isinstance(missing, str) and missing == "zero")):
        raise SettingsError(f"The rule for missing values is {missing!r}; give {KEYWORDS['missing']}.")


def _of_array(values: object, counts: Counts) -> FieldSet:
    try:
        numbers = real_numbers(values)
    except DensityError as error:
        raise DensityError(f"it {error}") from error
    return FieldSet(array_fields(numbers, counts))


def _open(path: Path, counts: Counts, report: Report) -> FieldSet:
    form, file = identify(read_input(path, report), trusts_table_suffix=True)
    if form is None and (other := other_by_suffix(file.suffix)) and not _is_plain_column(file.data):
        raise other.refusal()
    form = form or TABLE
    if form.read_values:
        return form.read_values(file, counts)
    assert form.read_mesh
    return mesh_fields(form.read_mesh(file))


def _is_plain_column(data: bytes) -> bool:
    """Lists of numbers get all sorts of suffixes."""
    return not data[:4096].strip(b"0123456789+-.eEnNaA \t\r\n") and data[:4096].count(b"\n") > 2
