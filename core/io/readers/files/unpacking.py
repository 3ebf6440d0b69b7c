"""Decompression that checks the size first, so that a small file cannot fill the memory."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from core.errors import DotsError
from core.io.readers.files import mesh_data
from core.reporting import Report

GZIP_MAGIC = b"\x1f\x8b\x08"
PIECE_BYTES = 1 << 20
_MOST_LINES = 60_000_000


def check_unpacked(size: int) -> None:
    if size > mesh_data.MAX_FILE_BYTES:
        raise DotsError(
            f"it unpacks to more than the limit of {mesh_data.MAX_FILE_BYTES / 1e9:g} GB. "
            "Simplify the mesh first, or save fewer frames."
        )


@contextmanager
def unpacking() -> Iterator[None]:
    try:
        yield
    except (EOFError, zlib.error, gzip.BadGzipFile, zipfile.BadZipFile) as error:
        raise DotsError(
            "its compressed data is truncated or damaged. Copy, download or export it again."
        ) from error


def gunzip(path: Path, report: Report, check: Callable[[int], None]) -> bytes:
    """The size in gzip's trailer may be false, so a first pass counts."""
    size, lines, packed_size = 0, 0, path.stat().st_size
    with unpacking(), path.open("rb") as packed, gzip.open(packed) as stream:
        while piece := stream.read(PIECE_BYTES):
            size, lines = size + len(piece), lines + piece.count(b"\n")
            check(size)
            if lines > _MOST_LINES:
                raise DotsError(
                    f"it unpacks to more than the limit of {_MOST_LINES:,} lines. Save less in one file."
                )
            report(min(packed.tell() / packed_size, 1))
        stream.seek(0)
        return stream.read(size)


def inflated_size(packed: bytes) -> int:
    """The length that a zlib stream unpacks to, if that is within the limit."""
    size, stream = 0, zlib.decompressobj()
    with unpacking():
        for start in range(0, len(packed), PIECE_BYTES):
            waiting = packed[start : start + PIECE_BYTES]
            while not stream.eof and (piece := stream.decompress(waiting, PIECE_BYTES)):
                size, waiting = size + len(piece), stream.unconsumed_tail
                check_unpacked(size)
    return size


def zip_members(
    data: bytes, is_wanted: Callable[[str], bool], check: Callable[[int], None] = check_unpacked
) -> dict[str, bytes]:
    """No member is unpacked past the size that it declares."""
    members = {}
    try:
        with unpacking(), zipfile.ZipFile(io.BytesIO(data)) as archive:
            wanted = [member for member in archive.infolist() if is_wanted(member.filename.lower())]
            check(sum(member.file_size for member in wanted))
            for member in wanted:
                if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    raise NotImplementedError
                with archive.open(member) as stream:
                    members[member.filename] = stream.read(member.file_size)
    except (RuntimeError, ValueError) as error:
        raise DotsError("it is encrypted, damaged or packed in an unusual way. Export it again.") from error
    return members
