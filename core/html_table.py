"""The small tables that a notebook shows."""

import html
from collections.abc import Sequence

MOST_SHOWN = 8
"""Rows or columns."""


def html_table(caption: str, rows: Sequence[Sequence[object]], header: Sequence[object] = ()) -> str:
    """The first cell of each row names it. Every cell is shown as text, also one with dollar signs."""

    def line(cells: Sequence[object], headings: int) -> str:
        tags = ("th" if column < headings else "td" for column in range(len(cells)))
        texts = (html.escape(str(cell)) for cell in cells)
        return f"<tr>{''.join(f'<{tag}>{text}</{tag}>' for tag, text in zip(tags, texts, strict=True))}</tr>"

    head, body = line(header, len(header)) if header else "", "".join(line(row, 1) for row in rows)
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p>{html.escape(caption)}</p>'
        f"<table><thead>{head}</thead><tbody>{body}</tbody></table></div>"
    )
