"""Talhão beside the plain C baselines, on the same work, in turns.

    python benchmarks/speed.py [--rounds N] [PRESET ...]

Each side reports seconds per insect-day. Talhão's time covers building the model, running it and
making its result; imports, compilation and writing files are left out, as C's start-up is.
"""

import argparse
import json
import statistics
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import talhao


@dataclass(frozen=True)
class Contest:
    baseline: str
    arguments: tuple[str, ...]
    days: int


CONTESTS = {
    "cotton-aphid": Contest("aphid", ("temperature=25", "burn_in=0"), 10_000),
    "spider-mite": Contest("mites", ("species=prey", "temperature=25", "burn_in=9999"), 10_000),
    "coffee-lattice": Contest("leafminer", ("temperature=25", "lattice=32", "burnin=0"), 2000),
}


def build_baseline(name: str, folder: Path) -> Path:
    source = Path(__file__).parent / "baselines" / f"{name}.c"
    flags = ["-std=c99", "-O3", "-march=native"]
    subprocess.run(["gcc", *flags, source, "-o", folder / name, "-lm"], check=True)
    return folder / name


def time_baseline(program: Path, contest: Contest, seed: int) -> float:
    command = [str(program), *contest.arguments, f"days={contest.days}", f"seed={seed}"]
    output = json.loads(subprocess.run(command, check=True, capture_output=True).stdout)
    return output["seconds"] / output["individual_days"]


def time_talhao(preset: str, days: int, seed: int, threads: int) -> float:
    began = time.perf_counter()
    result = talhao.run(preset, days=days, seed=seed, threads=threads, engine="compiled")
    seconds = time.perf_counter() - began
    return seconds / sum(totals["insect_days"] for totals in result.summary["species"].values())


def compare(preset: str, rounds: int, folder: Path) -> None:
    contest = CONTESTS[preset]
    program = build_baseline(contest.baseline, folder)
    time_talhao(preset, days=30, seed=0, threads=2)  # compiles, or loads the cache
    baseline: list[float] = []
    ours: dict[int, list[float]] = {1: [], 2: []}
    for seed in range(1, rounds + 1):
        baseline.append(time_baseline(program, contest, seed))
        for threads, times in ours.items():
            times.append(time_talhao(preset, contest.days, seed, threads))
    for threads, times in ours.items():
        ratios = [theirs / mine for theirs, mine in zip(baseline, times, strict=True)]
        print(
            f"{preset:16}{threads:8}{statistics.median(baseline) * 1e9:8.1f}"
            f"{statistics.median(times) * 1e9:11.1f}{statistics.median(ratios):8.2f}"
            f"  ({min(ratios):.2f} to {max(ratios):.2f})",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("presets", nargs="*", metavar="PRESET", help=", ".join(CONTESTS))
    parser.add_argument("--rounds", type=int, default=5)
    options = parser.parse_args()
    if unknown := set(options.presets) - set(CONTESTS):
        parser.error(f"no baseline for {', '.join(unknown)}")
    print(f"{'preset':16}{'threads':>8}{'C, ns':>8}{'ours, ns':>11}{'times C':>8}  (range)")
    with tempfile.TemporaryDirectory() as folder:
        for preset in options.presets or CONTESTS:
            compare(preset, options.rounds, Path(folder))


if __name__ == "__main__":
    main()
