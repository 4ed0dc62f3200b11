"""The first page's charts, against counts made by hand."""

from dataclasses import replace

import numpy as np
import pytest

import xlsrgm
from xlsrgm.planning.tabular.review_charts import MOST_POINTS, charts_of

COSTS = xlsrgm.Costs(2, 1, 5, 10, 50, life=200, environment=2)


def columns(chart):
    return {column.key: [row[at] for row in chart.table.rows] for at, column in enumerate(chart.table.columns)}


def falling(periods, seed=0):
    return np.random.default_rng(seed).poisson(20 * np.exp(-3 * np.arange(periods) / periods)).tolist()


@pytest.mark.parametrize("periods", [9, 52, 53, 300])
def test_bars_are_true_counts_beside_the_rolling_count(periods):
    counts = falling(periods, periods)
    charts = charts_of(xlsrgm.forecast(xlsrgm.FaultData.from_counts(counts), exit_rule="6 faults in 4 periods"))
    assert list(charts) == ["faults", "total"]
    bars, total = columns(charts["faults"]), columns(charts["total"])
    assert bars["found"] == counts[-52:]
    assert ("the last 52" in charts["faults"].title) == (periods > 52)
    assert (
        bars["in_window"] == [sum(counts[end - 4 : end]) if end >= 4 else None for end in range(1, periods + 1)][-52:]
    )
    assert set(bars["limit"]) == {6}
    assert len(total["time"]) <= MOST_POINTS and 0 <= total["time"][0] < np.diff(total["time"]).min()
    assert total["found"] == [sum(counts[: int(time)]) if time <= periods else None for time in total["time"]]
    assert total["expected"][total["time"].index(periods)] == sum(counts)


def test_a_row_longer_than_a_period_is_not_shared_out():
    counts = falling(12)
    data = xlsrgm.FaultData.from_counts(counts, 3 * np.arange(1, 13))
    assert columns(charts_of(xlsrgm.forecast(data, period=1))["faults"])["found"] == counts


def test_failure_times_in_their_own_unit_get_wider_bars():
    times = np.cumsum(np.arange(1, 61) * 10.0)
    chart = charts_of(xlsrgm.forecast(xlsrgm.FaultData.from_times(times)))["faults"]
    assert chart.title == "Faults in each 500 time units"
    assert columns(chart)["found"] == np.histogram(times, 0.5 + 500 * np.arange(38))[0].tolist()


def test_without_severities_only_the_open_total_is_shown():
    counts = falling(20)
    data = replace(xlsrgm.FaultData.from_counts(counts), fixed=np.array([0, *counts[:-1]]))
    assert columns(charts_of(xlsrgm.forecast(data))["open"]) == {"time": list(range(1, 21)), "open": counts}


def test_open_bugs_by_severity_are_those_of_each_earlier_reading(tmp_path):
    random, start = np.random.default_rng(1), np.datetime64("2024-01-01")
    found = np.sort(random.integers(0, 70, 80))
    bugs = [(start + day, start + day + random.integers(40), random.choice(["Minor", "Blocker"])) for day in found]
    path = tmp_path / "bugs.csv"
    path.write_text("Created,Resolved,Priority\n" + "".join(f"{a},{b},{c}\n" for a, b, c in bugs))
    table = charts_of(xlsrgm.forecast(xlsrgm.read(path, end="2024-03-10")))["open"].table
    assert table.titles == ["Date", "Blocker", "Minor"]
    for day, *counts in table.rows:
        still = [level for opened, closed, level in bugs if opened <= np.datetime64(day) < closed]
        assert counts == [still.count("Blocker"), still.count("Minor")]


@pytest.mark.slow
def test_the_release_moves_as_earlier_plans_said():
    counts = falling(30)
    moves = columns(charts_of(xlsrgm.plan(xlsrgm.FaultData.from_counts(counts), COSTS))["release"])
    assert moves["time"] == moves["today"] == list(range(19, 31))
    assert moves["release"][-3] == xlsrgm.plan(xlsrgm.FaultData.from_counts(counts[:28]), COSTS).summary.release
