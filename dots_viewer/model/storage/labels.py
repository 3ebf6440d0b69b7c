"""Names for the densities of several files."""

import re
from collections.abc import Sequence
from pathlib import Path

from core.names import shared_count


def labels_of(paths: Sequence[Path], fields: Sequence[Sequence[str]]) -> list[str]:
    """For each field of each file: the file's name if it has one field, the field's if there is one file."""
    if len(paths) == 1 and len(fields[0]) > 1:
        return list(fields[0])
    return [
        name if len(own) == 1 else f"{name}: {field}"
        for name, own in zip(short_names(paths), fields, strict=True)
        for field in own
    ]


def short_names(paths: Sequence[Path]) -> list[str]:
    """Without the folders, unless it takes them to tell the files apart, and without a shared suffix."""
    names = [path.name for path in paths]
    if len(set(names)) < len(set(paths)):
        whole = [path.absolute().parts for path in paths]
        shared = shared_count(whole)
        names = ["/".join(parts[shared:]) for parts in whole]
    suffixes = {
        match[0] if (match := re.search(r"(?<=[^/])\.[a-z]\w*(\.gz)?$", name, re.I)) else "" for name in names
    }
    return [name.removesuffix(*suffixes) for name in names] if len(suffixes) == 1 else names
