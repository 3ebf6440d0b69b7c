"""A private X server, since Qt's offscreen platform draws no 3D view."""

import os
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager

_held = []


def use_private_screen():
    """Point this process and its children at a new Xvfb. Where there is none, the desktop is used."""
    if not shutil.which("Xvfb"):
        return
    command = [
        "Xvfb",
        "-displayfd",
        "1",
        "-screen",
        "0",
        "2800x1700x24",
        "-dpi",
        "96",
        "-nolisten",
        "tcp",
        "-terminate",
    ]
    server = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True)
    number = server.stdout.readline().strip()
    # The server leaves with its last client. This one, a bare X11 greeting, lasts as long as the process.
    client = socket.socket(socket.AF_UNIX)
    client.connect(f"/tmp/.X11-unix/X{number}")
    client.sendall(b"l\0\x0b" + bytes(9))
    client.recv(8)
    _held.extend([server, client])
    os.environ.update(DISPLAY=f":{number}", QT_QPA_PLATFORM="xcb")
    os.environ.pop("WAYLAND_DISPLAY", None)


@contextmanager
def screen_to_ourselves():
    """Processes that share the desktop take turns, or their windows would take the focus from each other."""
    from PySide6.QtCore import QLockFile

    lock = QLockFile(f"{tempfile.gettempdir()}/dots-viewer-tests.lock")
    lock.setStaleLockTime(0)
    if not _held:
        lock.lock()
    try:
        yield
    finally:
        lock.unlock()


def keep_settings_in(folder):
    """Keep Qt's settings and the recovery copies away from the user's own."""
    from PySide6.QtCore import QSettings

    from dots_viewer.ui.background import recovery
    from dots_viewer.ui.common import preferences

    preferences.FORMAT = QSettings.Format.IniFormat
    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, str(folder))
    recovery.folder = lambda: folder / "recovery"
