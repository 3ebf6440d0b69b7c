from argparse import Namespace

from core.errors import MeshError
from dots_viewer.model.gallery import load_example


def run(options: Namespace) -> int:
    if options.file and not options.file.exists():
        raise MeshError(f"{options.file}: there is no such file or command. See 'dots-viewer --help'.")
    source = load_example(options.example) if options.example else options.file
    from dots_viewer.ui import app

    app.run(source)
    return 0
