"""Forecasts and decisions on real projects, from origins fixed in advance. docs/forecast.md has the protocol."""

import csv
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import xlsrgm
from benchmarks.common import require_shared, verdict
from xlsrgm.core.forecasting.outlook import DEFAULTS
from xlsrgm.core.forecasting.recent import Constants
from xlsrgm.core.models.families import CONTINUOUS
from xlsrgm.planning.basis import Basis
from xlsrgm.planning.forecast import forecast_from
from xlsrgm.planning.planner import plan_on

LEAST_FAULTS, LIFE, REVIEW = 20, 104, 8
HORIZONS = ("short", "long")
# The least cover and the highest score.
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

    def basis(self, t: int, constants: Constants = DEFAULTS) -> Basis:
        return Basis(xlsrgm.FaultData.from_counts(self.counts[:t]), compared=CONTINUOUS, constants=constants)


def all_series(shared: Path) -> list[Series]:
    with open(shared / "data/series.csv", newline="") as stream:
        rows = list(csv.DictReader(stream))
    return [Series(row["project"], row["kind"], np.array(row["counts"].split(), int)) for row in rows]


def forecasts(series: Series, constants: Constants = DEFAULTS) -> list[tuple[Any, ...]]:
    """Rows of kind, horizon, expected, low, high, outcome and faults so far."""
    rows = []
    for t in series.origins:
        ahead = forecast_from(series.basis(t, constants).outlook, np.array([t // 2, 2 * t]), 0.9)
        for horizon, *numbers in zip(HORIZONS, ahead.expected, ahead.low, ahead.high, series.outcomes(t), strict=True):
            if not np.isnan(numbers[-1]):
                rows.append((series.kind, horizon, *numbers, series.counts[:t].sum()))
    return rows


class Score(NamedTuple):
    cases: int
    cover: float
    ratio: float
    score: float


def score(rows: Iterable[tuple[Any, ...]], kind: str, horizon: str) -> Score:
    expected, low, high, came, so_far = np.array([row[2:] for row in rows if row[:2] == (kind, horizon)]).T
    ratio = (expected / so_far).sum() / (came / so_far).sum()
    low, high, came = np.log1p([low, high, came])
    miss = np.maximum(low - came, 0) + np.maximum(came - high, 0)
    return Score(came.size, (miss == 0).mean(), ratio, (high - low + 20 * miss).mean())


class Replay(NamedTuple):
    """The budget and the release range are the first plan's; nan where there is none, or the series is too short."""

    excess: float
    budget_held: float
    range_held: float


def replay(series: Series, constants: Constants = DEFAULTS) -> Replay:
    real, first, policy = series.real_costs(), None, None
    latest = len(real) - 1
    for t in series.reviews:
        plan = plan_on(series.basis(t, constants), series.costs)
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
    for (kind, horizon), (cover, most) in TARGETS.items():
        found = score(rows, kind, horizon)
        verdict(
            f"{kind}, {horizon}: {found.cases} cases, cover {found.cover:.1%} (at least {cover:.0%}), "
            f"score {found.score:.2f} (at most {most}), ratio {found.ratio:.2f}",
            found.cover >= cover and found.score <= most,
        )
    verdict(f"{excess.size} decisions cost {excess.mean():.1%} above hindsight (at most 9.9%)", excess.mean() <= 0.099)
    for name, held in (("budget", budgets), ("release range", ranges)):
        held = held[~np.isnan(held)]
        verdict(f"the 90% {name} holds {held.mean():.1%} of {held.size} (at least 85%)", held.mean() >= 0.85)


if __name__ == "__main__":
    print("With the shipped constants, which were chosen on these series. benchmarks.tuning leaves projects out.")
    run(all_series(require_shared()), lambda series: DEFAULTS)
