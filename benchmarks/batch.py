"""Batches of 50 and 500 projects, on one core and on two, and beside version 2. It needs Linux."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.common import verdict
from benchmarks.released import VERSION_2, checkout

COSTS = "--k0 2 --kw 1 --c0 5 --cw 10 --cl 50 --life 200 --a 2"


def write_projects(folder: Path, count: int) -> None:
    folder.mkdir()
    for seed in range(count):
        random = np.random.default_rng(seed)
        weeks = np.arange(1, random.integers(30, 60))
        rate = weeks ** random.uniform(0, 1.5) * np.exp(-random.uniform(4, 7) * weeks / weeks.size)
        counts = random.poisson(random.uniform(100, 800) * rate / rate.sum())
        (folder / f"project {seed}.csv").write_text("Faults\n" + "\n".join(map(str, counts)))


def run(source: Path, output: Path, workers: int, release: Path | None = None) -> tuple[float, float]:
    """The whole command's seconds, and the peak megabytes of its largest process."""
    command = [sys.executable, "-m", "xlsrgm", "batch", source, "-o", output, "--workers", str(workers), *COSTS.split()]
    start = time.perf_counter()
    process = subprocess.Popen(command, cwd=release, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def main() -> None:
    found = {}
    with tempfile.TemporaryDirectory() as folder:
        for count in (50, 500):
            write_projects(source := Path(folder, f"data{count}"), count)
            for workers in (1, 2):
                found[count, workers] = took, memory = run(source, Path(folder, f"out{count}-{workers}"), workers)
                print(f"{count} projects on {workers}: {took:.1f} s, {memory:.0f} MB")
        print(f"500 projects, all up to date: {run(source, Path(folder, 'out500-2'), 2)[0]:.1f} s")
        with checkout(VERSION_2) as release:
            faster = run(source, Path(folder, "released"), 2, release)[0] / found[500, 2][0]
    verdict(f"500 projects are at least twice as fast as in version 2 ({faster:.2f})", faster >= 2)
    growth, memory = np.divide(found[500, 2], found[50, 2])
    verdict(f"linear time (ten times the projects: {growth:.1f})", growth <= 11)
    verdict(f"flat memory ({memory:.2f})", memory <= 1.25)
    for count in (50, 500):
        speedup = found[count, 1][0] / found[count, 2][0]
        verdict(f"at least 1.6 times the speed on two cores, for {count} ({speedup:.2f})", speedup >= 1.6)


if __name__ == "__main__":
    main()
