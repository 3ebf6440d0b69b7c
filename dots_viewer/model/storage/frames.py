"""The frames of one file or of many, as one series to take keyframes from."""

import copy
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from core.errors import DensityError
from core.geometry.mesh import Mesh
from core.geometry.sides import sides_of_pair
from core.io.readers.density_file import DensityFile
from core.io.readers.fields.target import AS_IT_SAYS, Reading
from core.io.readers.imported import ImportedDensity
from core.reporting import Report, part_of, silent, step_of
from core.values.density import KEYWORDS
from dots_viewer.model.layers import ENDS
from dots_viewer.model.storage.labels import labels_of, short_names

_MOST_FIELDS = 100
"""Offered as the one to take from each of many files."""


class FileFrame(NamedTuple):
    file: DensityFile
    field: str
    label: str


def title_of(paths: Sequence[Path]) -> str:
    return (
        " + ".join(path.name for path in paths)
        if len(paths) == 1 or (len(paths) == 2 and sides_of_pair(*paths))
        else f"{len(paths):,} files"
    )


def listed(frames: Sequence[FileFrame]) -> str:
    labels = [frame.label for frame in frames]
    return ", ".join(labels if len(labels) <= 4 else [*labels[:2], "…", labels[-1]])


def groups_by_file(frames: Sequence[FileFrame]) -> list[str | None] | None:
    """If there are several files, and each has several frames."""
    counts = Counter(frame.file for frame in frames)
    if len(counts) < 2 or min(counts.values()) < 2:
        return None
    names = dict(zip(counts, short_names([file.paths[0] for file in counts]), strict=True))
    return [names[frame.file] for frame in frames]


def in_natural_order(paths: Iterable[Path]) -> list[Path]:
    """frame2 before frame10."""

    def pieces(path: Path) -> list[str | int]:
        return [
            int(piece) if odd % 2 else piece
            for odd, piece in enumerate(re.split(r"(\d+)", str(path).lower()))
        ]

    return sorted(paths, key=pieces)


def describe_shell_order(paths: Sequence[Path]) -> str:
    """A warning if numbered files run 1, 10, 11, 2, as a shell lists them."""
    if in_natural_order(paths) in (list(paths), list(paths)[::-1]):
        return ""
    for before, after in pairwise(paths):
        first, second = (re.split(r"(\d+)", str(path)) for path in (before, after))
        changed = [(a, b) for a, b in zip(first[1::2], second[1::2], strict=False) if a != b]
        if first[::2] == second[::2] and changed and len(changed[0][0]) > len(changed[0][1]):
            return (
                f"The keyframes are taken in the order given, in which {before.name} comes before "
                f"{after.name}. If a shell sorted them, pad their numbers with zeros."
            )
    return ""


class Frames:
    """The frames of files that are read once. A frame is mapped onto the mesh only on demand."""

    def __init__(
        self,
        paths: Sequence[Path],
        mesh: Mesh,
        report: Report = silent,
        spelling: Mapping[str, str] = KEYWORDS,
        reading: Reading = AS_IT_SAYS,
    ) -> None:
        self.files = list(DensityFile.each_of(paths, mesh, part_of(report, 0, 0.6), spelling, reading))
        self.title = title_of(paths)
        self.prepare(part_of(report, 0.6, 1))

    def prepare(self, report: Report) -> None:
        for done, file in enumerate(self.files):
            file.prepare(step_of(report, done, len(self.files)))
        report(1.0)

    def read_with(self, **choices: Any) -> "Frames":
        """As `DensityFile.read_with`."""
        frames = copy.copy(self)
        frames.files = [file.read_with(**choices) for file in self.files]
        vars(frames).pop("series", None)
        return frames

    def omissions(self, field: str | Sequence[str] | None) -> list[str]:
        """Warnings of what `of(field)` leaves out unasked."""
        return [] if field else [each for file in self.files for each in file.omissions(of_a_series=True)]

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
            for place, label in zip(
                places, labels_of([file.paths[0] for file in self.files], fields), strict=True
            )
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
