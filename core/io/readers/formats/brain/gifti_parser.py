"""nibabel's GIFTI parser, without two of its faults. Importing this loads nibabel."""

import re
from typing import Any

from nibabel.gifti.parse_gifti_fast import GiftiImageParser

_ASCII = 1
_NIBABELS_START = re.compile(
    rb'<\?xml [^>]*>[\r\n]+<!DOCTYPE [^>]*/115/gifti.dtd">[\r\n]+<GIFTI [^>]*><MetaData( />|><MD><Name>(?!<))'
)


class GiftiParser(GiftiImageParser):
    """nibabel keeps only an array's last transform, and takes lines of text for rows even if the array
    is in column-major order. It also writes them so, which is why its own files are left to it."""

    def __init__(self, data: bytes) -> None:
        super().__init__(mmap=False)
        self.transforms: list[tuple[Any, Any]] = []
        """Each with its array."""
        self._has_rows_as_lines = bool(_NIBABELS_START.match(data))

    def StartElementHandler(self, name: str, attrs: dict[str, str]) -> None:
        super().StartElementHandler(name, attrs)
        if name == "CoordinateSystemTransformMatrix":
            self.transforms.append((self.da, self.coordsys))

    def CharacterDataHandler(self, data: str) -> None:
        is_text = self.write_to == "Data" and self.da.encoding == _ASCII
        super().CharacterDataHandler(
            data.replace("\n", " ") if is_text and not self._has_rows_as_lines else data
        )
