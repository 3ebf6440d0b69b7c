from argparse import Namespace

from core.errors import MeshError
from dots_viewer.model.opening import open_example
from dots_viewer.ui.display import checking_display


def run(options: Namespace) -> int:
    if options.file and not options.file.exists():
        raise MeshError(f"{options.file}: there is no such file or command. See 'dots-viewer --help'.")
    with checking_display():
        from dots_viewer.ui import app

    app.run(open_example(options.example) if options.example else options.file)
    return 0
