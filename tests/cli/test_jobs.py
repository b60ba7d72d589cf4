"""How many threads are started, as strace sees it."""
import os
from pathlib import Path

import pytest

from support import PROGRAM, filler, run, write

CPUS = sorted(os.sched_getaffinity(0))


def threads_started(cpus, *words):
    for number in range(8):
        write(f"root/{number}", filler(4096) * 512)
    run("taskset", "-c", ",".join(map(str, cpus)), "strace", "-f", "-o", "trace", "-e", "trace=clone,clone3",
        PROGRAM, "build", "initramfs", "root", "--compress", "gzip:1", "-o", "out", *words)
    return Path("trace").read_text().count("CLONE_THREAD")


@pytest.mark.parametrize("count", sorted({1, min(len(CPUS), 2)}))
def test_the_default_is_the_cpus_that_the_process_may_use(count):
    default = threads_started(CPUS[:count])
    assert default == threads_started(CPUS[:count], "-j", count)
    assert default < threads_started(CPUS[:count], "-j", count + 1)
    assert (default == 0) == (count == 1)
