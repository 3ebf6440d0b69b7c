"""An imported density, with the description and the warnings of its import."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from core.arrays import Array, Floats
from core.io.readers.fields.locations import Placed
from core.values.density import PARTS, Missing, Part, Values

_MOST_WARNINGS = 6


@dataclass(frozen=True, eq=False)
class ImportedDensity:
    name: str
    density: Floats
    walls: Array
    """(V,) bool: those that its missing values make, if the user has asked for them."""
    description: str
    """Which field was used, and how it was read."""
    warnings: tuple[str, ...] = ()
    """Each starts with the file's name."""
    is_of_points: bool = False
    """Whether a width applies to it."""
    needs_a_corner: bool = False

    def warning(self, warnings: Iterable[str]) -> "ImportedDensity":
        return replace(self, warnings=(*warnings, *self.warnings))


def distinct_warnings(warnings: Iterable[str]) -> list[str]:
    """Each once, and of very many only the first few."""
    distinct = list(dict.fromkeys(warnings))
    if (more := len(distinct) - _MOST_WARNINGS) > 1:
        return [*distinct[:_MOST_WARNINGS], f"There are {more:,} more warnings of the files that were read."]
    return distinct


def warnings_of(densities: Iterable[ImportedDensity]) -> list[str]:
    return distinct_warnings(warning for each in densities for warning in each.warnings)


def describe_import(
    name: str | None,
    values: Values,
    placed: Placed,
    as_mass: bool,
    part: Part | None,
    is_colour: bool,
    missing: Missing | None,
) -> str:
    placement, count = values.placement, len(values.numbers)
    given_on = placement.given_on
    things = "vertices" if given_on == "vertex" else f"{given_on}s"
    counts = {
        "without a colour" if is_colour else "missing": values.missing_count,
        "vertices without a value": values.hole_count,
    }
    gaps = [f"{count:,} {what}" for what, count in counts.items() if count]
    words = [
        f"field {name!r}" if name else "",
        f"{count:,} {things}" if placement.is_of_masses else f"{count:,} values on {things}",
        placed.remark,
        "as masses" if placement.is_of_masses else f"as mass per {given_on}" if as_mass else "as density",
        PARTS[part] if part else "",
        f"{' and '.join(gaps)} {'made walls' if missing == 'wall' else 'taken as zero'}" if gaps else "",
    ]
    return ", ".join(filter(None, words))


def describe_left_out(values: Values, placed: Placed) -> list[str]:
    things = "points" if values.placement.given_on == "point" else "values"
    if not (placed.left_out and len(values.left_out)):
        return []
    count = len(values.numbers) - len(values.placed_numbers)  # Zeros too, so that all frames say the same.
    return [f"{count:,} of its {len(values.numbers):,} {things} {placed.left_out}, and are left out."]
