"""Whether the whole mix of severities or a recent one better foresees the mean weight of the bugs to come."""

import csv
from collections.abc import Iterator
from datetime import datetime

import numpy as np

from benchmarks.common import require_shared, verdict
from benchmarks.open_bugs import WEEKS, day_of, monday_of, trackers
from xlsrgm.core.forecasting.severity_mix import coming_mix

LEVELS, WEIGHTS = {"Blocker": 0, "Critical": 1}, np.array([10, 4, 1])
RIVALS = ("last 13 weeks", "last 20 bugs", "half-life 8 weeks")
Version = tuple[list[tuple[int, str]], int]  # each bug's day and priority, and the last day of observation


def apache() -> Iterator[Version]:
    for (_, version), rows in trackers().items():
        if version:
            bugs = [(day_of(row["created"]), row["priority"]) for row in rows]
            yield bugs, monday_of(min(bugs)[0]) + 45 * 7 - 1


def hadoop() -> list[Version]:
    versions: dict[str, list[tuple[int, str]]] = {}
    with (require_shared() / "data/jira_hadoop.csv").open(newline="") as file:
        for row in csv.DictReader(file):
            day = datetime.strptime(row["Created"], "%d/%b/%y %H:%M").toordinal()
            for version in filter(None, map(str.strip, row["Affects Version/s"].split(","))):
                versions.setdefault(version, []).append((day, row["Priority"]))
    last = max(day for bugs in versions.values() for day, _ in bugs)
    return [(bugs, last) for bugs in versions.values()]


def errors(version: Version, ahead: int) -> Iterator[np.ndarray]:
    """At each origin, the error in the mean weight by the whole mix, and by each rival."""
    bugs, last = version
    start = monday_of(min(bugs)[0])
    counts = np.zeros(((max(last, max(bugs)[0]) - start) // 7 + 1, WEIGHTS.size), dtype=np.int64)
    for day, priority in bugs:
        counts[(day - start) // 7, LEVELS.get(priority, -1)] += 1
    for weeks in WEEKS:
        past, coming = counts[:weeks], counts[weeks : weeks + ahead].sum(axis=0)
        if past.sum() < 20 or coming.sum() < 5 or start + 7 * (weeks + ahead) - 1 > last:
            continue
        latest = past[::-1].cumsum(axis=0)
        mixes = np.array(
            [
                coming_mix(past),
                past[-13:].sum(axis=0) if past[-13:].any() else latest[-1],
                latest[latest.sum(axis=1).searchsorted(20)],
                0.5 ** (np.arange(weeks) / 8) @ past[::-1],
            ]
        )
        yield mixes @ WEIGHTS / mixes.sum(axis=1) - coming @ WEIGHTS / coming.sum()


def main() -> None:
    random, beaten = np.random.default_rng(0), False
    print("Mean absolute error of the mean weight; in brackets, a 90% range for its excess over the whole mix's.")
    for name, versions in (("Apache", list(apache())), ("Hadoop", hadoop())):
        better = np.ones(len(RIVALS), dtype=bool)
        for ahead in (13, 26):
            scored = [np.abs(each) for version in versions if (each := list(errors(version, ahead)))]
            sums, sizes = np.array([each.sum(axis=0) for each in scored]), np.array(list(map(len, scored)))
            # A version's origins overlap, so whole versions are resampled.
            draws = random.integers(len(scored), size=(2000, len(scored)))
            resampled = sums[draws].sum(axis=1) / sizes[draws].sum(axis=1, keepdims=True)
            lows, highs = np.quantile(resampled[:, 1:] - resampled[:, :1], [0.05, 0.95], axis=0)
            whole, *rivals = sums.sum(axis=0) / sizes.sum()
            print(f"{name}, {ahead} weeks, {sizes.sum()} origins in {len(scored)} versions: whole mix {whole:.3f}")
            for rival, error, low, high in zip(RIVALS, rivals, lows, highs, strict=True):
                print(f"  {rival:18}{error:6.3f} ({low:+.3f} to {high:+.3f})")
            better &= highs < 0
        beaten |= bool(better.any())
    verdict("no recent mix is clearly better than the whole at both horizons", not beaten)


if __name__ == "__main__":
    main()
