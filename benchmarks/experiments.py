"""What a second worker gains, and whether memory stays flat through many runs.

    python benchmarks/experiments.py [--runs N] [--replicates N] [--days N]

Times cover the whole of `talhao.compare`, with the start of its workers, but not compilation.
"""

import argparse
import tempfile
import threading
import time
from pathlib import Path

import psutil

from talhao import compare

PRESET = "coffee-field"


def time_workers(replicates: int, days: int) -> None:
    seconds = {}
    for workers in (1, 2):
        began = time.perf_counter()
        options = {"replicates": replicates, "days": days, "workers": workers, "threads": 1}
        runs = len(compare(PRESET, **options).runs)
        seconds[workers] = time.perf_counter() - began
        print(f"{runs} runs on {workers} worker(s): {seconds[workers]:.1f} s", flush=True)
    print(f"two workers are {seconds[1] / seconds[2]:.2f} times as fast")


def follow_memory(runs: int, days: int, workers: int) -> None:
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
    parser.add_argument("--replicates", type=int, default=10, help="for time")
    parser.add_argument("--days", type=int, default=365)
    options = parser.parse_args()
    compare(PRESET, replicates=1, days=30, workers=1)  # compiles, or loads the cache
    time_workers(options.replicates, options.days)
    for workers in (1, 2):
        follow_memory(options.runs, options.days, workers)


if __name__ == "__main__":
    main()
