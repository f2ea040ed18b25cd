"""The free memory is the tightest of the limits, read here from a stand-in for /proc and /sys."""

import subprocess
import sys

import pytest

from qgraphstream.core import InputError, _memory, check_memory, free_memory

GB = 10**9
MACHINE = {"proc/meminfo": "MemTotal: 16000000 kB\nMemFree: 5 kB\nMemAvailable: 8000000 kB\n"}


@pytest.fixture
def system(tmp_path, monkeypatch):
    monkeypatch.setattr(_memory, "_ROOT", tmp_path)

    def build(files):
        for name, text in (MACHINE | files).items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")

    return build


def group(path, limit, used):
    return {f"sys/fs/cgroup/{path}memory.max": limit, f"sys/fs/cgroup/{path}memory.current": used}


@pytest.mark.parametrize(
    ("files", "free"),
    [
        ({}, 8_192_000_000),
        ({"proc/self/cgroup": "0::/a"} | group("a/", "max", GB), 8_192_000_000),
        ({"proc/self/cgroup": "0::/a"} | group("a/", 20 * GB, GB), 8_192_000_000),
        ({"proc/self/cgroup": "0::/a"} | group("a/", GB, 2 * GB), 0),
        ({"proc/self/cgroup": "0::/a/b"} | group("a/b/", 5 * GB, 1) | group("a/", 3 * GB, GB), 2e9),
        (
            {"proc/self/cgroup": "0::/unseen", "sys/fs/cgroup/memory.stat": "inactive_file 7"}
            | group("", 3 * GB, GB),
            2 * GB + 7,
        ),
        (
            {
                "proc/self/cgroup": "5:cpu:/other\n4:memory:/job\n0::/",
                "sys/fs/cgroup/memory/job/memory.limit_in_bytes": 4 * GB,
                "sys/fs/cgroup/memory/job/memory.usage_in_bytes": GB,
                "sys/fs/cgroup/memory/job/memory.stat": "inactive_file 1\ntotal_inactive_file 9",
            },
            3 * GB + 9,
        ),
    ],
)
def test_the_tightest_limit_counts(system, files, free):
    system(files)
    assert free_memory() == free


def test_the_message_names_the_work_and_both_sizes(system):
    system({})
    check_memory(8_192_000_000, "counting", "try less")
    with pytest.raises(InputError) as error:
        check_memory(9 * GB, "counting", "try less")
    assert str(error.value) == "counting needs about 9.0 GB of memory, and 8.2 GB is free; try less"


@pytest.mark.skipif(sys.platform != "linux", reason="needs /proc")
def test_a_resource_limit_counts_and_jax_is_not_loaded():
    script = """
import resource, sys
from qgraphstream.core import free_memory
resource.setrlimit(resource.RLIMIT_AS, (2 * 10**8, resource.getrlimit(resource.RLIMIT_AS)[1]))
print(10**7 < free_memory() < 2 * 10**8, "jax" in sys.modules)
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert run.stdout.split() == ["True", "False"]
