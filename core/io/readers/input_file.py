"""Opening a user's file, with a plain word for the things that are mistaken for one."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from core.errors import DotsError
from core.io.readers.mesh_data import MAX_FILE_BYTES

IMPOSTORS = {
    rb"version https://git-lfs": 'this is a Git LFS pointer. Fetch the file itself with "git lfs pull".',
    rb"(?is)(\xef\xbb\xbf)?\s*(<\?xml[^>]*>\s*|<!--.*?-->\s*)?<(!doctype html|html|head)": (
        "this is an HTML page, not the file itself. Download the raw file."
    ),
    rb"PK\x03\x04|\x1f\x8b\x08|7z\xbc\xaf|Rar!\x1a|\xfd7zXZ|BZh\d1AY": (
        "this is a compressed archive (or a format built on one). Unpack it, or export another format; a "
        "project's name must end in .dots."
    ),
    rb"\x00\x05\x16\x07": "this is macOS's note on a file. Open the one whose name has no ._ in front.",
}


@contextmanager
def naming(path: Path, kind: type[DotsError]) -> Iterator[None]:
    """Whatever goes wrong with reading inside becomes a `kind` of error that starts with the file's name."""
    try:
        yield
    except DotsError as error:
        raise kind(f"{path}: {error}") from error
    except FileNotFoundError as error:
        raise kind(f"{path}: no such file. Check the name and the folder.") from error
    except OSError as error:
        raise kind(
            f"{path}: cannot be read ({error.strerror or error}). Check the file's permissions."
        ) from error
    except MemoryError as error:
        raise kind(
            f"{path}: not enough memory to read it. Close other programs, or use a smaller file."
        ) from error


def read_input(path: Path) -> bytes:
    size = path.stat().st_size
    if not path.is_file():
        raise DotsError(f"this is {'a folder' if path.is_dir() else 'a device or pipe'}. Give a file.")
    if size > MAX_FILE_BYTES:
        raise DotsError(
            f"the file has {size / 1e9:.1f} GB, and the limit is {MAX_FILE_BYTES / 1e9:g} GB. "
            "Simplify the mesh first, for example in MeshLab."
        )
    data = path.read_bytes()
    if not data or data.isspace():
        raise DotsError("the file is empty. Copy, download or export it again.")
    for signature, message in IMPOSTORS.items():
        if re.match(signature, data[:4096]):
            raise DotsError(message)
    return data
