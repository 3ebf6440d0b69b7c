"""The memory and CPU limits of Linux's control groups: in a container, a Slurm job or a service."""

import math
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path, PurePosixPath
from typing import NamedTuple


class _Names(NamedTuple):
    limits: tuple[str, ...]
    use: str
    reclaimable: tuple[str, ...]
    """Entries of memory.stat that count as use, but that the kernel gives back on demand."""


_BY_FILE_SYSTEM = {
    "cgroup2": _Names(
        ("memory.max", "memory.high"), "memory.current", ("active_file", "inactive_file", "slab_reclaimable")
    ),
    "cgroup": _Names(
        ("memory.limit_in_bytes",), "memory.usage_in_bytes", ("total_active_file", "total_inactive_file")
    ),
}
_QUOTA_AND_PERIOD = {"cgroup2": ("cpu.max",), "cgroup": ("cpu.cfs_quota_us", "cpu.cfs_period_us")}
_MOUNT = re.compile(r"^(?:\S+ ){3}(\S+) (\S+) .* - (cgroup2?) \S+ (\S+)$", re.MULTILINE)


def room_in_groups(process: Path = Path("/proc/self")) -> Iterator[int]:
    """The bytes left under each limit of the process's group, and of the groups that it is nested in."""
    for folder, kind in _groups(process, "memory"):
        names = _BY_FILE_SYSTEM[kind]
        limits = [int(text) for name in names.limits if (text := _read(folder / name)).isdigit()]
        if limits:
            figures = dict(re.findall(r"(\w+) (\d+)", _read(folder / "memory.stat")))
            reclaimable = sum(int(figures.get(name, 0)) for name in names.reclaimable)
            yield min(limits) - max(int(_read(folder / names.use) or 0) - reclaimable, 0)


def cores_in_groups(process: Path = Path("/proc/self")) -> Iterator[int]:
    """The CPU quota of each of those groups that has one, rounded up to whole cores."""
    for folder, kind in _groups(process, "cpu"):
        text = " ".join(_read(folder / name) for name in _QUOTA_AND_PERIOD[kind])
        if limit := re.fullmatch(r"(\d+) (\d+)", text):  # No quota is written "max" or -1.
            yield math.ceil(int(limit[1]) / int(limit[2]))


@cache
def _groups(process: Path, controller: str) -> list[tuple[Path, str]]:
    """The folder of each group, with the kind of its file system."""
    memberships = {}
    for controllers, group in re.findall(r"^\d+:([^:]*):(.*)$", _read(process / "cgroup"), re.MULTILINE):
        if not controllers or controller in controllers.split(","):
            memberships["cgroup" if controllers else "cgroup2"] = PurePosixPath(group)
    groups = []
    for root, mount_point, kind, options in _MOUNT.findall(_read(process / "mountinfo")):
        if kind in memberships and (kind == "cgroup2" or controller in options.split(",")):
            # A container mounts its own group as the top, and may still name it by the host's path.
            group, root = memberships[kind], _unescaped(root)
            inner = group.relative_to(root) if group.is_relative_to(root) else PurePosixPath()
            top = Path(_unescaped(mount_point))
            groups += [(top / level, kind) for level in (inner, *inner.parents)]
    return groups


def _unescaped(path: str) -> str:
    """mountinfo writes a space or a backslash in octal."""
    return re.sub(r"\\([0-7]{3})", lambda match: chr(int(match[1], 8)), path)


def _read(path: Path) -> str:
    try:
        return path.read_text(errors="surrogateescape").strip()
    except OSError:
        return ""
