"""The container of a project: a zip of `project.json` and one `NAME.npy` for each array."""

import json
import lzma
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np
import psutil

from core.arrays import Array
from core.errors import ProjectError
from core.io.atomic import atomic_file
from core.io.npy import add_npy, read_npy, zip_member
from core.reporting import Report, part_of, silent

HEADER_NAME = "project.json"
MAX_HEADER_BYTES = 16 << 20
MAX_ARRAYS = 70_000
MAX_DEFLATE_RATIO = 1032
_LARGE, _SAMPLES, _SAMPLE, _WORTHWHILE = 1 << 20, 32, 512, 0.75
"""Of an array of so many bytes, so many runs of so many numbers must shrink to this share."""
_GIVE_A_PROJECT = "Give a .dots file that DOTs Viewer saved."
# What zipfile raises depends on the field that the damage fell in.
DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, OverflowError, RuntimeError)


class OptionalFolder(NamedTuple):
    """An optional folder of the archive: damage in it does not keep the rest from being read."""

    prefix: str
    faults: dict[str, str]
    """Gets the cause for each array that is left out."""


def _shares(report: Report, sizes: Sequence[int]) -> Iterator[Report]:
    total = max(1, sum(sizes))
    return (part_of(report, a / total, b / total) for a, b in pairwise(accumulate(sizes, initial=0)))


def in_folder(folder: str, arrays: Mapping[Any, Array]) -> dict[str, Array]:
    return {f"{folder}/{name}": values for name, values in arrays.items()}


def folders_of(arrays: Mapping[str, Array]) -> defaultdict[str, dict[str, Array]]:
    """The reverse of `in_folder`, for all folders at once."""
    folders = defaultdict[str, dict[str, Array]](dict)
    for name, values in arrays.items():
        folder, _, inner = name.partition("/")
        folders[folder][inner] = values
    return folders


def write_archive(
    path: Path, header: dict[str, Any], arrays: Mapping[str, Array], report: Report = silent
) -> None:
    items = [(name, np.asarray(arrays[name])) for name in sorted(arrays)]
    with (
        atomic_file(path) as temporary,
        zipfile.ZipFile(temporary, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        with zip_member(archive, HEADER_NAME) as member:
            member.write(json.dumps(header, indent=1, sort_keys=True).encode())
        for (name, array), share in zip(items, _shares(report, [a.nbytes for _, a in items]), strict=True):
            archive.compression = zipfile.ZIP_DEFLATED if _repays_deflating(array) else zipfile.ZIP_STORED
            add_npy(archive, name, array, share)
        report(1.0)


def _repays_deflating(array: Array) -> bool:
    """A solver's variables hardly shrink, and deflating them would be most of the time to save and open."""
    if array.nbytes < _LARGE:
        return True
    starts = range(0, array.size, array.size // _SAMPLES)
    sample = b"".join(array.flat[start : start + _SAMPLE].tobytes() for start in starts)
    return len(zlib.compress(sample, 1)) < _WORTHWHILE * len(sample)


def read_archive(
    path: Path,
    report: Report = silent,
    spare: OptionalFolder | None = None,
    check: Callable[[dict[str, Any]], None] | None = None,
) -> tuple[dict[str, Any], dict[str, Array]]:
    """`check` may refuse the header before any array is read."""
    if path.is_dir():
        raise ProjectError(f"{path}: this is a folder. Give a .dots file.")
    try:
        stream = path.open("rb")
    except OSError as error:
        raise ProjectError(f"{path}: cannot be opened ({error.strerror}). Check the name.") from error
    with stream:
        if stream.read(2) != b"PK":
            raise ProjectError(f"{path}: this is not a project file. {_GIVE_A_PROJECT}")
        try:
            _check_member_count(path, stream)
            with zipfile.ZipFile(stream) as archive:
                members = _members_that_fit(path, archive, spare)
                header = _read_header(path, archive)
                if check:
                    check(header)
                return header, _read_arrays(archive, members, report, spare)
        except ProjectError:
            raise
        except (*DAMAGE, ValueError) as error:
            raise ProjectError(
                f"{path}: the project is damaged or truncated ({_cause(error)}). "
                "Open a backup, or copy it again."
            ) from error


def _check_member_count(path: Path, stream: BinaryIO) -> None:
    """Before zipfile lists them all. A count above 65,535 is in the ZIP64 record, 98 bytes from the end."""
    stream.seek(max(0, path.stat().st_size - 98))
    record = stream.read(40)
    if record.startswith(b"PK\6\6") and (count := int.from_bytes(record[32:], "little") - 1) > MAX_ARRAYS:
        raise ProjectError(
            f"{path}: it has {count:,} arrays, and the limit is {MAX_ARRAYS:,}. {_GIVE_A_PROJECT}"
        )


def _cause(error: Exception) -> str:
    return " ".join(str(error).split())[:120] or "it ends early"


def _members_that_fit(
    path: Path, archive: zipfile.ZipFile, spare: OptionalFolder | None
) -> list[zipfile.ZipInfo]:
    members, free = archive.infolist(), psutil.virtual_memory().available
    most = MAX_DEFLATE_RATIO * path.stat().st_size
    if spare and (claimed := sum(member.file_size for member in members)) > min(most, free):
        cause = f"it needs {claimed / 1e9:.1f} GB, more than the free memory"
        for member in members:
            if member.filename.startswith(spare.prefix):
                spare.faults[member.filename] = cause if claimed <= most else "its size is wrong"
        members = [member for member in members if member.filename not in spare.faults]
    if (claimed := sum(member.file_size for member in members)) > most:
        raise ValueError(f"it claims to hold {claimed:,} bytes")
    if claimed > free:
        raise ProjectError(
            f"{path}: the project needs {claimed / 1e9:.1f} GB, more than the free memory. "
            "Close other programs, or open it on a larger computer."
        )
    return members


def _read_header(path: Path, archive: zipfile.ZipFile) -> dict[str, Any]:
    if HEADER_NAME not in archive.namelist():
        raise ProjectError(f"{path}: this zip has no {HEADER_NAME}. {_GIVE_A_PROJECT}")
    if archive.getinfo(HEADER_NAME).file_size > MAX_HEADER_BYTES:
        raise ValueError(f"{HEADER_NAME} is larger than {MAX_HEADER_BYTES >> 20} MB")
    with archive.open(HEADER_NAME) as member:
        header = json.loads(member.read(MAX_HEADER_BYTES))
    if not isinstance(header, dict):
        raise ValueError(f"{HEADER_NAME} holds no JSON object")
    return header


def _read_arrays(
    archive: zipfile.ZipFile, members: list[zipfile.ZipInfo], report: Report, spare: OptionalFolder | None
) -> dict[str, Array]:
    arrays = {}
    for member, share in zip(members, _shares(report, [m.file_size for m in members]), strict=True):
        # No checksum covers a zip's directory, where damage could make an array vanish unnoticed.
        if b"PK\x01\x02" in member.comment + member.extra:
            raise ValueError("one entry of its directory runs into the next")
        try:
            with archive.open(member) as stream:  # This compares the directory's name with the member's own.
                if member.filename.endswith(".npy"):
                    arrays[member.filename.removesuffix(".npy")] = read_npy(stream, member.file_size, share)
        except (*DAMAGE, ValueError) as error:
            if not (spare and member.filename.startswith(spare.prefix)):
                raise ValueError(f"{member.filename}: {_cause(error)}") from error
            spare.faults[member.filename] = f"{member.filename} is damaged"
    report(1.0)
    return arrays
