"""XML, parsed in pieces so that it can be cancelled. No entity is expanded and no other file is opened."""

import re
from collections.abc import Callable
from contextlib import suppress
from typing import NoReturn
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from core.io.readers.files.mesh_data import damaged
from core.io.readers.files.text import PIECE_BYTES, as_utf8
from core.reporting import Report

Attributes = dict[str, str]
ENCODING = re.compile(rb"""<\?xml[^>]{0,200}?encoding\s*=\s*["']((?!(?i:utf))[-\w]+)""")
MAX_DEPTH = 10_000
MAX_ELEMENTS = 10_000_000
"""Of a tree that is held whole."""


def parse_xml(
    data: bytes,
    report: Report,
    start: Callable[[str, Attributes], object],
    end: Callable[[str], object],
    text: Callable[[str], object] | None = None,
) -> None:
    """Tags come without their prefixes, since exporters get the namespaces wrong in many ways."""
    depth = 0

    def enter(tag: str, attributes: Attributes) -> None:
        nonlocal depth
        if (depth := depth + 1) > MAX_DEPTH:
            raise damaged(f"its XML is nested more than {MAX_DEPTH:,} deep")
        start(tag.rpartition(":")[2], attributes)

    def leave(tag: str) -> None:
        nonlocal depth
        depth -= 1
        end(tag.rpartition(":")[2])

    data = _recoded(data)
    parser = expat.ParserCreate("utf-8")
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = enter, leave, text
    parser.EntityDeclHandler = parser.AttlistDeclHandler = parser.SkippedEntityHandler = _refuse_definition
    try:
        for at in range(0, len(data), PIECE_BYTES):
            report(at / len(data))
            parser.Parse(data[at : at + PIECE_BYTES])
        parser.Parse(b"", True)
    except expat.ExpatError as error:
        raise damaged(f"it is truncated or damaged (in its XML, {error})") from error


def xml_tree(data: bytes, report: Report) -> Element:
    builder, count = TreeBuilder(), 0

    def start(tag: str, attributes: Attributes) -> None:
        nonlocal count
        if (count := count + 1) > MAX_ELEMENTS:
            raise damaged(f"its XML has more than {MAX_ELEMENTS:,} elements")
        builder.start(tag, attributes)

    parse_xml(data, report, start, builder.end, builder.data)
    return builder.close()


def _recoded(data: bytes) -> bytes:
    """Expat knows few encodings, and allows nothing before the declaration or after the end."""
    data = as_utf8(data).lstrip().rstrip(b"\0")
    if declared := ENCODING.match(data):
        with suppress(LookupError, ValueError):
            return data.decode(declared[1].decode(), "replace").encode()
    return data


def _refuse_definition(name: str, *details: object) -> NoReturn:
    raise damaged(f"its XML relies on an entity or a default ({name[:40]!r}), and those are not read")
