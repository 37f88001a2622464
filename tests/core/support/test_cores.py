import pytest
from threadpoolctl import threadpool_info

from cwcluster.support import cores
from cwcluster.support.cores import cgroup_quota, usable_cores, within_share


@pytest.mark.parametrize(
    ("environment", "quota", "expected"),
    [
        ({}, None, 64),
        ({"OMP_NUM_THREADS": "1"}, None, 1),
        ({"OMP_NUM_THREADS": "4,2", "PYTHON_CPU_COUNT": "8"}, None, 4),
        ({"PYTHON_CPU_COUNT": "3"}, 5, 3),
        ({"OMP_NUM_THREADS": "200"}, 5, 5),
        ({"OMP_NUM_THREADS": "0", "PYTHON_CPU_COUNT": "default"}, None, 64),
    ],
)
def test_the_smallest_share_counts(monkeypatch, big_machine, environment, quota, expected):
    monkeypatch.setattr(cores, "cgroup_quota", lambda: quota)
    for name, value in environment.items():
        monkeypatch.setenv(name, value)
    assert usable_cores() == expected


@pytest.mark.parametrize(
    ("groups", "files", "expected"),
    [
        ("0::/a/b", {"a/b/cpu.max": "max 100000", "a/cpu.max": "250000 100000"}, 3),
        ("0::/seen/from/the/host", {"cpu.max": "50000 100000"}, 1),
        ("0::/a", {"a/cpu.max": "max 100000"}, None),
        (
            "3:cpuset:/\n2:cpu,cpuacct:/a",
            {"cpu,cpuacct/a/cpu.cfs_quota_us": "4000", "cpu,cpuacct/a/cpu.cfs_period_us": "1000"},
            4,
        ),
        ("1:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "1000"}, None),
    ],
)
def test_quotas_of_both_versions_of_cgroups(tmp_path, groups, files, expected):
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (files | {"proc/self/cgroup": groups}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert cgroup_quota(tmp_path) == expected


def test_the_libraries_keep_to_the_share(monkeypatch, big_machine):
    monkeypatch.setenv("PYTHON_CPU_COUNT", "1")
    before = threadpool_info()
    with within_share():
        assert {pool["num_threads"] for pool in threadpool_info()} == {1}
    assert threadpool_info() == before
