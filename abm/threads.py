"""Sharing numba's threads safely."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import numba

# numba's fallback threading layer aborts if two Python threads enter it at once.
_in_use = threading.Lock()
# Its threads do not survive a fork, so a forked child keeps to one.
_owner = os.getpid()


def usable_threads(wanted: int | None) -> int:
    cores = numba.config.NUMBA_NUM_THREADS if os.getpid() == _owner else 1
    return min(wanted or cores, cores)


@contextmanager
def borrow_threads(wanted: int) -> Iterator[bool]:
    """Yield whether to run in parallel. A run does without while another has the threads."""
    if usable_threads(wanted) == 1 or not _in_use.acquire(blocking=False):
        yield False
        return
    users_setting = numba.get_num_threads()
    try:
        numba.set_num_threads(wanted)
        yield True
    finally:
        numba.set_num_threads(users_setting)
        _in_use.release()
