from argparse import Namespace

from core.errors import MeshError
from dots_viewer.model.storage.gallery import load_example
from dots_viewer.ui.display import checking_display


def run(options: Namespace) -> int:
    if lost := next((path for path in options.files if not path.exists()), None):
        raise MeshError(f"{lost}: there is no such file or command. See 'dots-viewer --help'.")
    with checking_display():
        from dots_viewer.ui import app

    app.run(load_example(options.example) if options.example else options.files)
    return 0
