"""The container of a project: a zip of `project.json` and one `NAME.npy` for each array."""

import json
import lzma
import zipfile
import zlib
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from core.arrays import Array
from core.errors import ProjectError
from core.io.atomic import atomic_file
from core.io.npy import read_npy, write_npy, zip_member
from core.reporting import Report, part_of, silent

HEADER_NAME = "project.json"
MAX_HEADER_BYTES = 64 << 20
MAX_DEFLATE_RATIO = 1032
# What zipfile raises depends on the field that the damage fell in.
DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, OverflowError, RuntimeError)


def _shares(report: Report, sizes: Sequence[int]) -> Iterator[Report]:
    total = max(1, sum(sizes))
    return (part_of(report, a / total, b / total) for a, b in pairwise(accumulate(sizes, initial=0)))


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
            with zip_member(archive, f"{name}.npy") as member:
                write_npy(member, array, share)
        report(1.0)


def read_archive(path: Path, report: Report = silent) -> tuple[dict[str, Any], dict[str, Array]]:
    if path.is_dir():
        raise ProjectError(f"{path}: this is a folder. Give a .dots file.")
    try:
        stream = path.open("rb")
    except OSError as error:
        raise ProjectError(f"{path}: cannot be opened ({error.strerror}). Check the name.") from error
    with stream:
        if stream.read(2) != b"PK":
            raise ProjectError(
                f"{path}: this is not a project file. Give a .dots file that DOTs Viewer saved."
            )
        try:
            with zipfile.ZipFile(stream) as archive:
                _check_sizes(path, archive)
                return _read_header(path, archive), _read_arrays(archive, report)
        except ProjectError:
            raise
        except (*DAMAGE, ValueError) as error:
            cause = " ".join(str(error).split())[:120] or "it ends early"
            raise ProjectError(
                f"{path}: the project is damaged or truncated ({cause}). Open a backup, or copy it again."
            ) from error


def _check_sizes(path: Path, archive: zipfile.ZipFile) -> None:
    claimed = sum(member.file_size for member in archive.infolist())
    if claimed > MAX_DEFLATE_RATIO * path.stat().st_size:
        raise ValueError(f"it claims to hold {claimed:,} bytes")
    if claimed > psutil.virtual_memory().available:
        raise ProjectError(
            f"{path}: the project needs {claimed / 1e9:.1f} GB, more than the free memory. "
            "Close other programs, or open it on a larger computer."
        )


def _read_header(path: Path, archive: zipfile.ZipFile) -> dict[str, Any]:
    if HEADER_NAME not in archive.namelist():
        raise ProjectError(
            f"{path}: this zip has no {HEADER_NAME}. Give a .dots file that DOTs Viewer saved."
        )
    if archive.getinfo(HEADER_NAME).file_size > MAX_HEADER_BYTES:
        raise ValueError(f"{HEADER_NAME} is larger than {MAX_HEADER_BYTES >> 20} MB")
    with archive.open(HEADER_NAME) as member:
        header = json.loads(member.read(MAX_HEADER_BYTES))
    if not isinstance(header, dict):
        raise ValueError(f"{HEADER_NAME} holds no JSON object")
    return header


def _read_arrays(archive: zipfile.ZipFile, report: Report) -> dict[str, Array]:
    # No checksum covers a zip's directory, where damage could make an array vanish unnoticed.
    for member in archive.infolist():
        archive.open(member).close()  # compares the directory's name with the member's own
        if b"PK\x01\x02" in member.comment + member.extra:
            raise ValueError("one entry of its directory runs into the next")
    members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
    arrays = {}
    for member, share in zip(members, _shares(report, [m.file_size for m in members]), strict=True):
        with archive.open(member) as stream:
            try:
                arrays[member.filename.removesuffix(".npy")] = read_npy(stream, member.file_size, share)
            except ValueError as error:
                raise ValueError(f"{member.filename}: {error}") from error
    report(1.0)
    return arrays
