"""Writes the gallery: `python -m meshes.generate [NAME ...]`, by default all of it."""

import json
import sys
from dataclasses import replace

import numpy as np
from PIL import Image

from core.geometry.mesh import Mesh
from core.transport.settings import Settings
from dots_viewer.model import gallery
from dots_viewer.model.camera import Camera
from dots_viewer.model.project import Project
from dots_viewer.model.project_file import save_project
from dots_viewer.render.offscreen import Offscreen
from meshes.catalogue import EXAMPLES
from meshes.example import Example

THUMBNAIL = 400, 260


def project_of(example: Example) -> Project:
    mesh = Mesh(example.surface.vertices, example.surface.triangles, example.title)
    camera = Camera(example.view_from, up=example.view_up)
    return Project(mesh, example.initial, example.terminal, Settings(theta=example.theta), camera=camera)


def _drawing(project: Project) -> Image.Image:
    with Offscreen((1000, 800), transparent=True) as view:
        picture = Image.fromarray(view.draw(replace(project, look=replace(project.look, colour_bar=False))))
    return picture.crop(picture.getbbox())


def _one_above_the_other(project: Project) -> Image.Image:
    blank = np.zeros_like(project.initial)
    start, end = _drawing(replace(project, terminal=blank)), _drawing(replace(project, initial=blank))
    both = Image.new("RGBA", (start.width, 2 * start.height))
    both.paste(start)
    both.paste(end, (0, start.height))
    return both


def thumbnail(project: Project) -> Image.Image:
    """Densities that would hide each other are drawn apart."""
    overlap = np.minimum(project.initial, project.terminal).sum() / project.initial.sum()
    picture = _one_above_the_other(project) if overlap > 1 / 3 else _drawing(project)
    picture.thumbnail(THUMBNAIL, Image.Resampling.LANCZOS)
    card = Image.new("RGBA", THUMBNAIL)
    card.paste(picture, ((card.width - picture.width) // 2, (card.height - picture.height) // 2))
    return card


def main(names: list[str]) -> None:
    entries = {entry.name: entry for entry in gallery.examples()} if names else {}
    for name in names or EXAMPLES:
        example = EXAMPLES[name]()
        entries[name] = entry = gallery.Example(name, example.title, example.description)
        project = project_of(example)
        save_project(project, entry.path)
        thumbnail(project).save(entry.thumbnail, optimize=True)
        print(entry.path)
    index = [entries[name]._asdict() for name in EXAMPLES]
    gallery.INDEX.write_text(json.dumps(index, indent=2, ensure_ascii=False) + "\n", "utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])
