"""Which of a list of values belongs to which region: by name, or else in order."""

import re
from collections.abc import Sequence

import numpy as np

from core.arrays import Ints
from core.errors import ChoiceNeededError, DensityError, listing
from core.geometry.regions import Regions
from core.io.readers.column_names import numbers_after_prefix

_NAMED = 6


def regions_called(names: Sequence[str], regions: Regions) -> list[list[int]]:
    """The regions that each name means. Tables often add the measure to every name: lh_cuneus_thickness."""
    if all(re.fullmatch(r"-?\d+", name) for name in names):
        by_number: dict[int, list[int]] = {}
        for region, number in enumerate(regions.numbers):
            by_number.setdefault(number, []).append(region)
        # From 0, they are more likely a table's own index than an atlas's numbers.
        is_index = [*map(int, names)] == list(range(len(names)))
        found = [by_number.get(int(name), []) for name in names]
        return found if all(found) and not is_index else [[] for _ in names]
    endings = [re.search(r"[\W_][^\W_]+$|$", name)[0] for name in names]  # type: ignore[index]
    usual = max(set(endings), key=endings.count)
    found = [regions.called(name) or regions.called(name.removesuffix(usual)) for name in names]
    return [[] for _ in names] if _only_count(names) and not all(found) else found


def rows_of_regions(
    names: Sequence[str], count: int, regions: Regions | None
) -> tuple[Ints, str, tuple[str, ...]]:
    """For each vertex, the index of its value or −1; how they were matched; and the warnings."""
    if regions is None:
        raise ChoiceNeededError("it has a value for each of some regions. Give their atlas", "regions")
    rows, found = np.full(len(regions.names) + 1, -1), regions_called(names, regions)
    if any(found):
        for row, meant in enumerate(found):
            if (taken := rows[meant].max(initial=-1)) >= 0:
                raise DensityError(
                    f"it has two values for one region, under {names[taken]!r} and {names[row]!r}. Keep one."
                )
            rows[meant] = row
        unknown = [name for name, meant in zip(names, found, strict=True) if not meant]
        lacking = [regions.names[region] for region in np.flatnonzero(rows[:-1] < 0)]
        warnings = (
            *_counted("of its names are of no region, and are left out", unknown, count),
            *_counted("regions have no value in it", lacking, len(regions.names)),
        )
        return rows[regions.labels], "matched by name", warnings
    skipped = len(regions.names) - count
    if skipped not in (0, int(regions.names[:1] == ("0",))):
        examples = f", and none of its names is theirs ({listing(regions.names[:2])} …)" * bool(names)
        raise DensityError(
            f"it has {count} values for {len(regions.names)} regions{examples}. Give one for each region, or "
            "name them as the atlas does."
        )
    rows[skipped:-1] = np.arange(count)
    is_named = any(not name.isdigit() for name in names) and not _only_count(names)
    warning = (
        f"none of its names is a region's, so its values are taken in order: {names[0]!r} is "
        f"{regions.names[skipped]!r}."
        if is_named
        else ""
    )
    return rows[regions.labels], "in the regions' order", (warning,) * is_named


def _only_count(names: Sequence[str]) -> bool:
    """As R's V1, V2, V3 … do, of which a few are also the names of visual areas."""
    return numbers_after_prefix(names) == [str(k) for k in range(1, len(names) + 1)]


def _counted(what: str, names: Sequence[str], total: int) -> list[str]:
    return [f"{len(names):,} of {total:,} {what}: {listing(names, _NAMED)}."] if names else []
