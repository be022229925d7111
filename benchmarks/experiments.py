"""What a second worker gains, and whether memory stays flat through many runs.

    python benchmarks/experiments.py [--rounds N] [--replicates N] [--days N] [--runs N]

Times cover the whole of `talhao.compare`, with the start of its workers, but not compilation.
"""

import argparse
import statistics
import tempfile
import threading
import time
import warnings
from pathlib import Path

import psutil

from talhao import compare

PRESET = "coffee-field"


def time_workers(rounds: int, replicates: int | None, days: int | None) -> None:
    def seconds_on(workers: int) -> float:
        began = time.perf_counter()
        compare(PRESET, replicates=replicates, days=days, workers=workers, threads=1)
        return time.perf_counter() - began

    pairs = [(seconds_on(1), seconds_on(2)) for _ in range(rounds)]
    ratios = [one / two for one, two in pairs]
    print(
        f"two workers are {statistics.median(ratios):.2f} times as fast as one "
        f"({min(ratios):.2f} to {max(ratios):.2f}), "
        f"which takes {statistics.median(one for one, _ in pairs):.0f} s",
        flush=True,
    )


def follow_memory(runs: int, days: int | None, workers: int) -> None:
    """The most that this process and its workers held during each fifth of the runs."""
    peaks, ended, us = [0] * 5, threading.Event(), psutil.Process()

    def watch(folder: Path) -> None:
        while not ended.wait(0.1) and (saved := len(list(folder.glob("runs/arm-*")))) < runs:
            try:
                held = sum(one.memory_info().rss for one in (us, *us.children()))
            except psutil.NoSuchProcess:
                continue
            peaks[5 * saved // runs] = max(peaks[5 * saved // runs], held)

    with tempfile.TemporaryDirectory() as folder:
        watcher = threading.Thread(target=watch, args=(Path(folder),))
        watcher.start()
        try:
            options = {"replicates": runs, "days": days, "workers": workers, "out": folder}
            compare(PRESET, policies=["sequential"], **options)
        finally:
            ended.set()
            watcher.join()
    fifths = ", ".join(f"{peak / 1e6:.0f}" for peak in peaks)
    print(f"{runs} runs on {workers} worker(s), peak MB in each fifth: {fifths}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=200, help="for memory")
    parser.add_argument("--replicates", type=int, help="for time; by default the preset's")
    parser.add_argument("--days", type=int, help="by default the preset's")
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    compare(PRESET, replicates=1, days=30, workers=1)  # compiles, or loads the cache
    time_workers(options.rounds, options.replicates, options.days)
    for workers in (1, 2):
        follow_memory(options.runs, options.days, workers)


if __name__ == "__main__":
    main()
