"""Opening an input file, with clear errors for look-alikes such as Git LFS pointers and HTML pages."""

import gzip
import os
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from core.errors import DotsError
from core.io.readers.files import mesh_data
from core.io.readers.files.unpacking import GZIP_MAGIC, check_unpacked, gunzip, unpacking
from core.reporting import Report, part_of, silent

Paths = str | os.PathLike[str] | Sequence[str | os.PathLike[str]]
START_BYTES = 1 << 20
IMPOSTORS = {
    rb"version https://git-lfs": 'this is a Git LFS pointer. Fetch the file itself with "git lfs pull".',
    rb"(?is)(\xef\xbb\xbf)?\s*(<\?xml[^>]*>\s*|<!--.*?-->\s*)?<(!doctype html|html|head)": (
        "this is an HTML page, not the file itself. Download the raw file."
    ),
    rb"\x00\x05\x16\x07": "this is macOS's note on a file. Open the one whose name has no ._ in front.",
}


@dataclass(frozen=True)
class InputFile:
    """The input of a reader: a file's path and bytes, and a progress callback."""

    path: Path
    data: bytes
    """Unpacked, if the file is gzipped."""
    report: Report = silent

    @property
    def suffix(self) -> str:
        """In lower case, and without .gz."""
        return Path(self.path.name.lower().removesuffix(".gz")).suffix


def as_paths(given: object) -> list[Path] | None:
    """A name, or a list of names; None for anything else."""
    names: Sequence[Any] = given if isinstance(given, list | tuple) else [given]
    are_names = names and all(isinstance(name, str | os.PathLike) for name in names)
    return [*map(Path, names)] if are_names else None


@contextmanager
def naming(path: Path | str, kind: type[DotsError]) -> Iterator[None]:
    """Whatever goes wrong with reading inside becomes a `kind` of error that starts with the file's name."""
    try:
        yield
    except kind as error:
        error.args = (f"{path}: {error}",)
        raise
    except DotsError as error:
        raise kind(f"{path}: {error}") from error
    except FileNotFoundError as error:
        raise kind(f"{path}: no such file. Check the name and the folder.") from error
    except OSError as error:
        cause = error.strerror or error
        raise kind(f"{path}: cannot be read ({cause}). Check the file's permissions.") from error
    except MemoryError as error:
        raise kind(
            f"{path}: not enough memory to read it. Close other programs, or use a smaller file."
        ) from error


def read_input(
    path: Path, report: Report = silent, check: Callable[[int], None] = check_unpacked
) -> InputFile:
    """`check` may refuse the number of bytes, as they are unpacked."""
    if "\0" in str(path):
        raise FileNotFoundError
    size = path.stat().st_size
    if not path.is_file():
        raise DotsError(f"this is {'a folder' if path.is_dir() else 'a device or pipe'}. Give a file.")
    if size > mesh_data.MAX_FILE_BYTES:
        raise DotsError(
            f"the file has {size / 1e9:.1f} GB, and the limit is {mesh_data.MAX_FILE_BYTES / 1e9:g} GB. "
            "Simplify the mesh first, for example in MeshLab."
        )
    check(size)
    data = gunzip(path, part_of(report, 0, 0.1), check) if _is_gzipped(path) else path.read_bytes()
    if not data or data.isspace():
        raise DotsError("the file is empty. Copy, download or export it again.")
    for signature, message in IMPOSTORS.items():
        if re.match(signature, data[:4096]):
            raise DotsError(message)
    return InputFile(path, data, part_of(report, 0.1, 1))


def read_start(path: Path) -> InputFile:
    """Enough of a file to tell its format."""
    if not path.is_file():
        raise FileNotFoundError
    with unpacking(), gzip.open(path) if _is_gzipped(path) else path.open("rb") as stream:
        return InputFile(path, stream.read(START_BYTES))


def _is_gzipped(path: Path) -> bool:
    with path.open("rb") as stream:
        return stream.read(len(GZIP_MAGIC)) == GZIP_MAGIC
