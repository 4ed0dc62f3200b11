"""Forecasts of real projects' later faults, beside the lowest-AIC practice and a rule of thumb."""

import itertools
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

import xlsrgm
from benchmarks.common import EXAMPLES, require_shared, verdict
from xlsrgm.core.fitting.evidence import Evidence
from xlsrgm.core.forecasting.outlook import blended_outlook
from xlsrgm.core.forecasting.recent import Constants
from xlsrgm.core.models.families import CONTINUOUS
from xlsrgm.planning.forecast import forecast_from
from xlsrgm.readers.formats.sources import load_sheets
from xlsrgm.readers.options import Options
from xlsrgm.readers.reading import read_groups

DEVELOPMENT = "J1 J2 J3 J4 J5 SS1 DATA3 DATA7 DATA8 DATA9 DATA10 DATA14"
FURTHER_COUNTS = "DATA4 DATA5 DATA6"
FURTHER_TIMES = "SYS1 SYS2 SYS3 CSR1 CSR2 CSR3 SS3 S2 S27 SS4 DATA11 DATA12"
GRID = [
    Constants(*values)
    for values in itertools.product(
        (1 / 20, 1 / 16, 1 / 8), (1.5, 2, 3), (0.3, 0.5, 1), (0.3, 0.5, 0.7), (0.5, 0.75, 1)
    )
]


class Case(NamedTuple):
    series: str
    evidence: Evidence
    horizon: int
    truth: int
    total: int


class Score(NamedTuple):
    """Errors and interval scores are shares of the whole series' faults."""

    error: float
    coverage: float
    interval_score: float

    def __str__(self) -> str:
        return f"error {self.error:.4f}   coverage {self.coverage:4.0%}   interval score {self.interval_score:.2f}"


def development_series(shared: Path) -> dict[str, Any]:
    return {name: xlsrgm.read(shared / EXAMPLES, name).counts for name in DEVELOPMENT.split()}


def further_series(shared: Path) -> dict[str, Any]:
    """The workbook's other projects, with failure times counted over 40 equal periods."""
    series = {name: xlsrgm.read(shared / EXAMPLES, name).counts for name in FURTHER_COUNTS.split()}
    for name in FURTHER_TIMES.split():
        data = xlsrgm.read(shared / EXAMPLES, name)
        series[name] = np.histogram(data.ends, 40, (0, data.duration), weights=data.counts)[0]
    return series


def hadoop_series(shared: Path) -> dict[str, Any]:
    """Hadoop's bugs by affected version, by month."""
    options = Options(by="month")
    groups = read_groups(load_sheets(shared / "data/jira_hadoop.csv", options)[0], "Affects Version/s", options)
    found = {
        name: data.counts for name, data in groups.items() if isinstance(data, xlsrgm.FaultData) and name != "(none)"
    }
    return {name: counts for name, counts in found.items() if counts.sum() >= 40 and counts.size >= 12}


def cases(series: dict[str, Any]) -> list[Case]:
    found = []
    for (name, counts), tenths in itertools.product(series.items(), (6, 7, 8)):
        cut = len(counts) * tenths // 10
        data = xlsrgm.FaultData.from_counts(counts[:cut])
        found.append(
            Case(
                name,
                Evidence(data, xlsrgm.compare(data, CONTINUOUS)),
                len(counts) - cut,
                sum(counts[cut:]),
                sum(counts),
            )
        )
    return found


def rule_of_thumb(case: Case) -> tuple[float, float, float]:
    counts = case.evidence.data.counts
    recent = counts[-max(1, counts.size // 4) :].mean() * case.horizon
    return recent / 2, 0, 2 * recent


def lowest_aic(case: Case) -> tuple[float, float, float]:
    best, today = case.evidence.fits[0], case.evidence.data.duration
    expected = max(best.mean(today + case.horizon) - best.mean(today), 1e-12)
    return expected, *stats.poisson.interval(0.9, expected)


def default_forecast(case: Case) -> tuple[float, float, float]:
    found = xlsrgm.forecast(case.evidence.data, case.horizon)
    return found.expected, found.low, found.high


def _with_constants(constants: Constants, case: Case) -> tuple[float, float, float]:
    found = forecast_from(blended_outlook(case.evidence, constants), case.horizon, 0.9)
    return found.expected, found.low, found.high


def _scores(chosen: list[Case], method: Callable[[Case], Any]) -> Any:
    expected, low, high = np.array(list(map(method, chosen))).T
    truth, total = np.array([(case.truth, case.total) for case in chosen]).T
    miss = np.maximum(low - truth, 0) + np.maximum(truth - high, 0)
    return np.column_stack([np.abs(expected - truth) / total, miss == 0, (high - low + 20 * miss) / total])


def score(chosen: list[Case], method: Callable[[Case], Any]) -> Score:
    return Score(*_scores(chosen, method).mean(axis=0))


def leave_one_series_out(chosen: list[Case]) -> Score:
    """Each series is scored with the constants that do best on the others, by error plus a tenth of interval score."""
    table = np.array([_scores(chosen, partial(_with_constants, constants)) for constants in GRID])
    names = np.array([case.series for case in chosen])
    held_out = []
    for name in np.unique(names):
        best = (table[:, names != name].mean(axis=1) @ [1, 0, 0.1]).argmin()
        held_out.append(table[best, names == name])
    return Score(*np.concatenate(held_out).mean(axis=0))


def main() -> None:
    shared = require_shared()
    for title, series in (("development", development_series), ("further", further_series), ("Hadoop", hadoop_series)):
        chosen = cases(series(shared))
        print(f"\n{len(chosen)} forecasts of the {title} series")
        for method in (lowest_aic, rule_of_thumb, default_forecast):
            print(f"  {method.__name__:22}{score(chosen, method)}")
        if series is development_series:
            ours = score(chosen, default_forecast)
            print(f"  {'leave one series out':22}{leave_one_series_out(chosen)}   ({len(GRID)} sets of constants)")
    print()
    verdict("error at most 0.12", ours.error <= 0.12)
    verdict("error below 0.10 (the aim)", ours.error < 0.10)
    verdict("coverage at least 80%", ours.coverage >= 0.8)
    verdict("interval score below 0.70", ours.interval_score < 0.70)


if __name__ == "__main__":
    main()
