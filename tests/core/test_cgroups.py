import pytest

from core import free_memory
from core.cgroups import cores_in_groups, room_in_groups
from core.parallel import team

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
    "a container that has listed many files": (
        "0::/",
        "/",
        V2,
        {
            "memory.max": 1000,
            "memory.current": 900,
            "memory.stat": "slab_reclaimable 500\nslab_unreclaimable 50\nslab 550",
        },
        600,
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


def imitate(tmp_path, membership, root, file_system, files):
    for name, content in files.items():
        path = tmp_path / "a mount" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f"{content}\n")
    mount_point = str(tmp_path / "a mount").replace(" ", r"\040")
    (tmp_path / "cgroup").write_text(membership + "\n")
    (tmp_path / "mountinfo").write_text(
        f"1 0 8:1 / / rw - ext4 /dev/sda rw\n2 1 0:9 {root} {mount_point} rw shared:4 - {file_system}\n"
    )


@pytest.mark.parametrize("machine", MACHINES)
def test_the_tightest_limit_less_what_its_group_uses(tmp_path, machine):
    *groups, expected = MACHINES[machine]
    imitate(tmp_path, *groups)
    assert min(room_in_groups(tmp_path), default=None) == expected


@pytest.mark.parametrize(
    ("membership", "file_system", "files", "cores"),
    [
        ("0::/a/b", V2, {"a/b/cpu.max": "max 100000", "a/cpu.max": "250000 100000"}, [3]),
        ("0::/", V2, {"cpu.max": "10000 100000"}, [1]),
        ("3:cpuset:/b\n2:cpu,cpuacct:/a", V1, {"a/cpu.cfs_quota_us": 100, "a/cpu.cfs_period_us": 50}, [2]),
        ("2:cpu:/", V1, {"cpu.cfs_quota_us": -1, "cpu.cfs_period_us": 100000}, []),
    ],
)
def test_a_cpu_quota_in_whole_cores(tmp_path, membership, file_system, files, cores):
    imitate(tmp_path, membership, "/", file_system, files)
    assert list(cores_in_groups(tmp_path)) == cores


@pytest.mark.parametrize(("quotas", "cores"), [([], 8), ([5, 3], 3), ([20], 8)])
def test_a_quota_bounds_the_threads(monkeypatch, quotas, cores):
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(8), raising=False)
    monkeypatch.setattr(team, "cores_in_groups", lambda: quotas)
    assert team.core_count() == cores


def test_no_proc_means_no_limit(tmp_path):
    assert not list(room_in_groups(tmp_path))


@pytest.mark.parametrize(("room", "free"), [(1234, 1234), (-5, 0)])
def test_a_groups_limit_bounds_the_free_memory(monkeypatch, room, free):
    monkeypatch.setattr(free_memory, "room_in_groups", lambda: [2**62, room])
    assert free_memory.free_memory() == free
