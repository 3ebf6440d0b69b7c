from argparse import Namespace

from dots_viewer.cli.commands import desktop


def run(options: Namespace) -> int:
    files = desktop.files()
    if not (present := [path for path in files if path.exists()]):
        print("DOTs Viewer is not in the menu.")
        return 0
    for path in present:
        path.unlink()
        print(f"Removed {path}")
    desktop.refresh(files)
    return 0
