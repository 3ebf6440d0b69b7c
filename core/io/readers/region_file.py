"""The regions of an atlas, which may be spread over several files."""

from collections.abc import Mapping, Sequence

import numpy as np

from core.geometry.mesh_objects import MeshObject
from core.io.readers.density_file import DensityFile, Source
from core.io.readers.fields.target import AS_IT_SAYS, Reading
from core.io.readers.files.input_file import as_paths
from core.io.readers.imported import distinct_warnings
from core.reporting import Report, silent
from core.values.density import KEYWORDS
from core.values.regions import Label, Regions, regions_of, table_of


def read_atlas(
    source: Source,
    mesh: MeshObject,
    field: str | None = None,
    report: Report = silent,
    spelling: Mapping[str, str] = KEYWORDS,
    reading: Reading = AS_IT_SAYS,
) -> tuple[Regions, list[str]]:
    """And the warnings."""
    if paths := as_paths(source):
        files = list(DensityFile.each_of(paths, mesh, report, spelling, reading))
    else:
        files = [DensityFile(source, mesh, report, spelling, reading)]
    return joined_regions(files, field)


def joined_regions(files: Sequence[DensityFile], field: str | None) -> tuple[Regions, list[str]]:
    """Where the regions of two files overlap, the earlier file's keep the vertices."""
    found = [file.regions(field) for file in files]
    warnings = [warning for _, own in found for warning in own]
    labels, table = np.full(len(found[0][0].labels), -1), list[Label]()
    for file, (regions, _) in zip(files, found, strict=True):
        if taken := np.count_nonzero((labels >= 0) & (regions.labels >= 0)):
            warnings.append(
                f"{file.title}: {taken:,} of its vertices stay in the regions of an earlier file."
            )
        labels = np.where((labels < 0) & (regions.labels >= 0), regions.labels + len(table), labels)
        table += table_of(regions)
    return regions_of(labels, table), distinct_warnings(warnings)
