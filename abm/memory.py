"""How much more memory this process can count on."""

from contextlib import suppress
from pathlib import Path

import psutil

_KEPT_BACK = 200_000_000
# A container's limit and use, in the two versions of Linux's control groups.
_CONTAINER_FILES = (
    ("memory.max", "memory.stat", "anon"),
    ("memory/memory.limit_in_bytes", "memory/memory.stat", "rss"),
)


def free_bytes() -> int:
    """The least that the machine, a container and a cap on the process leave."""
    left = [psutil.virtual_memory().available]
    with suppress(AttributeError, OSError):  # only some systems have such caps
        process = psutil.Process()
        if (cap := process.rlimit(psutil.RLIMIT_AS)[0]) != psutil.RLIM_INFINITY:
            left.append(cap - process.memory_info().vms)
    for limit, statistics, used in _CONTAINER_FILES:
        with suppress(OSError, ValueError):
            words = Path("/sys/fs/cgroup", statistics).read_text("ascii").split()
            most = int(Path("/sys/fs/cgroup", limit).read_text("ascii"))
            left.append(most - int(words[words.index(used) + 1]))
    return max(min(left), 0)


def bytes_for_insects() -> int:
    """Some is kept back, to write the results of a run that has used all the rest."""
    free = free_bytes()
    return free - max(free // 10, min(_KEPT_BACK, free // 2))
