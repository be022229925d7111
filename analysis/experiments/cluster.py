"""Making runs on a Dask cluster."""

import sys
import time
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from typing import Any

import cloudpickle  # type: ignore[import-untyped]

from talhao.abm.management.policy import Policy
from talhao.analysis.experiments.design import Arm, Task
from talhao.analysis.experiments.named_files import pack_files, unpacked
from talhao.analysis.experiments.runs import Failure, Run, perform, warm_up
from talhao.inputs.errors import InputError
from talhao.version import __version__

_SECONDS_TO_CONNECT = 4
_SECONDS_FOR_FIRST_WORKER = 8
_SECONDS_WITHOUT_WORKERS = 30  # long enough for a nanny to start a worker again
_SECONDS_BETWEEN_LOOKS = 1


class Cluster:
    def __init__(self, address: str, threads: int) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError(
                'a scheduler needs Dask, which is not installed: pip install "talhao[cluster]"'
            ) from None
        if not (isinstance(address, str) and address.strip()):
            raise InputError(f"scheduler = {address!r}: should be an address, as tcp://HOST:8786")
        self._dask, self._address, self._threads = distributed, address.strip(), threads
        try:
            self._client = distributed.Client(
                self._address, timeout=_SECONDS_TO_CONNECT, set_as_default=False
            )
        except Exception:  # Dask has a different error for each way an address can be wrong
            raise InputError(
                f"no Dask scheduler answers at {address}. Check that `dask scheduler` is running, "
                "and give the address that it prints, as tcp://HOST:8786"
            ) from None
        try:
            with self._in_touch():
                self._workers = self._wait_for_workers(_SECONDS_FOR_FIRST_WORKER)
                self._check_versions()
        except BaseException:
            self.close()
            raise
        self.description = f"{len(self._workers)} Dask worker(s) at {self._address}"

    def close(self) -> None:
        with suppress(OSError):
            self._client.close(timeout=_SECONDS_TO_CONNECT)

    def warm_up(self, arms: list[Arm]) -> None:
        """One worker of each machine compiles, and the others read its cache."""
        by_host = {worker.rpartition(":")[0]: worker for worker in self._workers}
        with self._in_touch():
            futures = [
                self._submit(_parcel(arm, None), workers=[worker], allow_other_workers=True)
                for arm in arms
                for worker in by_host.values()
            ]
            while futures:
                futures = [future for future in futures if not future.done()]
                self._wait_for_any(futures)

    def run(self, tasks: list[Task]) -> Generator[tuple[Task, Run | Failure | None], None, None]:
        """Each task with its result, as it ends; or with None, if it kept killing workers."""
        waiting = tasks[::-1]
        busy: dict[Any, Task] = {}
        with self._in_touch():
            while waiting or busy:
                # One run for each free thread: Dask blames a death on all that a worker holds.
                while waiting and len(busy) < sum(self._workers.values()):
                    task = waiting.pop()
                    parcel = _parcel(task.arm, (task.replicate, task.seed, self._threads))
                    busy[self._submit(parcel)] = task
                self._wait_for_any(list(busy))
                for future in [future for future in busy if future.done()]:
                    yield busy.pop(future), self._result(future)

    def _submit(self, parcel: bytes, **placement: Any) -> Any:
        return self._client.submit(_opener(), parcel, pure=False, **placement)

    def _result(self, future: Any) -> Run | Failure | None:
        try:
            if future.status != "error":
                ended = future.result(timeout=_SECONDS_WITHOUT_WORKERS)
                return Failure(ended) if isinstance(ended, str) else ended
        except TimeoutError:  # its worker died holding it
            return None
        error = future.exception()
        if isinstance(error, self._dask.KilledWorker):
            return None
        return Failure(f"On the worker, {type(error).__name__}: {' '.join(str(error).split())}")

    def _wait_for_any(self, futures: list[Any]) -> None:
        if futures:
            with suppress(TimeoutError):
                self._dask.wait(futures, _SECONDS_BETWEEN_LOOKS, return_when="FIRST_COMPLETED")
        self._workers = self._wait_for_workers(_SECONDS_WITHOUT_WORKERS)

    def _wait_for_workers(self, seconds: float) -> dict[str, int]:
        """The threads of each worker, by its address."""
        deadline = time.monotonic() + seconds
        while not (workers := self._client.nthreads()):
            if time.monotonic() > deadline:
                raise InputError(
                    f"the Dask scheduler at {self._address} has no workers. "
                    f"Start one with: dask worker {self._address}"
                )
            time.sleep(0.2)
        return workers

    def _check_versions(self) -> None:
        answers = self._client.run(_opener(), None, on_error="ignore")
        for worker, refusal in answers.items():
            if refusal:
                raise InputError(f"{worker}: {refusal}")

    @contextmanager
    def _in_touch(self) -> Iterator[None]:
        try:
            yield
        except (OSError, CancelledError, RuntimeError):
            raise InputError(f"lost touch with the Dask scheduler at {self._address}") from None


def _opener() -> Callable[[bytes | None], Any]:
    """What a worker runs. It is sent whole, so it works where Talhão is absent or different."""
    wanted = __version__

    def talhao_run(parcel: bytes | None) -> Any:
        import pickle

        try:
            from talhao.version import __version__ as found
        except ImportError:
            return f"Talhão is not installed on this worker. It needs version {wanted}"
        if found != wanted:
            return f"this worker has Talhão {found}. It needs the same as here, {wanted}"
        return parcel and pickle.loads(parcel)()

    return talhao_run


def _parcel(arm: Arm, run: tuple[int, int, int] | None) -> bytes:
    """A run, with the files that its scenario names and the code of a policy in Python."""
    home = sys.modules.get(type(arm.policy).__module__) if isinstance(arm.policy, Policy) else None
    work = partial(_work, arm, pack_files(arm.scenario), run)
    if home is None or home.__name__.startswith("talhao."):
        return cloudpickle.dumps(work)
    cloudpickle.register_pickle_by_value(home)
    try:
        return cloudpickle.dumps(work)
    finally:
        cloudpickle.unregister_pickle_by_value(home)


def _work(arm: Arm, files: Any, run: tuple[int, int, int] | None) -> Run | Failure | None:
    with unpacked(arm.scenario, files) as scenario:
        arm = replace(arm, scenario=scenario)
        if run is None:
            warm_up(arm)
            return None
        replicate, seed, threads = run
        return perform(Task(arm, replicate, seed), threads)
