"""Atomic writing, which never leaves half a file and never harms an existing one."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from core.errors import OutputError


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """An `OSError` within the block becomes an `OutputError` that names `path`."""
    try:
        yield
    except OSError as error:
        cause = error.strerror or error
        raise OutputError(f"{path}: cannot be written ({cause}). Choose another place.") from error


def _real(path: Path) -> Path:
    """Where a link leads. Unlike `Path.resolve`, it does not fail on a loop of links."""
    return Path(os.path.realpath(path))


def _temporary_beside(path: Path) -> Path:
    return path.with_name(f".dots-{secrets.token_hex(4)}.part{path.suffix}")


def check_writable(path: Path) -> None:
    """Raise now the `OutputError` that writing `path` would raise after the work."""
    with writing(path):
        if path.is_dir():
            raise OutputError(f"{path}: this is a folder. Give a file name.")
        if not path.parent.is_dir():
            raise OutputError(f"{path}: the folder {path.parent} does not exist. Create it first.")
        if path.exists() and not os.access(path, os.W_OK):
            raise OutputError(f"{path}: the file is read-only. Choose another name.")
        temporary = _temporary_beside(_real(path))
        temporary.touch()
        temporary.unlink()


@contextmanager
def atomic_file(path: Path) -> Iterator[Path]:
    """Yield an absolute temporary path with the same suffix, which replaces `path` if all goes well."""
    check_writable(path)
    target = _real(path)
    temporary = _temporary_beside(target)
    try:
        with writing(path):
            yield temporary
            with temporary.open("rb+") as written:
                os.fsync(written.fileno())
            if target.exists():
                shutil.copymode(target, temporary)
            temporary.replace(target)
    finally:
        temporary.unlink(missing_ok=True)


@contextmanager
def atomic_folder(path: Path) -> Iterator[Path]:
    """Yield a temporary folder, whose files move to `path` if all goes well. `path` must be new or empty.

    An existing folder is filled in place: it may be a shell's working directory, or a mount point.
    """
    with writing(path):
        exists = path.exists()
        if exists and (not path.is_dir() or any(path.iterdir())):
            raise OutputError(f"{path}: this already exists. Give a new or empty folder.")
        target = _real(path)
        temporary = _temporary_beside(target / "files" if exists else target)
        temporary.mkdir()
        try:
            yield temporary
            if exists:
                _move_all(temporary, target)
            else:
                temporary.rename(target)
        finally:
            shutil.rmtree(temporary, ignore_errors=True)


def _move_all(source: Path, target: Path) -> None:
    """All of the files, or none."""
    moved = []
    try:
        for file in sorted(source.iterdir()):
            moved.append(file.rename(target / file.name))
    except BaseException:
        for file in moved:
            file.unlink()
        raise
