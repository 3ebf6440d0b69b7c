import sys
from argparse import Namespace

from core.io.atomic import atomic_file
from dots_viewer.cli.commands import desktop
from dots_viewer.model.storage.resources import ICONS


def run(options: Namespace) -> int:
    files = desktop.files()
    contents = {
        files.icon: (ICONS / "application.svg").read_text("utf-8"),
        files.mime_type: desktop.MIME_PACKAGE,
        files.entry: desktop.entry(sys.executable),
    }
    for path, text in contents.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        with atomic_file(path) as temporary:
            temporary.write_text(text, "utf-8")
        print(f"Wrote {path}")
    desktop.refresh(files)
    return 0
