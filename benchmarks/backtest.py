"""Forecasts and decisions on real projects, from origins fixed in advance. docs/forecast.md has the protocol."""

import csv
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import xlsrgm
from benchmarks.common import require_shared, verdict
from xlsrgm.core.forecasting.predictive import DEFAULTS
from xlsrgm.core.forecasting.recent import Constants
from xlsrgm.core.models.families import CONTINUOUS
from xlsrgm.planning.analysis import Analysis
from xlsrgm.planning.forecast import forecast_from
from xlsrgm.planning.planner import plan_on

LEAST_FAULTS, LIFE, REVIEW = 20, 104, 8
HORIZONS = ("short", "long")
# The least coverage and the highest score.
TARGETS = {
    ("test", "short"): (0.85, 4.4),
    ("test", "long"): (0.80, 7.5),
    ("tracker", "short"): (0.88, 3.0),
    ("tracker", "long"): (0.88, 4.0),
}


class Series(NamedTuple):
    project: str
    kind: str
    counts: Any

    @property
    def origins(self) -> list[int]:
        times = (8,) * (self.kind == "test") + (12, 20, 30, 45)
        return [t for t in times if self.counts[:t].sum() >= LEAST_FAULTS and t + t // 2 <= self.counts.size]

    def outcomes(self, t: int) -> list[float]:
        """The faults that came within the short and the long horizon; nan where the series ends sooner."""
        return [self.counts[t : t + h].sum() if t + h <= self.counts.size else np.nan for h in (t // 2, 2 * t)]

    @property
    def reviews(self) -> range:
        if self.kind != "tracker" or self.counts.size < 2 * LIFE or self.counts[:44].sum() < LEAST_FAULTS:
            return range(0)
        first = next(t for t in range(12, 48, 4) if self.counts[:t].sum() >= LEAST_FAULTS)
        return range(first, self.counts.size - LIFE + 1, REVIEW)

    @property
    def costs(self) -> xlsrgm.Costs:
        testing = 2 * self.counts[: self.reviews[0]].mean() / (351 / 41)  # the paper's, for each fault a week
        return xlsrgm.Costs(testing, testing / 2, 5, 10, 50, LIFE)

    def real_costs(self) -> Any:
        """Every policy's cost, by release and maintenance, with the faults that really came."""
        m, c = np.append(0, self.counts.cumsum()), self.costs
        n0, nw = np.arange(self.counts.size - LIFE + 1)[:, None], np.arange(LIFE + 1)
        return c.testing * n0 + c.team * nw + 5 * m[n0] + 10 * (m[n0 + nw] - m[n0]) + 50 * (m[n0 + LIFE] - m[n0 + nw])

    def analysis(self, t: int, constants: Constants = DEFAULTS) -> Analysis:
        return Analysis(xlsrgm.FaultData.from_counts(self.counts[:t]), compared=CONTINUOUS, constants=constants)


def all_series(shared: Path, name: str = "series") -> list[Series]:
    with open(shared / f"data/{name}.csv", newline="") as stream:
        rows = list(csv.DictReader(stream))
    return [Series(row["project"], row["kind"], np.array(row["counts"].split(), int)) for row in rows]


def forecasts(series: Series, constants: Constants = DEFAULTS) -> list[tuple[Any, ...]]:
    """Rows of kind, horizon, expected, low, high, outcome, faults so far, and whether the origin gets a plan."""
    rows = []
    for t in series.origins:
        analysis = series.analysis(t, constants)
        ahead = forecast_from(analysis.predictive, np.array([t // 2, 2 * t]), 0.9)
        for horizon, *numbers in zip(HORIZONS, ahead.expected, ahead.low, ahead.high, series.outcomes(t), strict=True):
            if not np.isnan(numbers[-1]):
                rows.append((series.kind, horizon, *numbers, series.counts[:t].sum(), analysis.supports_a_plan))
    return rows


class Score(NamedTuple):
    cases: int
    coverage: float
    ratio: float
    score: float


def score(rows: Iterable[tuple[Any, ...]], kind: str, horizon: str) -> Score:
    expected, low, high, came, so_far = np.array([row[2:7] for row in rows if row[:2] == (kind, horizon)]).T
    ratio = (expected / so_far).sum() / (came / so_far).sum()
    held, scores = interval_scores(low, high, came)
    return Score(came.size, held.mean(), ratio, scores.mean())


def interval_scores(low: Any, high: Any, came: Any) -> tuple[Any, Any]:
    """Whether each range held, and its score."""
    low, high, came = np.log1p([low, high, came])
    miss = np.maximum(low - came, 0) + np.maximum(came - high, 0)
    return miss < 1e-9, high - low + 20 * miss


def first_met(counts: Any, periods: int, faults: int, checks: range) -> int:
    """The first check at which an exit rule is met, or else the last."""
    return next((t for t in checks if t >= periods and counts[t - periods : t].sum() <= faults), checks[-1])


def by_the_rule(series: Series) -> float:
    """The excess of following the first review's rule, and then the team's, with no further planning."""
    real, first = series.real_costs(), series.reviews[0]
    said = plan_on(series.analysis(first), series.costs).summary
    release = first_met(series.counts, said.exit_periods, said.exit_faults, range(first, len(real), 4))
    team = plan_on(series.analysis(first), series.costs, released=first).summary
    kept = first_met(series.counts[release:], team.exit_periods, team.exit_faults, range(4, LIFE + 1, 4))
    return float(real[release, kept] / real[first:].min() - 1)


def where_a_plan_is_given(title: str, series: list[Series]) -> None:
    with ProcessPoolExecutor() as pool:
        rows = [row for some in pool.map(forecasts, series) for row in some if row[-1]]
    for kind in sorted({each.kind for each in series}):
        for horizon in HORIZONS:
            found = score(rows, kind, horizon)
            figures = f"coverage {found.coverage:.0%}, score {found.score:.2f}, ratio {found.ratio:.2f}"
            print(f"{title}, {kind}, {horizon}: {found.cases} cases, {figures}")


class Replay(NamedTuple):
    """The budget and the release range are the first plan's; nan where there is none, or the series is too short."""

    excess: float
    budget_held: float
    range_held: float


def replay(series: Series, constants: Constants = DEFAULTS) -> Replay:
    real, first, policy = series.real_costs(), None, None
    latest = len(real) - 1
    for t in series.reviews:
        plan = plan_on(series.analysis(t, constants), series.costs)
        if plan.policy:
            first, policy = first or plan.summary, plan.policy
            if policy.release < t + REVIEW:
                break
    paid = real[min(policy.release, latest), policy.maintenance] if policy else real[latest, 0]
    excess = paid / real[series.reviews[0] :].min() - 1
    if first is None:
        return Replay(excess, np.nan, np.nan)
    held = real[first.release, first.maintenance] - first.spent <= first.budget if first.release <= latest else np.nan
    best = first.today + real[first.today :].min(axis=1).argmin()
    return Replay(excess, held, first.release_low <= best <= (first.release_high or np.inf))


def run(series: list[Series], constants_for: Callable[[Series], Constants]) -> None:
    replayed = [each for each in series if each.reviews]
    with ProcessPoolExecutor() as pool:
        rows = [row for some in pool.map(forecasts, series, map(constants_for, series)) for row in some]
        excess, budgets, ranges = np.array(list(pool.map(replay, replayed, map(constants_for, replayed)))).T
    for (kind, horizon), (coverage, most) in TARGETS.items():
        found = score(rows, kind, horizon)
        verdict(
            f"{kind}, {horizon}: {found.cases} cases, coverage {found.coverage:.1%} (at least {coverage:.0%}), "
            f"score {found.score:.2f} (at most {most}), ratio {found.ratio:.2f}",
            found.coverage >= coverage and found.score <= most,
        )
    verdict(f"{excess.size} decisions cost {excess.mean():.1%} above hindsight (at most 9.9%)", excess.mean() <= 0.099)
    for name, held in (("budget", budgets), ("release range", ranges)):
        held = held[~np.isnan(held)]
        verdict(f"the 90% {name} holds {held.mean():.1%} of {held.size} (at least 85%)", held.mean() >= 0.85)


if __name__ == "__main__":
    print("With the shipped constants, which were chosen on these series. benchmarks.tuning leaves projects out.")
    tuned_on = all_series(require_shared())
    where_a_plan_is_given("with a plan", tuned_on)
    others = [each for each in all_series(require_shared(), "more_series") if each.kind == "test"]
    where_a_plan_is_given("with a plan, on other series", others)
    run(tuned_on, lambda series: DEFAULTS)
    with ProcessPoolExecutor() as workers:
        mean = np.mean(list(workers.map(by_the_rule, [each for each in tuned_on if each.reviews])))
    verdict(f"the first plan's rule costs {mean:.1%} above hindsight (at most 12%)", mean <= 0.12)
