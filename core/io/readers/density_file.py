"""Reading densities from files: choosing a field, mapping it onto the mesh, and describing the import."""

import copy
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, get_args

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import Array, Floats
from core.errors import AmbiguityError, ChoiceNeededError, DensityError, DotsError, MisfitError, SettingsError
from core.geometry.globe.sphere import describe_degrees, describe_place
from core.geometry.mesh_objects import MeshObject, as_mesh
from core.geometry.sides import describe_structure, disagree
from core.io.readers.field_file import read_fields, read_in_pairs, title_of_pair
from core.io.readers.fields import choosing
from core.io.readers.fields.data_frames import is_data_frame
from core.io.readers.fields.fields import Field, FieldSet, Priority, are_whole
from core.io.readers.fields.hemispheres import on_the_mesh
from core.io.readers.fields.hidden_positions import with_hidden_positions
from core.io.readers.fields.legends import regions_in
from core.io.readers.fields.locations import InOrder, Location, OnGlobe, Placed
from core.io.readers.fields.mesh_fields import COLOURS
from core.io.readers.fields.target import AS_IT_SAYS, Reading
from core.io.readers.files.input_file import Paths, as_paths, naming
from core.io.readers.imported import ImportedDensity, describe_import, describe_left_out
from core.io.readers.object_fields import object_fields
from core.io.readers.placing.by_position import carried_to
from core.io.readers.placing.field_placement import place
from core.reporting import Report, part_of, silent, step_of
from core.values.density import KEYWORDS, PARTS, Missing, Part, Values
from core.values.outliers import describe_outliers, without_fill
from core.values.placement import Placement
from core.values.regions import Regions, side_and_words

Source = Paths | ArrayLike

_OF_A_REGION = InOrder("vertex")
"""The location of a region's mask, which is made on the mesh itself."""
_NEEDS = {
    "width": "A list of points needs",
    "corner": "A latitude–longitude grid needs",
    "regions": "Values by region need",
    "source_mesh": "Values for another mesh need",
}


