"""An atlas's label table, and the conversion of a field of labels to regions."""

import re
from collections.abc import Mapping

import numpy as np

from core.errors import DensityError
from core.io.readers.fields.fields import are_whole
from core.values.density import Values
from core.values.regions import Label, Regions, majority, regions_of

Legend = Mapping[int, Label]

_NO_REGION = re.compile(r"\?+|([lr]h?[._-])?(unknown|unassigned|unlabell?ed|none|background(\W.*)?)", re.I)
_MOST_REGIONS = 100_000


def legend_of(table: Mapping[int, tuple[str | None, float | None]]) -> dict[int, Label]:
    """From each number's name and opacity. What stands for no region gets an empty name."""
    legend = {}
    for number, (given, opacity) in table.items():
        name = (given or "").strip()
        is_none = _NO_REGION.fullmatch(name) or (number == 0 and (opacity == 0 or not name))
        legend[int(number)] = Label("" if is_none else name or str(number), int(number))
    return legend


def regions_in(values: Values, legend: Legend | None) -> Regions:
    """A number that the legend lacks is its own name, unless it is negative, or 0 beside a legend."""
    placement = values.placement.link_by_link
    linked = values.numbers[placement.rows]
    if not (np.isfinite(linked[~np.isnan(linked)]).all() and are_whole(linked)):
        raise DensityError("its values are not whole numbers, so they are no regions. Give an atlas.")
    numbers, inverse = np.unique(np.nan_to_num(linked, nan=-1), return_inverse=True)
    if len(numbers) > _MOST_REGIONS:
        raise DensityError(f"it has {len(numbers):,} different numbers, too many for regions. Give an atlas.")
    first, known = int(legend is not None), legend or {}
    table = [known.get(key, Label(str(key) if key >= first else "", key)) for key in map(int, numbers)]
    labels = np.where(np.array([bool(label.name) for label in table], bool)[inverse], inverse, -1)
    count = len(placement.surface.vertices)
    regions = regions_of(majority(count, placement.targets, labels, placement.weights), table)
    if not regions.names:
        raise DensityError("no vertex of the mesh lies in any of its regions. Give the atlas of this mesh.")
    return regions
