import errno
import os
from pathlib import Path

import pytest

from core.errors import OutputError
from core.io.atomic import atomic_file, atomic_folder, check_writable


def test_the_old_file_stays_until_the_new_one_is_whole(file_with):
    path = file_with("a.txt", "old")
    path.chmod(0o640)
    mode = path.stat().st_mode
    with atomic_file(path) as temporary:
        temporary.write_text("new")
        assert (path.read_text(), temporary.suffix) == ("old", ".txt")
    assert (path.read_text(), path.stat().st_mode, list(path.parent.iterdir())) == ("new", mode, [path])


def test_a_full_disk_leaves_the_old_file(file_with):
    path = file_with("a.txt", "old")
    with pytest.raises(OutputError, match=r"a\.txt.*No space"), atomic_file(path) as temporary:
        temporary.write_text("half")
        raise OSError(errno.ENOSPC, "No space left on device")
    assert (path.read_text(), list(path.parent.iterdir())) == ("old", [path])


@pytest.mark.skipif(os.name == "nt", reason="links need privileges on Windows")
def test_a_link_stays_a_link(file_with, tmp_path):
    (tmp_path / "link").symlink_to(file_with("a.txt", "old"))
    with atomic_file(tmp_path / "link") as temporary:
        temporary.write_text("new")
    assert (tmp_path / "link").is_symlink() and (tmp_path / "a.txt").read_text() == "new"


@pytest.mark.parametrize(("name", "cause"), [("", "is a folder"), ("absent/a.txt", "does not exist")])
def test_a_bad_place_is_found_first(tmp_path, name, cause):
    with pytest.raises(OutputError, match=cause):
        check_writable(tmp_path / name)


def test_a_folder_appears_whole_or_not_at_all(tmp_path):
    with pytest.raises(KeyboardInterrupt), atomic_folder(tmp_path / "frames") as temporary:
        (temporary / "0.png").touch()
        raise KeyboardInterrupt
    assert not list(tmp_path.iterdir())
    with atomic_folder(tmp_path / "frames") as temporary:
        (temporary / "0.png").touch()
    assert (tmp_path / "frames" / "0.png").exists()
    with pytest.raises(OutputError, match="already exists"), atomic_folder(tmp_path / "frames"):
        pass


def test_an_existing_folder_is_filled_in_place(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    here, inode = Path(), tmp_path.stat().st_ino
    with pytest.raises(KeyboardInterrupt), atomic_folder(here) as temporary:
        (temporary / "0.png").touch()
        raise KeyboardInterrupt
    assert not list(here.iterdir())
    with atomic_folder(here) as temporary:
        assert temporary.parent.samefile(tmp_path)  # On a mount point, its parent is another file system.
        (temporary / "0.png").touch()
    assert (list(here.iterdir()), tmp_path.stat().st_ino) == ([Path("0.png")], inode)
