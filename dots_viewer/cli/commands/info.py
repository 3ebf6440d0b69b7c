import json
from argparse import Namespace
from typing import TYPE_CHECKING, Any

from core.io.readers.mesh_file import load_mesh

if TYPE_CHECKING:
    from dots_viewer.model.project import Project


def run(options: Namespace) -> int:
    contents: dict[str, Any] = {}
    if any(path.suffix.lower() == ".dots" for path in options.files):
        from dots_viewer.cli.running.terminal import warn
        from dots_viewer.model.storage.opening import open_files

        project = open_files(options.files, warn)
        mesh, contents = project.mesh, _contents(project)
    else:
        mesh = load_mesh(options.files)
    structures = " + ".join(filter(None, (file.structure for file in mesh.files)))
    figures = {
        "vertices": len(mesh.vertices),
        "triangles": len(mesh.triangles),
        "area": mesh.area,
        "components": mesh.piece_count,
        **({"structures": structures} if structures else {}),
        **contents,
    }
    if options.json:
        print(json.dumps(figures | {"file_vertices": len(mesh.as_in_file.vertices), "report": mesh.report}))
    else:
        print(*(f"{name:12}{_text(value)}" for name, value in figures.items()), sep="\n")
        print(*mesh.report or ["Nothing needed repair."], sep="\n")
    return 0


def _contents(project: "Project") -> dict[str, Any]:
    result = project.flow.status.value if project.flow else None
    return {
        "keyframes": len(project.painting.keyframes),
        "loop": project.painting.is_loop,
        **project.kind.description,
        "obstacles": project.obstacles is not None,
        **({"regions": len(project.regions.names)} if project.regions else {}),
        "reach": project.used_settings.reach,
        **({"capacity": project.used_settings.capacity} if project.used_settings.capacity else {}),
        "result": "out_of_date" if project.is_out_of_date else result,
    }


def _text(value: float | str | None) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "none" if value is None else value if isinstance(value, str) else f"{value:.10g}"
