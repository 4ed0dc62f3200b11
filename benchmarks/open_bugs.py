"""How well the life table foresees the number of a day's open bugs that are still open 13 weeks on."""

import csv
from collections.abc import Iterator
from datetime import date

import numpy as np

from benchmarks.common import require_shared, verdict
from xlsrgm.core.data.bugs import Bugs
from xlsrgm.core.forecasting.open_bugs import still_open

AHEAD = 91
WEEKS = (12, 20, 30, 45)


def trackers() -> dict[tuple[str, str], list[dict[str, str]]]:
    """The bugs by project and version. NASA's projects have no versions."""
    groups: dict[tuple[str, str], list[dict[str, str]]] = {}
    with (require_shared() / "data/fix_times.csv").open(newline="") as file:
        for row in csv.DictReader(file):
            groups.setdefault((row["project"], row["version"]), []).append(row)
    return groups


def day_of(text: str) -> int:
    return date.fromisoformat(text).toordinal()


def monday_of(day: int) -> int:
    return day - date.fromordinal(day).weekday()


def scores(rows: list[dict[str, str]], is_apache: bool) -> Iterator[tuple[float, ...]]:
    """At each origin, as shares of its open bugs: both methods' errors, whether the range holds, and its width."""
    found = np.array([day_of(row["created"]) for row in rows])
    closed = np.array([day_of(row["resolved"]) if row["resolved"] else np.inf for row in rows], dtype=float)
    start, last = monday_of(found.min()), int(max(found.max(), closed[np.isfinite(closed)].max()))
    for weeks in WEEKS if is_apache else range(26, (last - AHEAD - start + 1) // 7 + 1, 26):
        bugs = Bugs(last, found, closed).until(today := start + 7 * weeks - 1)
        count = bugs.is_open.sum()
        if bugs.found.size < 20 or count < 5 or not (forecast := still_open(bugs, AHEAD)):
            continue
        outcome = ((found <= today) & (closed > today + AHEAD)).sum()
        recent = 7 * max(4, weeks // 8)
        by_pace = max(count - ((closed > today - recent) & (closed <= today)).sum() * AHEAD / recent, 0)
        expected, low, high = forecast
        error = (expected - outcome) / count
        yield abs(error), abs(by_pace - outcome) / count, low <= outcome <= high, (high - low) / count, error


def main() -> None:
    groups, means = trackers(), {}
    print(f"{'':8}{'origins':>8}{'error':>8}{'by pace':>9}{'holds':>8}{'width':>7}{'bias':>8}")
    for name, is_apache in (("Apache", True), ("NASA", False)):
        chosen = [rows for (_, version), rows in groups.items() if bool(version) == is_apache]
        table = [score for rows in chosen for score in scores(rows, is_apache)]
        error, pace, holds, width, bias = means[name] = np.mean(table, axis=0)
        print(f"{name:8}{len(table):8}{error:8.1%}{pace:9.1%}{holds:8.1%}{width:7.3f}{bias:+8.1%}")
    error, _, holds, width, _ = means["Apache"]
    verdict("on Apache's versions, the mean error is at most 19% of the open count", error <= 0.19)
    verdict("the 90% range holds at least 86% of the time", holds >= 0.86)
    verdict("its mean width is at most 0.6 of the open count", width <= 0.6)


if __name__ == "__main__":
    main()
