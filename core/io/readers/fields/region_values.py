"""Matching a list of values to regions: by name, by number, or else in order."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from core.arrays import Ints
from core.errors import ChoiceNeededError, DensityError, listing
from core.io.readers.fields.column_names import numbers_after_prefix, whole_numbers
from core.io.readers.fields.target import Target
from core.values.readings import Way, chosen_way
from core.values.regions import Regions, side_and_words

_NAMED = 6


def regions_called(names: Sequence[str], target: Target) -> list[list[int]]:
    """The regions that each name or number means. The other side's names count only if no others do."""
    assert target.regions
    if (numbers := whole_numbers(names)) is not None:
        return _by_number(numbers, target.regions)
    found = _by_name(names, target, on_its_side=True)
    return found if any(found) else _by_name(names, target, on_its_side=False)


def has_regions_above(header: Sequence[str], target: Target) -> bool:
    """Whether most of a table's columns have the names of regions."""
    names = [name for name in header if not name.isdecimal()] if target.regions else []
    return bool(names) and 2 * sum(map(bool, regions_called(names, target))) > len(header)


def rows_of_regions(names: Sequence[str], count: int, target: Target) -> tuple[Ints, str, tuple[str, ...]]:
    """For each vertex, the index of its value or −1; how they were matched; and the warnings."""
    if (regions := target.regions) is None:
        raise ChoiceNeededError("it has a value for each of some regions. Give their atlas", "regions")
    rows, found = np.full(len(regions.names) + 1, -1), regions_called(names, target)
    if not any(found):
        order, warnings = _in_order(names, count, regions, target.ways)
        rows[-1 - len(order) : -1] = order
        return rows[regions.labels], "in the regions' order", warnings
    if (numbers := whole_numbers(names)) and _may_be_places(numbers, regions):
        raise DensityError(
            "its numbers could be the atlas's, or count its regions from 0, which is not the same. Give the "
            "regions' names instead."
        )
    for row, meant in enumerate(found):
        if (taken := rows[meant].max(initial=-1)) >= 0:
            raise DensityError(
                f"it has two values for one region, under {names[taken]!r} and {names[row]!r}. Keep one; "
                "or, if a column tells them apart, call it 'subject', 'time' or 'hemi'."
            )
        rows[meant] = row
    key = "number" if numbers else "name"
    unknown = [name for name, meant in zip(names, found, strict=True) if not meant]
    lacking = [regions.names[region] for region in np.flatnonzero(rows[:-1] < 0)]
    warnings = (
        *_of_the_other_side(names, found, target),
        *_counted(f"of its {key}s are of no region, and are left out", unknown, count),
        *_counted("regions have no value in it", lacking, len(regions.names)),
    )
    return rows[regions.labels], f"matched by {key}", warnings


def _by_number(numbers: list[int], regions: Regions) -> list[list[int]]:
    """None are found if the numbers only count the regions, as a table's own index does."""
    with_number: dict[int, list[int]] = {}
    for region, number in enumerate(regions.numbers):
        with_number.setdefault(number, []).append(region)
    found = [with_number.get(number, []) for number in numbers]
    is_index = numbers == list(range(len(numbers))) and len(numbers) != max(with_number, default=0) + 1
    are_places = _count_to(numbers, len(regions.names)) and not all(found)
    is_most = 2 * sum(map(bool, found)) > len(numbers)
    return found if is_most and not (is_index or are_places) else [[] for _ in numbers]


def _may_be_places(numbers: list[int], regions: Regions) -> bool:
    """As of some of the groups of `Regions.labels`."""
    count = len(regions.names)
    has_strays = bool({-1, 0} & {*numbers} - {*regions.numbers})
    return has_strays and max(numbers) < count and regions.numbers != tuple(range(count))


def _by_name(names: Sequence[str], target: Target, on_its_side: bool) -> list[list[int]]:
    """Tables often add the measure to every name, as in lh_cuneus_thickness; and R writes 3b as X3b."""
    regions, sides = target.regions, target.region_sides
    assert regions

    def called(name: str) -> list[int]:
        side, words = side_and_words(name)
        if not on_its_side:
            return regions.called(words)
        return [region for region in regions.called(name) if not side or sides[region] in (side, None)]

    endings = [re.search(r"[\W_][^\W_]+$|$", name)[0] for name in names]  # type: ignore[index]
    usual = Counter(endings).most_common(1)[0][0]
    found = [
        called(name) or called(name.removesuffix(usual)) or called(re.sub(r"^X(?=\d)", "", name))
        for name in names
    ]
    # A few of the numbers of vertices are also the names of Brodmann's areas.
    are_numbers = 2 * sum(map(str.isdecimal, names)) > len(names) > 2 * sum(map(bool, found))
    are_counted = _only_count(names) or are_numbers
    return [[] for _ in names] if are_counted and not all(found) else found


def _of_the_other_side(names: Sequence[str], found: list[list[int]], target: Target) -> list[str]:
    for name, meant in zip(names, found, strict=True):
        side, own = side_and_words(name)[0], target.region_sides[meant[0]] if meant else None
        if side and own and side != own:
            return [f"its names, such as {name!r}, are of the {side} side, and the regions of the {own}."]
    return []


def _in_order(
    names: Sequence[str], count: int, regions: Regions, ways: Sequence[Way]
) -> tuple[Ints, tuple[str, ...]]:
    """The rows of the regions in turn, perhaps without a first one that stands for none."""
    numbers, order = whole_numbers(names) or [], np.arange(count)
    if numbers:
        order = np.argsort(numbers, kind="stable")[numbers.count(-1) :]
    skipped = len(regions.names) - len(order)
    if skipped not in (0, int(regions.names[:1] == ("0",))):
        examples = f", and its names are not theirs ({listing(regions.names[:2])} …)" if names else ""
        raise DensityError(
            f"it has {count} values for {len(regions.names)} regions{examples}. Give one for each region, or "
            "name them as the atlas does."
        )
    first = f"{names[order[0]]!r} is {regions.names[skipped]!r}" if names else ""
    # From 1 they are R's own index, unless most of them are the atlas's too.
    is_from_one = numbers == list(range(1, count + 1)) and 2 * len({*numbers} & {*regions.numbers}) <= count
    if numbers and not (is_from_one or (numbers == list(range(numbers[0], len(order))) and numbers[0] <= 0)):
        doubt = "its numbers are not the atlas's"
    else:
        doubt = "none of its names is a region's" if names and not (numbers or _only_count(names)) else ""
    if doubt:
        chosen_way(ways, f"{doubt}. Name them as the atlas does, or take them in order ({first})", "in-order")
    return order, ("its value for −1, which is no region, is left out.",) if -1 in numbers else ()


def _count_to(numbers: list[int], count: int) -> bool:
    """From 0 or 1, in any order. −1 stands for no region."""
    own = sorted(number for number in numbers if number != -1)
    return own in (list(range(count)), list(range(1, count + 1)))


def _only_count(names: Sequence[str]) -> bool:
    """As R's V1, V2, V3 … do, of which a few are also the names of visual areas."""
    return numbers_after_prefix(names) == [str(k) for k in range(1, len(names) + 1)]


def _counted(what: str, names: Sequence[str], total: int) -> list[str]:
    return [f"{len(names):,} of {total:,} {what}: {listing(names, _NAMED)}."] if names else []