class DensityFile:
    """A file's fields, read once and laid on a mesh on demand. A pair of files, or an array, will do too.

    `spelling` has the words by which the user makes each choice, as `KEYWORDS` has for Python.
    """

    def __init__(
        self,
        source: Source,
        mesh: MeshObject,
        report: Report = silent,
        spelling: Mapping[str, str] = KEYWORDS,
        reading: Reading = AS_IT_SAYS,
        content: FieldSet | None = None,
    ) -> None:
        self._mesh, self._spelling, self.reading = as_mesh(mesh), spelling, reading
        self._target, self.paths = reading.target_for(self._mesh), as_paths(source) or []
        self._placed: dict[Location, Placed] = {}
        self._kind = "The DataFrame" if is_data_frame(source) else "The array"
        if content or self.paths:
            with _advising(spelling, reading):
                self._content = content or read_fields(self.paths, self._target, report)
        else:
            with self._explaining():
                content = with_hidden_positions(object_fields(source, self._target), self._target)
                self._content = on_the_mesh(content, self._target)

    @classmethod
    def each_of(
        cls,
        paths: Sequence[Path],
        mesh: MeshObject,
        report: Report,
        spelling: Mapping[str, str],
        reading: Reading,
    ) -> Iterator["DensityFile"]:
        """One for each file, or for each pair that holds the left and the right half of the same maps."""
        with _advising(spelling, reading):
            for group, content in read_in_pairs(paths, reading.target_for(as_mesh(mesh)), report):
                yield cls(group, mesh, report, spelling, reading, content)

    def read_with(self, **choices: Any) -> "DensityFile":
        """The same fields, with another `width` or `corner`."""
        file = copy.copy(self)
        file.reading, file._placed = replace(self.reading, **choices), {}
        file._target = file.reading.target_for(self._mesh)
        return file

    @property
    def title(self) -> str:
        return title_of_pair(self.paths) if self.paths else self._kind

    @property
    def names(self) -> list[str]:
        return [field.name for field in self._content.fields]

    @property
    def obvious(self) -> str | None:
        """The field that is taken when none is named, if there is one."""
        with suppress(DensityError):
            return self._field(None).name
        return None

    @property
    def groups(self) -> list[str]:
        """The series that it names, such as CIFTI's two hemispheres."""
        return list(dict.fromkeys(field.group for field in self._content.fields if field.group))

    @property
    def is_an_atlas(self) -> bool:
        """Whether it says that it holds regions."""
        return any(field.legend is not None for field in self._content.fields)

    @property
    def region_names(self) -> list[str]:
        """Of an atlas. Each is a field too."""
        return list(self._own_regions.names) if self.is_an_atlas and self._own_regions else []

    def series_names(self, field: str | Sequence[str] | None = None) -> list[str]:
        """The fields that `read_all` would read."""
        with self._explaining():
            return [each.name for each in self._series(field)]

    def omissions(self, *, of_a_series: bool = False) -> tuple[str, ...]:
        """Warnings of what it holds and is left out, for a user who has named no field."""
        fields, warnings = self._content.fields, [*self._content.skipped]
        if of_a_series:
            with self._explaining():
                warnings += choosing.passed_over(fields, self._series(None))
        return self._titled(warnings)

    def is_colour(self, field: str) -> bool:
        """What is not painted has no mass, so a colour needs no rule for missing values."""
        return self._field(field).group == COLOURS

    @cached_property
    def needs_a_corner(self) -> bool:
        """Whether it is a latitude–longitude grid without coordinates."""
        locations = (field.location for field in self._content.fields)
        return any(isinstance(each, OnGlobe) and not each.grid for each in locations)

    @property
    def width(self) -> float | None:
        """Of the mass around each point, if it holds points and is prepared."""
        placements = (placed.placement for placed in self._placed.values())
        return next((each.width for each in placements if each.is_of_masses), None)

    def prepare(self, report: Report = silent) -> None:
        """Find the places of all fields now, which is slow. It raises if all fail, or if one asks."""
        fields = [*{field.location: field for field in self._content.fields}.values()]
        for done, field in enumerate(fields):
            try:
                with self._explaining():
                    _ = self._place(field, step_of(report, done, len(fields))).placement.smoothing
            except DotsError as error:
                if isinstance(error, AmbiguityError) or (field is fields[-1] and not self._placed):
                    raise
        with self._explaining():
            _ = self.region_names

    def prepare_walls(self) -> None:
        """Find those that the first field's missing values, ones or zeros would make, which is slow too."""
        with suppress(DotsError), self._explaining():
            values = self._values(field := self._content.fields[0])
            self._walls_of_gaps(field, values)
            for level in (0, 1) if self._place(field).walls and values.is_a_mask else ():
                self._walls(field, values.numbers == level)

    def values(self, field: str | None = None) -> Values:
        """A field as it is in the file, with its negative and missing values."""
        with self._explaining():
            return self._values(self._field(field))

    def warnings(self, field: str) -> tuple[str, ...]:
        """Those that reading it would give."""
        with self._explaining():
            chosen = self._field(field)
            return self._warnings(chosen, self._values(chosen))

    def regions(self, field: str | None = None) -> tuple[Regions, tuple[str, ...]]:
        """Of an atlas, or of any field of whole numbers; and the warnings."""
        with self._explaining():
            chosen = choosing.one_field(self._content.fields, field) if field else self._atlas()
            regions = regions_in(self._values(chosen), chosen.legend)
            return regions, self._titled([*chosen.warnings, *self._place(chosen).warnings])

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
            read = self._imported(self._field(field), as_mass, part, missing)
        return read if field else read.warning(self.omissions())

    def read_map(self, field: str | None = None) -> tuple[Floats, tuple[str, ...]]:
        """A field on the vertices as it is, with its signs, and NaN where it is missing; and the warnings."""
        warnings = self.read(field, part="absolute", missing="zero").warnings
        return self.values(field).mean, warnings

    def carries_walls(self, field: str | None) -> bool:
        """Whether the field lies on a grid or on another mesh, so that its walls need `walls`."""
        with self._explaining():
            return self._place(self._field(field)).walls is not None

    def walls(self, field: str | None, is_wall: Array) -> tuple[Array, tuple[str, ...]]:
        """(V,) bool from a mask of the field's numbers, with no leak; and the warnings."""
        with self._explaining():
            return self._walls(self._field(field), is_wall)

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
            first, *others = (self._imported(each, as_mass, part, missing) for each in self._series(field))
        return [first if field else first.warning(self.omissions(of_a_series=True)), *others]

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        with (
            _advising(self._spelling, self.reading),
            naming(self.title, DensityError),
            np.errstate(all="ignore"),
        ):
            yield

    def _titled(self, warnings: Sequence[str]) -> tuple[str, ...]:
        return tuple(f"{self.title}: {warning}" for warning in warnings)

    def _field(self, name: str | None) -> Field:
        """A field of the file's, or else one of its regions."""
        fields = self._content.fields
        if choosing.has_field(fields, name) or (name is None and not self.is_an_atlas):
            return choosing.one_field(fields, name)
        if (name is None and choosing.obvious_field(fields)) or (regions := self._own_regions) is None:
            return choosing.one_field(fields, name)
        if not (self.is_an_atlas or str(name).lower().startswith("region")):
            return choosing.one_field(fields, name)  # A bare number is that of a column.
        if name is None and len(words := {side_and_words(each)[1] for each in regions.names}) == 1:
            name = words.pop()  # One region, perhaps on both sides.
        if name is None or not (found := regions.called(name)):
            if not self.is_an_atlas:
                return choosing.one_field(fields, name)
            cause = "it holds the labels of regions" if name is None else f"it has no region {name!r}"
            raise choosing.asking(cause, regions.names)
        atlas, mask = self._atlas(), 1.0 * np.isin(regions.labels, found)
        warnings = (*atlas.warnings, *self._place(atlas).warnings)
        title = regions.names[found[0]] if len(found) == 1 else name
        return Field(title, mask.view, location=_OF_A_REGION, warnings=warnings)

    def _series(self, names: str | Sequence[str] | None) -> list[Field]:
        if isinstance(names, list | tuple) and names:
            return [self._field(name) for name in names]
        if choosing.has_field(self._content.fields, names) or (names is None and not self.is_an_atlas):
            return choosing.series_fields(self._content.fields, names)
        return [self._field(names)]  # type: ignore[arg-type]

    def _atlas(self) -> Field:
        fields = [field for field in self._content.fields if field.priority != Priority.BYSTANDER]
        found = [field for field in fields if field.legend is not None]
        if not found and len(fields) > 1:
            found = [field for field in fields if field.group != COLOURS and are_whole(field.numbers())]
        if len(found := found or fields) != 1:
            names = [field.name for field in found]
            raise choosing.asking("several of its fields could be the regions", names)
        return found[0]

    @cached_property
    def _own_regions(self) -> Regions | None:
        try:
            atlas = self._atlas()
        except DensityError:
            return None
        with nullcontext() if self.is_an_atlas else suppress(DensityError):
            return regions_in(self._values(atlas), atlas.legend)
        return None

    def _imported(
        self, field: Field, as_mass: bool, part: Part | None, missing: Missing | None
    ) -> ImportedDensity:
        values, placed = self._values(field), self._place(field)
        is_region, is_colour = field.location is _OF_A_REGION, field.group == COLOURS
        try:
            density = values.density(as_mass and not is_region, part, "zero" if is_colour else missing)
        except DensityError as error:
            error.args = (f"{self._subject(field)} {error}",)
            raise
        if is_region:
            description = f"the region {field.name!r}, of {np.count_nonzero(density):,} vertices, as density"
        else:
            name = None if self._is_alone(field) else field.name
            description = describe_import(name, values, placed, as_mass, part, is_colour, missing)
        walls, doubts = (
            self._walls_of_gaps(field, values) if missing == "wall" else (np.zeros(len(density), bool), ())
        )
        return ImportedDensity(
            field.name,
            density,
            walls,
            description,
            (*self._warnings(field, values), *doubts),
            values.placement.is_of_masses,
            self.needs_a_corner,
        )

    def _walls(self, field: Field, is_wall: Array) -> tuple[Array, tuple[str, ...]]:
        carry = self._place(field).walls
        assert carry
        walls, warnings = carry(is_wall)
        return walls, self._titled(warnings)

    def _walls_of_gaps(self, field: Field, values: Values) -> tuple[Array, tuple[str, ...]]:
        if self._place(field).walls is None or not values.missing_count:
            return values.missing_vertices, ()
        walls, warnings = self._walls(field, np.isnan(values.numbers))
        return walls | values.missing_vertices, warnings

    def _is_alone(self, field: Field) -> bool:
        return len(self._content.fields) == 1 and field.name in ("column 1", "row 1", "frame 1", "points")

    def _subject(self, field: Field) -> str:
        return "it" if self._is_alone(field) else f"its field {field.name!r}"

    def _warnings(self, field: Field, values: Values) -> tuple[str, ...]:
        placed, outliers = self._place(field), describe_outliers(values.placed_numbers)
        warnings = [*field.warnings, *placed.warnings, *describe_left_out(values, placed)]
        return self._titled(warnings + ([f"{self._subject(field)} {outliers}"] if outliers else []))

    def _values(self, field: Field) -> Values:
        numbers, placement = without_fill(np.asarray(field.numbers(), float)), self._place(field).placement

        def locate(row: int) -> str:
            line = f", on line {field.line_of(row)}" if field.line_of else ""
            if isinstance(field.location, OnGlobe) and field.location.grid:
                return describe_degrees(*field.location.grid.degrees_at(row))
            is_a_vertex = placement.given_on == "vertex" and row in placement.rows
            place = (
                describe_place(self._mesh, placement.targets[placement.rows == row][0]) if is_a_vertex else ""
            )
            return f"{placement.given_on} {row}{place}{line}"

        return Values(numbers, placement, locate)

    def _place(self, field: Field, report: Report = silent) -> Placed:
        mesh, other = self._mesh, self._target.mesh
        if field.location is _OF_A_REGION:
            return Placed(Placement.of_vertices(mesh, np.arange(len(mesh.vertices))))
        if field.location not in self._placed:
            numbers = np.asarray(field.numbers(), float)
            placed = place(field.location, numbers, self._target, part_of(report, 0, 0.5))
            if other is not mesh:
                placed = carried_to(mesh, placed, part_of(report, 0.5, 1))
                if disagree(other.structure, mesh.structure):
                    sides = describe_structure(other.structure), describe_structure(mesh.structure)
                    warning = f"its mesh is {sides[0]}, and {mesh.name} is {sides[1]}."
                    placed = placed._replace(warnings=(*placed.warnings, warning))
            self._placed[field.location] = placed
        return self._placed[field.location]


@contextmanager
def _advising(spelling: Mapping[str, str], reading: Reading) -> Iterator[None]:
    """Ends an error's message with the remedy, in the words of this user."""
    try:
        yield
    except ChoiceNeededError as error:
        error.advise(spelling[error.option])
        raise
    except MisfitError as error:
        error.options = [
            each for each in error.options if each in spelling and getattr(reading, each) is None
        ]
        error.args = (
            " ".join([str(error), *(f"{_NEEDS[each]} {spelling[each]}." for each in error.options)]),
        )
        raise


def _check_choices(part: object, missing: object) -> None:
    if not (part is None or (isinstance(part, str) and part in PARTS)):
        raise SettingsError(f"The part is {part!r}; give {KEYWORDS['part']}.")
    if not (missing is None or (isinstance(missing, str) and missing in get_args(Missing))):
        raise SettingsError(f"The rule for missing values is {missing!r}; give {KEYWORDS['missing']}.")
