"""Real releases after their release: the range of the faults to come, and when to let the team go.

docs/forecast.md has the protocol. With --tune, the field's constants are chosen anew, with each project left out.
"""

import csv
import itertools
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import xlsrgm
from benchmarks.backtest import LIFE, REVIEW, first_met, interval_scores
from benchmarks.common import require_shared, verdict
from xlsrgm.core.forecasting.field import FieldConstants, learn_from_the_field
from xlsrgm.core.models.families import CONTINUOUS
from xlsrgm.planning.analysis import Analysis
from xlsrgm.planning.planner import plan_on

ORIGINS = (4, 12, 24, 52)
TRIALS = [FieldConstants(*each) for each in itertools.product((0.1, 0.3, 0.6), (0.2, 0.3, 0.5, 0.8), (0.15, 0.3, 0.5))]


class Release(NamedTuple):
    project: str
    released: int
    counts: Any
    team: float = 10  # its cost, for each fault a week before the release

    @property
    def field(self) -> Any:
        return self.counts[self.released :]

    @property
    def costs(self) -> xlsrgm.Costs:
        return xlsrgm.Costs(1, self.team * self.counts[: self.released][-13:].mean(), 5, 10, 50, LIFE)

    def analysis(self, weeks: int) -> Analysis:
        return Analysis(xlsrgm.FaultData.from_counts(self.counts[: self.released + weeks]), compared=CONTINUOUS)

    def plan(self, weeks: int) -> Any:
        return plan_on(self.analysis(weeks), self.costs, released=self.released).summary

    def excess(self, kept: int) -> float:
        """Of the field's cost with the faults that really came, over hindsight's best."""
        found = np.append(0, self.field.cumsum())
        costs = self.costs.team * np.arange(LIFE + 1) + 10 * found + 50 * (found[-1] - found)
        return float(costs[kept] / costs.min() - 1)


def all_releases(shared: Path) -> list[Release]:
    with open(shared / "data/field.csv", newline="") as stream:
        rows = list(csv.DictReader(stream))
    releases = [Release(row["project"], int(row["released"]), np.array(row["counts"].split(), int)) for row in rows]
    whole = [each._replace(counts=each.counts[: each.released + LIFE]) for each in releases if each.field.size >= LIFE]
    return [each for each in whole if each.field.any()]


def ranges(release: Release) -> list[tuple[float, ...]]:
    """Rows of expected, low, high and outcome, for the faults still to come."""
    rows = []
    for weeks in ORIGINS:
        said = release.plan(weeks)
        ahead = np.array([said.field_faults, said.field_faults_low, said.field_faults_high]) - said.field_found
        rows.append((*ahead, release.field[weeks:].sum()))
    return rows


def judged(rows: Any) -> tuple[float, float, float]:
    """Coverage, score and ratio."""
    expected, low, high, came = np.reshape(rows, (-1, 4)).T
    held, scores = interval_scores(low, high, came)
    return held.mean(), scores.mean(), float(np.median(expected / np.maximum(came, 1e-9)))


def teams(release: Release) -> tuple[float, float, float]:
    """The excess of planning again, of the first plan's rule, and of its date."""
    first = release.plan(0)
    weeks, kept = 0, first.maintenance
    while kept >= weeks + REVIEW and weeks + REVIEW < LIFE:
        weeks += REVIEW
        kept = release.plan(weeks).maintenance
    by_rule = first_met(release.field, first.exit_periods, first.exit_faults, range(4, LIFE + 1, 4))
    return release.excess(kept), release.excess(by_rule), release.excess(first.maintenance)


def ranges_by_trial(release: Release) -> list[Any]:
    predictive, rows = release.analysis(0).predictive, []
    for constants, weeks in itertools.product(TRIALS, ORIGINS):
        data = release.analysis(weeks).data
        learnt = learn_from_the_field(predictive, data, release.released, 1, LIFE, constants).predictive
        rows.append((*learnt.in_field(data.duration, LIFE - weeks, 0.9), release.field[weeks:].sum()))
    return rows


def report(title: str, rows: Any) -> None:
    coverage, score, ratio = judged(rows)
    verdict(
        f"{title}: coverage {coverage:.1%} (86-95%), score {score:.2f} (at most 3.8), ratio {ratio:.2f} (at most 1.4)",
        0.86 <= coverage <= 0.95 and score <= 3.8 and ratio <= 1.4,
    )


def tune(releases: list[Release], pool: ProcessPoolExecutor) -> None:
    rows = np.reshape(list(pool.map(ranges_by_trial, releases)), (len(releases), len(TRIALS), -1))
    projects = np.array([each.project for each in releases])

    def best(among: Any) -> int:
        _, scores, ratios = np.transpose([judged(rows[among, trial]) for trial in range(len(TRIALS))])
        return int(np.argmin(scores + np.abs(np.log(ratios))))

    print(f"To ship: {TRIALS[best(projects != '')]}")
    report("each project left out", [rows[at, best(projects != name)] for at, name in enumerate(projects)])


def main() -> None:
    releases = all_releases(require_shared())
    with ProcessPoolExecutor() as pool:
        if "--tune" in sys.argv:
            return tune(releases, pool)
        report(f"{len(releases)} releases, on which the constants were chosen", list(pool.map(ranges, releases)))
        again, by_rule, by_date = np.mean(list(pool.map(teams, releases)), axis=0)
        for team in (5, 20):
            other = np.mean(list(pool.map(teams, [each._replace(team=team) for each in releases])), axis=0)
            print("with a team of {}: planning again {:.1%}, the rule {:.1%}, the date {:.1%}".format(team, *other))
    verdict(f"planning again costs {again:.1%} above hindsight (at most 21%)", again <= 0.211)
    verdict(f"the release day's rule costs {by_rule:.1%} (at most 27%), and its date {by_date:.1%}", by_rule <= 0.27)
    return None


if __name__ == "__main__":
    main()
