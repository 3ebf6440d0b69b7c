import pytest

from core import free_memory
from core.cgroups import room_in_groups

pytestmark = pytest.mark.skipif("sys.platform == 'win32'", reason="mountinfo holds POSIX paths")

V1, V2 = "cgroup cgroup rw,cpu,memory", "cgroup2 cgroup2 rw"
MACHINES = {
    "a container on v2": ("0::/", "/", V2, {"memory.max": 1000, "memory.current": 300}, 700),
    "a Slurm step, limited by its job": (
        "0::/slurm/job 7/step",
        "/",
        V2,
        {
            "slurm/job 7/step/memory.max": "max",
            "slurm/job 7/memory.max": 1000,
            "slurm/job 7/memory.current": 900,
            "slurm/job 7/memory.stat": "anon 600\nactive_file 100\ninactive_file 200",
            "slurm/memory.max": 5000,
            "slurm/other/memory.max": 1,
        },
        400,
    ),
    "a throttled service": ("0::/a", "/", V2, {"a/memory.max": 900, "a/memory.high": 500}, 500),
    "v1 beside an empty v2": (
        "5:pids:/b\n4:cpu,memory:/a\n0::/",
        "/",
        V1,
        {
            "memory.limit_in_bytes": 2**63 - 4096,
            "a/memory.limit_in_bytes": 1000,
            "a/memory.usage_in_bytes": 500,
            "a/memory.stat": "inactive_file 1\ntotal_inactive_file 50",
            "b/memory.limit_in_bytes": 1,
        },
        550,
    ),
    "a container on v1": ("4:memory:/docker/x", "/docker/x", V1, {"memory.limit_in_bytes": 800}, 800),
    "no limit": ("0::/a", "/", V2, {"a/memory.max": "max", "a/memory.current": 5}, None),
}


@pytest.mark.parametrize("machine", MACHINES)
def test_the_tightest_limit_less_what_its_group_uses(tmp_path, machine):
    membership, root, file_system, files, expected = MACHINES[machine]
    for name, content in files.items():
        path = tmp_path / "a mount" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f"{content}\n")
    mount_point = str(tmp_path / "a mount").replace(" ", r"\040")
    (tmp_path / "cgroup").write_text(membership + "\n")
    (tmp_path / "mountinfo").write_text(
        f"1 0 8:1 / / rw - ext4 /dev/sda rw\n2 1 0:9 {root} {mount_point} rw shared:4 - {file_system}\n"
    )
    assert min(room_in_groups(tmp_path), default=None) == expected


def test_no_proc_means_no_limit(tmp_path):
    assert not list(room_in_groups(tmp_path))


@pytest.mark.parametrize(("room", "free"), [(1234, 1234), (-5, 0)])
def test_a_groups_limit_bounds_the_free_memory(monkeypatch, room, free):
    monkeypatch.setattr(free_memory, "room_in_groups", lambda: [2**62, room])
    assert free_memory.free_memory() == free
