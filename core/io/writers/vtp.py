"""VTK's XML PolyData with raw appended data, written without VTK."""

from collections.abc import Mapping
from typing import IO
from xml.sax.saxutils import quoteattr

import numpy as np

from core.arrays import Array, Floats
from core.geometry.surface import Surface

TYPES = {"Float64": "<f8", "Int32": "<i4"}
OPENING = (
    '<?xml version="1.0"?>\n'
    '<VTKFile type="PolyData" version="1.0" byte_order="LittleEndian" header_type="UInt64">\n'
    "<PolyData><Piece "
)
"""It tells our files from VTK's, which have each element on a line of its own."""


def write_vtp(stream: IO[bytes], surface: Surface, fields: Mapping[str, Floats]) -> None:
    """`fields` are (V,) or (V, 3), and ParaView colours by the first."""
    blocks: list[bytes] = []

    def array(name: str, kind: str, values: Array) -> str:
        offset, data = sum(map(len, blocks)), np.asarray(values, TYPES[kind]).tobytes()
        blocks.extend([len(data).to_bytes(8, "little"), data])
        return (
            f'<DataArray type="{kind}" Name={quoteattr(name)} NumberOfComponents="{values[0].size}" '
            f'format="appended" offset="{offset}"/>'
        )

    count = len(surface.triangles)
    lines = [
        f'{OPENING}NumberOfPoints="{len(surface.vertices)}" NumberOfPolys="{count}">',
        f"<PointData Scalars={quoteattr(next(iter(fields)))}>",
        *(array(name, "Float64", values) for name, values in fields.items()),
        "</PointData><Points>",
        array("Points", "Float64", surface.vertices),
        "</Points><Polys>",
        array("connectivity", "Int32", surface.triangles.ravel()),
        array("offsets", "Int32", 3 * np.arange(1, count + 1)),
        "</Polys></Piece></PolyData>",
        '<AppendedData encoding="raw">_',
    ]
    stream.writelines(["\n".join(lines).encode(), *blocks, b"\n</AppendedData>\n</VTKFile>\n"])
