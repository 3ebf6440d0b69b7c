"""The frames of one file or of many, as one series to take keyframes from."""

import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from core.errors import DensityError
from core.geometry.density import KEYWORDS
from core.geometry.mesh import Mesh
from core.io.readers.density_file import DensityFile, ImportedDensity
from core.reporting import Report, part_of, silent
from dots_viewer.model.labels import labels_of
from dots_viewer.model.painting import ENDS

_MOST_FIELDS = 100
"""Offered as the one to take from each of many files."""


class FileFrame(NamedTuple):
    file: DensityFile
    field: str
    label: str


def title_of(paths: Sequence[Path]) -> str:
    return paths[0].name if len(paths) == 1 else f"{len(paths):,} files"


def listed(frames: Sequence[FileFrame]) -> str:
    labels = [frame.label for frame in frames]
    return ", ".join(labels if len(labels) <= 4 else [*labels[:2], "…", labels[-1]])


def in_natural_order(paths: Iterable[Path]) -> list[Path]:
    """frame2 before frame10."""

    def pieces(path: Path) -> list[str | int]:
        return [
            int(piece) if odd % 2 else piece
            for odd, piece in enumerate(re.split(r"(\d+)", str(path).lower()))
        ]

    return sorted(paths, key=pieces)


class Frames:
    """It reads the files once, and lays a frame on the mesh only when that is asked for."""

    def __init__(
        self,
        paths: Sequence[Path],
        mesh: Mesh,
        report: Report = silent,
        spelling: Mapping[str, str] = KEYWORDS,
    ) -> None:
        self._paths, self.files = paths, []
        for done, path in enumerate(paths):
            file = DensityFile(
                path, mesh, part_of(report, done / len(paths), (done + 1) / len(paths)), spelling
            )
            file.prepare()
            self.files.append(file)
        self.title = title_of(paths)
        report(1.0)

    @cached_property
    def series(self) -> dict[str | None, list[FileFrame]]:
        """The ways to read the files as two frames or more, by the `field` that chooses each."""
        first, ways = self.files[0], dict[str | None, list[FileFrame]]()
        for field in None, *first.groups, *first.names[: _MOST_FIELDS if len(self.files) > 1 else 0]:
            with suppress(DensityError):
                if len(frames := self.of(field)) >= len(ENDS) and frames not in ways.values():
                    ways[field] = frames
        return ways

    def of(self, field: str | Sequence[str] | None) -> list[FileFrame]:
        """`field` is as in `read_series`, for each file."""
        fields = [file.series_names(field) for file in self.files]
        places = [(file, name) for file, names in zip(self.files, fields, strict=True) for name in names]
        return [
            FileFrame(*place, label)
            for place, label in zip(places, labels_of(self._paths, fields), strict=True)
        ]

    @property
    def is_plainly_a_series(self) -> bool:
        """Two columns are more often two maps, and a field that stands out is the density."""
        return (
            any(len(frames) > len(ENDS) for frames in self.series.values()) and self.files[0].obvious is None
        )

    @staticmethod
    def read(frames: Sequence[FileFrame], report: Report = silent, **reading: Any) -> list[ImportedDensity]:
        """`reading` holds the choices of `DensityFile.read`."""
        densities = []
        for done, frame in enumerate(frames):
            report(done / len(frames))
            densities.append(frame.file.read(frame.field, **reading))
        return densities
