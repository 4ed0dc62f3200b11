"""The chance that an exit rule is met, and what an empty period does, on real projects.

docs/forecast.md has the protocol. Name parts to run only those: release, team, quiet.
"""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import xlsrgm
from benchmarks.backtest import LEAST_FAULTS, Series, all_series
from benchmarks.common import require_shared, verdict
from benchmarks.field import Release, all_releases

WINDOW, AHEAD, AIM = 4, (4, 8, 13, 26), 0.15
EDGES = (0.1, 0.3, 0.5, 0.7, 0.9)
FIELD_ORIGINS, QUIET_ORIGINS = (0, 12), (12, 20, 30, 45)


class Case(NamedTuple):
    chance: float
    came_true: bool
    ahead: int
    has_date: bool


def cases(chances: Sequence[float], counts: Any, today: int, rule: tuple[int, int], has_date: bool) -> list[Case]:
    """One for each look ahead that the series lasts for, whether or not the rule was met sooner."""
    periods, faults = rule
    met = [t >= periods and counts[t - periods : t].sum() <= faults for t in range(today + 1, counts.size + 1)]
    return [Case(chances[ahead - 1], any(met[:ahead]), ahead, has_date) for ahead in AHEAD if ahead <= len(met)]


def before_release(series: Series) -> list[Case]:
    found = []
    for t in series.origins:
        past = series.counts[:t]
        faults = int(WINDOW * past.sum() // (3 * t))
        if past[-WINDOW:].sum() > faults:
            rule = f"{faults} faults in {WINDOW} periods"
            chances = xlsrgm.forecast(xlsrgm.FaultData.from_counts(past), max(AHEAD), exit_rule=rule).exit_chances
            found += cases(chances, series.counts, t, (WINDOW, faults), series.analysis(t).supports_a_plan)
    return found


def in_the_field(release: Release) -> list[Case]:
    found = []
    for weeks in FIELD_ORIGINS:
        data = xlsrgm.FaultData.from_counts(release.counts[: release.released + weeks])
        said = xlsrgm.plan(data, release.costs, released=release.released).to_dict()
        if not said["exit_met"]:
            found += cases(
                said["exit_chances"], release.field, weeks, (said["exit_periods"], said["exit_faults"]), True
            )
    return found


def report(title: str, found: list[Case]) -> float:
    """Returns how far the Brier score is below the base rate's. Both base rates are known only in hindsight."""
    chance, came, ahead, _ = np.array(found, float).T
    by_ahead = np.array([came[ahead == each].mean() for each in ahead])
    brier, base, sharper = (np.mean((given - came) ** 2) for given in (chance, came.mean(), by_ahead))
    print(
        f"{title}: {came.size} cases, Brier score {brier:.3f}, base rate's {base:.3f} ({1 - brier / base:.0%} below), "
        f"with a base rate for each look ahead {sharper:.3f} ({1 - brier / sharper:.0%} below)"
    )
    bands, limits = np.digitize(chance, EDGES), (0, *EDGES, 1)
    shares = (
        f"{limits[at]}-{limits[at + 1]}: {came[bands == at].mean():.0%} of {sum(bands == at)}"
        for at in np.unique(bands)
    )
    print("    came true:", ", ".join(shares))
    return float(1 - brier / base)


def release(shared: Path) -> None:
    tuned_on = all_series(shared)
    trackers, tests, others = (
        [case for each in group for case in before_release(each)]
        for group in (
            [each for each in tuned_on if each.kind == "tracker"],
            [each for each in tuned_on if each.kind == "test"],
            all_series(shared, "more_series"),
        )
    )
    report("trackers", trackers)
    report("system tests", tests)
    gain = report("series not used for tuning", others)
    for title, has_date in (("all, with a date", True), ("all, with no date", False)):
        report(title, [case for case in (*trackers, *tests, *others) if case.has_date == has_date])
    verdict(f"on series not used for tuning, {gain:.1%} below the base rate's score (at least {AIM:.0%})", gain >= AIM)


def team(shared: Path) -> None:
    report("the team's rule", [case for each in all_releases(shared) for case in in_the_field(each)])


def quiet_steps(series: Series) -> list[tuple[bool, bool]]:
    """For each empty period that is added, whether the forecast rose, and whether a plan was withdrawn."""
    steps = []
    for t in QUIET_ORIGINS:
        if t <= series.counts.size and series.counts[:t].sum() >= LEAST_FAULTS:
            padded = series._replace(counts=np.append(series.counts[:t], [0, 0, 0]))
            last = padded.analysis(t + 3)
            analyses = [*(last.until(t + empty) for empty in range(3)), last]
            todays = np.arange(t, t + 4.0)
            expected = np.array(
                [each.curve.faults_between(at, at + max(AHEAD)) for each, at in zip(analyses, todays, strict=True)]
            )
            dated = np.array([each.supports_a_plan for each in analyses])
            steps += zip(expected[1:] > expected[:-1] * (1 + 1e-9), dated[:-1] & ~dated[1:], strict=True)
    return steps


def quiet(shared: Path) -> None:
    steps = [step for each in all_series(shared)[::3] for step in quiet_steps(each)]
    rose, withdrawn = np.sum(steps, axis=0)
    verdict(
        f"in {len(steps)} empty periods, {rose} forecasts rose and {withdrawn} plans were withdrawn", not np.any(steps)
    )


PARTS = {"release": release, "team": team, "quiet": quiet}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - PARTS.keys():
        sys.exit(f"There is no part named {min(unknown)}. The parts are {', '.join(PARTS)}.")
    for name in sys.argv[1:] or PARTS:
        PARTS[name](require_shared())
