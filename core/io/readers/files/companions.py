"""Safe paths to the files that a file refers to, such as a glTF's buffers. An untrusted file may name any."""

import os
from pathlib import Path

from core.errors import DotsError
from core.io.readers.files import mesh_data


def companion(folder: Path, name: str) -> Path:
    """The regular file `name` in or under `folder`, after links are followed; or a `DotsError`."""
    refers = f"it refers to {name[:100]!r}, which"
    try:
        path = Path(os.path.realpath(folder / name.replace("\\", "/")))
        is_inside = path.is_relative_to(os.path.realpath(folder))
        exists = is_inside and path.exists()
    except (OSError, ValueError):  # Too long a name, or a null in it.
        is_inside, exists = True, False
    if not is_inside:
        raise DotsError(f"{refers} lies outside its folder. Put that file beside it, and correct the name.")
    if not exists:
        raise DotsError(f"{refers} is missing. Put that file beside it.")
    if not path.is_file():
        raise DotsError(f"{refers} is a folder, a device or a pipe. Put a regular file there.")
    if path.stat().st_size > mesh_data.MAX_FILE_BYTES:
        raise DotsError(f"{refers} is over the limit of {mesh_data.MAX_FILE_BYTES / 1e9:g} GB. Save less.")
    return path
