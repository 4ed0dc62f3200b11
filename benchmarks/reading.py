"""A large tracker export, beside pandas reading it and parsing its dates. It needs Linux."""

import multiprocessing
import resource
import tempfile
from concurrent.futures import ProcessPoolExecutor
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from benchmarks.common import seconds, verdict
from benchmarks.released import in_version_1

LEVELS = ("Blocker", "Critical", "Major", "Minor", "Trivial")
PATTERNS = {"Jira": "%d/%b/%y %I:%M %p", "ISO": "%Y-%m-%dT%H:%M:%SZ"}


def write_export(path: Path, rows: int, pattern: str) -> None:
    with path.open("w") as stream:
        stream.write("Summary,Issue key,Issue Type,Status,Priority,Created,Resolved\n")
        for row, minutes in enumerate(np.random.default_rng(0).integers(0, 5 * 365 * 1440, rows).tolist()):
            created = datetime(2020, 1, 1) + timedelta(minutes=minutes)
            status, resolved = ("Closed", f"{created + timedelta(3):{pattern}}") if row % 5 else ("Open", "")
            rest = f"{status},{LEVELS[row % 7 % 5]},{created:{pattern}},{resolved}"
            stream.write(f'"Crash in module {row % 977}, case {row}",APP-{row},Bug,{rest}\n')


def measure(reader: str, path: Path, pattern: str) -> tuple[float, float]:
    """Seconds, and the rise in peak megabytes, in a process of its own."""
    import pandas

    from xlsrgm import read

    work = {
        "xlsrgm": lambda: read(path),
        "pandas": lambda: pandas.to_datetime(pandas.read_csv(path)["Created"], format=pattern),
    }[reader]
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return seconds(work, 3), (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) / 1024


def reading_seconds(path: str) -> float:
    import timeit

    import xlsrgm

    return min(timeit.repeat(lambda: xlsrgm.read(path), "import gc; gc.enable()", number=1, repeat=3))


def main() -> None:
    found = {}
    pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1)
    with tempfile.TemporaryDirectory() as folder, pool:
        for style, pattern in PATTERNS.items():
            for rows in (50_000, 500_000):
                write_export(path := Path(folder, "export.csv"), rows, pattern)
                ours, theirs = (pool.submit(measure, reader, path, pattern).result() for reader in ("xlsrgm", "pandas"))
                found[style, rows] = np.array([ours, theirs])
                print(
                    f"{style} dates, {rows:,} rows: {ours[0]:.2f} s and {ours[1]:.0f} MB; pandas "
                    f"{theirs[0]:.2f} s and {theirs[1]:.0f} MB"
                )
        now, then = reading_seconds(str(path)), in_version_1(reading_seconds, str(path))
    verdict(f"no slower than version 1 ({now / then:.2f} of its time)", now <= then)
    for style in PATTERNS:
        time, memory = found[style, 500_000][0] / found[style, 500_000][1]
        growth = found[style, 500_000][0] / found[style, 50_000][0]
        verdict(f"{style}: within 3 times pandas (time {time:.1f}, memory {memory:.1f})", max(time, memory) <= 3)
        verdict(
            f"{style}: linear (ten times the rows: time {growth[0]:.1f}, memory {growth[1]:.1f})", growth.max() <= 12
        )


if __name__ == "__main__":
    main()
