"""Writes the gallery: `python -m meshes.generate [NAME ...]`, by default all of it."""

import json
import sys
from dataclasses import replace

import numpy as np
from PIL import Image

from core.geometry.mesh import Mesh
from core.transport.settings import Settings
from dots_viewer.model.layers import COST
from dots_viewer.model.project import Project
from dots_viewer.model.storage import gallery
from dots_viewer.model.storage.project_file import save_project
from dots_viewer.model.view.camera import Camera
from dots_viewer.render.offscreen import Offscreen
from meshes.catalogue import EXAMPLES, GROUPS
from meshes.example import ExampleDefinition

THUMBNAIL = 400, 260


def project_of(example: ExampleDefinition) -> Project:
    mesh = Mesh(example.surface.vertices, example.surface.triangles, example.title)
    camera = Camera(example.view_from, up=example.view_up)
    project = Project(
        mesh,
        example.initial,
        example.terminal,
        Settings(example.steps, theta=example.theta, reach=example.reach),
        camera=camera,
        maps={} if example.cost is None else {COST: example.cost},
        between=example.between,
        kind=example.kind,
        obstacles=example.obstacles,
    )
    return project if example.colours is None else project.with_colours(example.colours)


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


def _in_two_rows(project: Project) -> Image.Image:
    """Each of three or four keyframes alone."""
    blank, keyframes = np.zeros_like(project.initial), project.painting.keyframes
    sheet = None
    for index, density in enumerate(keyframes):
        alone = project.painting.with_keyframes(
            (density if each is density else blank for each in keyframes), project.kind
        )
        panel = _drawing(replace(project.with_painting(alone), keyframe=index))
        width, height = round(1.05 * panel.width), round(1.03 * panel.height)
        sheet = sheet or Image.new("RGBA", (width + panel.width, height + panel.height))
        column, row = [(0.5, 0), (1, 1), (0, 1)][index] if len(keyframes) == 3 else (index % 2, index // 2)
        sheet.paste(panel, (round(column * width), row * height))
    assert sheet
    return sheet


def thumbnail(project: Project) -> Image.Image:
    """Densities that would hide each other are drawn apart."""
    overlap = np.minimum(project.initial, project.terminal).sum() / project.initial.sum()
    draw = _in_two_rows if project.between else _one_above_the_other if overlap > 1 / 3 else _drawing
    picture = draw(project)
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
    index = {title: [entries[name]._asdict() for name in group] for title, group in GROUPS.items()}
    gallery.INDEX.write_text(json.dumps(index, indent=2, ensure_ascii=False) + "\n", "utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])
