"""Making the runs that an experiment lacks, here or on a cluster."""

from collections.abc import Callable, Generator, Iterator
from contextlib import closing, contextmanager
from functools import partial
from typing import NamedTuple

import cloudpickle  # type: ignore[import-untyped]
import loky

from talhao.abm.threads import usable_threads
from talhao.analysis.experiments.design import Arm, Design, Task, check_count
from talhao.analysis.experiments.journal import Journal
from talhao.analysis.experiments.runs import Failure, Run, perform, warm_up
from talhao.analysis.experiments.workers import on_local_workers, share_cores
from talhao.inputs.errors import InputError

Ended = Generator[tuple[Task, Run | Failure | None], None, None]
_DIED = "Its worker died on two tries. It may have run out of memory: try fewer workers."


class Crew(NamedTuple):
    """Whatever makes the runs. `run` yields each as it ends, with None if its worker died."""

    description: str
    warm_up: Callable[[list[Arm]], None]
    run: Callable[[list[Task]], Ended]


@contextmanager
def hire(
    design: Design, workers: int | None, threads: int | None, scheduler: str | None
) -> Iterator[Crew]:
    """Find the workers, or refuse the options, before anything is written."""
    check_count("workers", workers)
    check_count("threads", threads)
    if scheduler is None:
        cores = min(loky.cpu_count(), usable_threads(None))
        workers, each = share_cores(cores, design.runs, workers, threads)
        if workers > 1:
            _check_portable(design)
        yield Crew(
            f"{workers} worker(s) of up to {usable_threads(each)} thread(s)",
            _warm_up_here,
            # Unless told, an engine takes fewer threads than it may when its grid is small.
            partial(
                on_local_workers, partial(perform, threads=threads), workers, usable_threads(each)
            ),
        )
        return
    if workers is not None:
        raise InputError("give either workers or a scheduler, and not both")
    _check_portable(design)

    from talhao.analysis.experiments.cluster import Cluster

    with closing(Cluster(scheduler, threads or 1)) as cluster:
        yield Crew(cluster.description, cluster.warm_up, cluster.run)


def make_runs(
    tasks: list[Task],
    crew: Crew,
    journal: Journal,
    on_end: Callable[[], object],
    say: Callable[[str], object],
) -> dict[Task, str]:
    """Save each run as it ends, and return what went wrong with the others."""
    failures: dict[Task, str] = {}

    def make(some: list[Task], *, last_try: bool) -> list[Task]:
        orphans = []
        with closing(crew.run(some)) as coming:
            for task, ended in coming:
                if ended is None and not last_try:
                    say(f"The worker running {task} died. That run will be tried again.")
                    orphans.append(task)
                    continue
                if isinstance(ended, Run):
                    journal.save(task, ended)
                else:
                    failures[task] = ended.problem if ended else _DIED
                    say(f"Failed: {task}: {failures[task]}")
                on_end()
        return orphans

    # Alone, a run has all the memory, and cannot be blamed for what another did.
    for orphan in make(tasks, last_try=False):
        make([orphan], last_try=True)
    return failures


def _warm_up_here(arms: list[Arm]) -> None:
    for arm in arms:
        warm_up(arm)


def _check_portable(design: Design) -> None:
    for arm in design.policies:
        try:
            cloudpickle.dumps(arm.policy)
        except Exception as error:
            raise InputError(
                f"policy '{arm.label}' cannot be sent to a worker: {error}. "
                "Take that out of it, or use workers=1"
            ) from None
