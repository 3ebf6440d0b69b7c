"""Putting the content, the viewer and a picture into one HTML file."""

from __future__ import annotations

import base64
import hashlib
import html
import io
import json
import os
import re
from dataclasses import replace
from pathlib import Path
from string import Template

from PIL import Image

from core.errors import GraphicsError, warn
from core.io.atomic import atomic_file
from core.reporting import Report, part_of, silent
from dots_viewer.export.options import PAGE_SUFFIXES, require_suffix
from dots_viewer.export.page.content import content_of
from dots_viewer.model.preparing import make_drawable
from dots_viewer.model.project import Project, Source, as_project
from dots_viewer.render.colours import backdrop_of
from dots_viewer.render.fonts import printable
from dots_viewer.render.offscreen import Offscreen
from dots_viewer.render.opengl import start_trial

_VIEWER = Path(__file__).with_name("viewer")
_MODULE_SYNTAX = re.compile(r"^import [^;]*;\n|^export ", re.MULTILINE)
STILL_SIZE = 1024, 640


def save_page(source: Source, path: str | os.PathLike[str], *, report: Report = silent) -> None:
    """Write one .html file that plays the flow in a browser, with the project's camera and look.

    It needs no network and no other file. A project with no result gives a page of its densities.
    """
    path = Path(path)
    require_suffix(path, PAGE_SUFFIXES, "a web page")
    with atomic_file(path) as temporary:
        page, still = page_of(as_project(source), path.stem, report)
        if still is None:
            warn("OpenGL could not be started, so the page has no picture for a browser without WebGL.")
        temporary.write_text(page, "utf-8", newline="\n")  # The script's digest is of these very bytes.
        report(1.0)


def page_of(project: Project, title: str, report: Report) -> tuple[str, Image.Image | None]:
    """The HTML, and the picture that stands in for it."""
    start_trial()
    project = replace(project, wants_flow=True)
    make_drawable(project, part_of(report, 0, 0.15))
    if project.flow:
        project.flow.find_error(part_of(report, 0.15, 0.25))
    content = content_of(project, part_of(report, 0.25, 0.9))
    still, script, backdrop = still_of(project), _script(), backdrop_of(project.look)
    page = Template((_VIEWER / "page.html").read_text("utf-8")).substitute(
        backdrop._asdict(),
        title=html.escape(printable(title)),
        scheme="dark" if backdrop.is_dark else "light",
        style=(_VIEWER / "page.css").read_text("utf-8"),
        still=image_element(still),
        # No text of the user's can then end the element.
        content=json.dumps(content, separators=(",", ":")).replace("<", "\\u003c"),
        script=script,
        digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    return page, still


def image_element(still: Image.Image | None, attributes: str = "") -> str:
    if still is None:
        return ""
    still.save(data := io.BytesIO(), "webp", quality=82)
    address = f"data:image/webp;base64,{base64.b64encode(data.getvalue()).decode()}"
    return f'<img alt="The mass on the surface" src="{address}" {attributes}>'


def still_of(project: Project) -> Image.Image | None:
    """The middle of a flow tells more than its start."""
    try:
        with Offscreen(STILL_SIZE) as view:
            return Image.fromarray(view.draw(replace(project, time=project.time or 0.5, wants_flow=True)))
    except GraphicsError:
        return None


def _script() -> str:
    """The viewer's modules as one, since a page from a file cannot import. `main.js` starts it."""
    modules = sorted(_VIEWER.glob("*.js"), key=lambda module: (module.stem == "main", module.stem))
    return "".join(_MODULE_SYNTAX.sub("", module.read_text("utf-8")) for module in modules)
