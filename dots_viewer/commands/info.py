import json
from argparse import Namespace

from core.io.readers.mesh_file import load_mesh


def run(options: Namespace) -> int:
    if options.file.suffix.lower() == ".dots":
        from dots_viewer.model.project_file import load_project

        mesh = load_project(options.file).mesh
    else:
        mesh = load_mesh(options.file)
    figures = {
        "vertices": len(mesh.vertices),
        "triangles": len(mesh.triangles),
        "area": mesh.area,
        "components": mesh.piece_count,
    }
    if options.json:
        print(json.dumps(figures | {"file_vertices": len(mesh.as_in_file.vertices), "report": mesh.report}))
    else:
        print(*(f"{name:12}{value:.10g}" for name, value in figures.items()), sep="\n")
        print(*mesh.report or ["Nothing needed repair."], sep="\n")
    return 0
