"""Memory limits, from control groups as Linux lays them out."""

from pathlib import Path

import pytest
from helpers import write

from ceaco_cli.experiment.running import resources

GIB = 2**30
VERSION_1 = "12:pids:/job\n7:memory:/slurm/job:7/step\n3:cpu,cpuacct:/other\n1:name=systemd:/user\n0::/user\n"
UNLIMITED = 2**63 - 4096


@pytest.mark.parametrize(
    ("memberships", "files", "expected"),
    [
        (VERSION_1, {"memory/slurm/job:7/step/memory.limit_in_bytes": 2 * GIB}, 2 * GIB),
        (
            VERSION_1,
            {
                "memory/slurm/job:7/step/memory.limit_in_bytes": UNLIMITED,
                "memory/slurm/job:7/memory.limit_in_bytes": 9 * GIB,
                "memory/slurm/job:7/memory.stat": f"rss 0\ntotal_cache {GIB}\ntotal_rss {6 * GIB}",
                "memory/user/memory.limit_in_bytes": GIB,
            },
            3 * GIB,
        ),
        ("4:memory:/docker/abc\n", {"memory/memory.limit_in_bytes": 2 * GIB}, 2 * GIB),
        ("4:blkio,memory:/a\n", {"blkio,memory/a/memory.limit_in_bytes": 2 * GIB}, 2 * GIB),
        ("0::/a/b\n", {"a/b/memory.max": "max", "a/memory.max": 4 * GIB}, 4 * GIB),
        ("0::/\n", {"memory.max": 4 * GIB, "memory.stat": f"anon {GIB}\nfile {2 * GIB}"}, 3 * GIB),
        ("0::/\n", {"memory.max": "max"}, 64 * GIB),
        (None, {}, 64 * GIB),
    ],
)
def test_the_tightest_control_group_decides(monkeypatch, memberships, files, expected):
    monkeypatch.setattr(resources, "MEMBERSHIPS", Path("cgroup"))
    monkeypatch.setattr(resources, "CGROUPS", Path("groups"))
    memory = resources.psutil.virtual_memory()._replace(available=64 * GIB)
    monkeypatch.setattr(resources.psutil, "virtual_memory", lambda: memory)
    usage = resources.psutil.Process().memory_info()._replace(rss=0)
    monkeypatch.setattr(resources.psutil.Process, "memory_info", lambda _: usage)
    if memberships:
        write("cgroup", memberships)
    for name, content in files.items():
        write(f"groups/{name}", f"{content}\n")
    assert resources.available_memory() == expected
