"""Time and peak memory of a correlogram, on an orchard and on as many scattered sites.

    python benchmarks/correlogram.py [--side N ...]

Each case runs in a process of its own, whose peak memory includes Python and the imports.
"""

import argparse
import multiprocessing
import sys
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from talhao.analysis.statistics import anisotropy, correlogram


def peak_megabytes() -> float:
    if sys.platform == "win32":
        import psutil

        return psutil.Process().memory_info().peak_wset / 1e6
    import resource

    bytes_a_unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * bytes_a_unit / 1e6


def measure(side: int, layout: str, task: str) -> tuple[float, float]:
    chance = np.random.default_rng(1)
    row, column = np.divmod(np.arange(side**2), side)
    x, y = 3.5 * column, 7.0 * row
    if layout == "scattered":
        x, y = chance.uniform(0, x.max(), len(x)), chance.uniform(0, y.max(), len(y))
    counts = chance.poisson(3 + 2 * np.sin(x / 40) * np.cos(y / 90))
    correlogram(counts[:20], x[:20], y[:20])  # compiles, or loads the cache
    began = time.perf_counter()
    (anisotropy if task == "anisotropy" else correlogram)(counts, x, y)
    return time.perf_counter() - began, peak_megabytes()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--side", type=int, nargs="+", default=[45, 90, 180], metavar="N")
    print(f"{'sites':>10}  {'layout':11}{'task':13}{'seconds':>8}{'peak MB':>9}")
    for side in parser.parse_args().side:
        for task in ("correlogram", "anisotropy"):
            for layout in ("lattice", "scattered"):
                with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
                    seconds, megabytes = process.submit(measure, side, layout, task).result()
                print(
                    f"{side**2:10,}  {layout:11}{task:13}{seconds:8.2f}{megabytes:9.0f}", flush=True
                )


if __name__ == "__main__":
    main()
