from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import xlsrgm
from tests.libreoffice import convert
from xlsrgm import FaultData, InputError
from xlsrgm.core.policy import paper
from xlsrgm.udfs import formulas

FELL = Path(__file__).parents[1] / "readers/inputs/hard/effort_fell.csv"
EFFORT = np.array([40, 80, 120, 0, 100, 60, 90, 110, 0, 70, 50, 80.0])  # 80 is usual
COUNTS = np.round(np.diff(-4000 * np.exp(-np.append(0, EFFORT.cumsum()) / 400)))
DATA = FaultData.from_counts(COUNTS, effort=EFFORT)


def test_less_testing_is_not_fewer_faults():
    (warning,) = xlsrgm.read(FELL).warnings
    assert "'Tests run' has fallen" in warning and 'effort="Tests run"' in warning
    data = xlsrgm.read(FELL, effort="Tests run")
    assert (data.effort.sum(), data.counts.size, data.warnings) == (560, 10, ())
    assert xlsrgm.plan(data, paper.COSTS).policy is None
    ahead = xlsrgm.forecast(data, 1, planned_effort=100)
    assert ahead.low < 20 < ahead.high and ahead.expected == pytest.approx(20, rel=0.35)


@pytest.mark.parametrize("model", [None, "geometric"])
def test_even_effort_changes_nothing(model):
    even = FaultData.from_counts(paper.DATA.counts, effort=[37.5] * 41)
    plain, measured = (xlsrgm.plan(data, paper.COSTS, model).to_dict() for data in (paper.DATA, even))
    for key in ("release", "maintenance", "cost", "budget", "release_low", "release_high", "window_high"):
        assert measured[key] == pytest.approx(plain[key])


def test_a_fit_runs_on_effort():
    assert xlsrgm.fit(DATA, "exp").params == pytest.approx({"omega": 4000, "rate": 1 / 400}, rel=2e-3)


@pytest.mark.parametrize("planned", [0, 20, 80, 210])
def test_the_plan_counts_calendar_periods_and_the_field_keeps_its_exposure(planned):
    costs = replace(paper.COSTS, life=8, environment=0.5)
    plan = xlsrgm.plan(DATA, costs, "exp", planned_effort=planned)
    omega, rate = xlsrgm.fit(DATA, "exp").params.values()
    n0, nw = np.arange(12, 300)[:, None], np.arange(9)
    found = [omega * -np.expm1(-rate * (800 + planned * (n0 - 12) + 80 * (field // 2))) for field in (0, nw, 8)]
    grid = 2 * n0 + nw + 5 * found[0] + 10 * (found[1] - found[0]) + 50 * (found[2] - found[1])
    assert (plan.policy.release - 12, plan.policy.maintenance) == np.unravel_index(grid.argmin(), grid.shape)
    assert plan.policy.cost == pytest.approx(grid.min())
    assert plan.curve.reliability(12, 0.01) == pytest.approx(
        np.exp(omega * np.exp(-rate * 800) * np.expm1(-rate * 0.8))
    )


@pytest.mark.slow
def test_the_what_if_sheet_follows_the_test_plan(tmp_path):
    plan = xlsrgm.plan(DATA, paper.COSTS, planned_effort=30)
    book = openpyxl.load_workbook(xlsrgm.report(plan, tmp_path / "plan.xlsx"))
    ((sheet, cell),) = book.defined_names["what_if_release"].destinations
    book[sheet][cell] = 20
    book.save(tmp_path / "plan.xlsx")
    ((sheet, cell),) = book.defined_names["what_if_cost"].destinations
    calculated = openpyxl.load_workbook(convert(tmp_path / "plan.xlsx", "xlsx", tmp_path / "out"), data_only=True)
    expected = xlsrgm.expected_cost(plan.curve, paper.COSTS, 20, plan.policy.maintenance)
    assert calculated[sheet][cell].value == pytest.approx(expected, rel=1e-9)


@pytest.mark.slow
def test_formulas_and_manifests_take_effort(tmp_path):
    expected = xlsrgm.plan(DATA, paper.COSTS, planned_effort=30).policy.cost
    rows = [["Week", "Hours", "Faults"], *zip(range(1, 13), EFFORT.tolist(), COUNTS.tolist(), strict=True)]
    costs = formulas.SRGM_COSTS(2, 1, 5, 10, 50, 200, 2)
    assert formulas.SRGM_PLAN(rows, costs, result="cost", options="effort=Hours", planned_effort=30) == expected
    (tmp_path / "log.csv").write_text("\n".join(",".join(map(str, row)) for row in rows))
    (tmp_path / "m.toml").write_text('[[project]]\nfile = "log.csv"\neffort = "Hours"\nplanned_effort = 30')
    assert xlsrgm.batch(tmp_path / "m.toml", tmp_path / "out", paper.COSTS, workers=1)[0].results["cost"] == expected


@pytest.mark.parametrize(
    ("text", "options", "effort"),
    [
        ("Week,Cumulative hours,Faults\n1,10,5\n2,10,0\n3,25,2", {"effort": "B"}, [10, 0, 15]),
        ("Week,Testers,Faults\n3,1,2\n2,2,3\n1,4,5", {"effort": "Testers"}, [4, 2, 1]),
        ("Date,Runs,Faults\n2025-01-06,3,1\n2025-01-07,4,2\n2025-01-21,5,1", {"effort": "Runs"}, [7, 0, 5]),
    ],
)
def test_effort_follows_its_rows(tmp_path, text, options, effort):
    (tmp_path / "log.csv").write_text(text)
    assert xlsrgm.read(tmp_path / "log.csv", **options).effort.tolist() == effort


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: FaultData.from_counts([3, 2, 1], effort=[1, 2]), "one for each count"),
        (lambda: FaultData.from_counts([3, 2, 1], effort=[0, 0, 0]), "above 0 in some period"),
        (lambda: FaultData.from_counts([3, 2, 1], effort=[1, -1, 1]), r"effort \(entry 2\)"),
        (lambda: xlsrgm.fit(FaultData.from_counts([3, 2, 1], effort=[1, 0, 1])), "3 periods with effort"),
        (lambda: xlsrgm.plan(paper.DATA, paper.COSTS, planned_effort=5), "have no effort"),
        (lambda: xlsrgm.read(FELL.parents[1] / "jira.csv", effort="A"), "one row a period"),
    ],
)
def test_bad_effort_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
