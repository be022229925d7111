"""Sharing tasks among this machine's cores.

Nothing heavy is imported here, so a new worker is deaf to Ctrl-C from its first moments.
"""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import suppress
from typing import Any, TypeVar

import loky

Task = TypeVar("Task")
Done = TypeVar("Done")

_SECONDS_BETWEEN_LOOKS = 0.5  # an endless wait does not see Ctrl-C on Windows


def share_cores(
    cores: int, tasks: int, workers: int | None, threads: int | None
) -> tuple[int, int]:
    """Workers, and threads for each. Whichever is not given takes the cores that are left."""
    workers = max(min(workers or cores // (threads or 1), tasks), 1)
    return workers, threads or max(cores // workers, 1)


def on_local_workers(
    function: Callable[[Task], Done], workers: int, threads: int, tasks: Iterable[Task]
) -> Generator[tuple[Task, Done | None], None, None]:
    """Each task with its result, as it ends; or with None, if its worker died."""
    if workers == 1:
        yield from ((task, function(task)) for task in tasks)
        return
    # A death breaks a whole pool, so each worker is a pool of its own and takes no other with it.
    pools: list[Any] = [None] * workers
    busy: dict[Future[Done], tuple[int, Task]] = {}
    waiting = iter(tasks)
    lifeline, our_end = multiprocessing.Pipe(duplex=False)

    def hand_out(place: int) -> None:
        if (task := next(waiting, None)) is None:
            return
        while True:
            pools[place] = pools[place] or loky.ProcessPoolExecutor(
                1,
                initializer=_settle_in,
                initargs=(lifeline,),
                env={"NUMBA_NUM_THREADS": str(threads)},
            )
            try:
                busy[pools[place].submit(function, task)] = place, task
                return
            except BrokenExecutor:
                pools[place] = None

    try:
        for place in range(workers):
            hand_out(place)
        while busy:
            for future in wait(busy, _SECONDS_BETWEEN_LOOKS, FIRST_COMPLETED).done:
                place, task = busy.pop(future)
                hand_out(place)
                died = isinstance(future.exception(), BrokenExecutor)
                yield task, None if died else future.result()
    finally:
        for pool in filter(None, pools):
            pool.shutdown(kill_workers=True)
        lifeline.close()
        our_end.close()


def _settle_in(lifeline: Any) -> None:
    """Leave Ctrl-C to the parent, and end when it does, even if it is killed."""

    def end_with_parent() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_parent, daemon=True).start()
