from dataclasses import replace

import numpy as np
import openpyxl
import pytest

import xlsrgm
from tests.libreoffice import convert
from tests.reference import discounted_grid
from xlsrgm.core.policy import paper
from xlsrgm.readers.cost_files import read_costs


def planned(model="geometric", options=None, **costs):
    return xlsrgm.plan(paper.DATA, replace(paper.COSTS, **costs), model, **options or {})


@pytest.mark.parametrize("options", [{}, {"released": 35}])
def test_a_fixed_cost_is_spent_and_changes_nothing_else(options):
    plain, dear = (planned(None, options, fixed=fixed).to_dict() for fixed in (0, 1000))
    assert (dear["cost"], dear["spent"]) == pytest.approx((plain["cost"] + 1000, plain["spent"] + 1000))
    for name in ("release", "maintenance", "cost_to_come", "budget", "window_low", "window_high", "release_high"):
        assert dear[name] == pytest.approx(plain[name])


@pytest.mark.slow
def test_what_if_counts_a_fixed_cost(tmp_path):
    book = openpyxl.load_workbook(xlsrgm.report(planned(fixed=1000), tmp_path / "plan.xlsx"))
    book.save(tmp_path / "plan.xlsx")  # this drops the stored values
    book = openpyxl.load_workbook(convert(tmp_path / "plan.xlsx", "xlsx", tmp_path / "out"), data_only=True)
    for name in ("what_if_cost", "what_if_best_cost"):
        ((sheet, cell),) = book.defined_names[name].destinations
        assert book[sheet][cell].value == pytest.approx(3324.25, abs=0.005)


@pytest.mark.slow
def test_a_risk_reaches_every_part_of_a_plan(tmp_path):
    plan = planned(options={"mission": 4}, risk=500)
    n = np.arange(41, 400)[:, None]
    left = 413.3048 * 0.9548988**n
    grid = xlsrgm.expected_cost(plan.curve, paper.COSTS, n, np.arange(201)) + 500 * -np.expm1(left * (0.9548988**8 - 1))
    values, best = plan.to_dict(), grid.min(axis=1)
    assert (values["release"], values["cost"]) == (41 + best.argmin(), pytest.approx(best.min()))
    assert values["saving"] == pytest.approx(best[0] - best.min())
    within = n[best <= best.min() + 0.01 * (best.min() - values["spent"])]
    assert (values["window_low"], values["window_high"]) == (within.min(), within.max())
    assert values["release_low"] < values["release"] < values["release_high"] and values["release_low"] > 90
    assert sum(values["cost_parts"].values()) == pytest.approx(values["cost"])
    assert "risk" in [driver["input"] for driver in values["drivers"]] and values["explanation"] == []
    book = openpyxl.load_workbook(xlsrgm.report(plan, tmp_path / "plan.xlsx"))
    assert "what_if_cost" not in book.defined_names and "risk" in book["What-if"]["A2"].value


def test_the_budget_holds_a_likely_loss_and_not_a_rare_one():
    for release, chance in ((60, 1), (170, 0)):
        plain, risky = (planned(options={"release": release}, risk=risk).summary for risk in (0, 2000))
        assert risky.budget - plain.budget == pytest.approx(2000 * chance, abs=50)


def test_a_sheets_own_fixed_and_risk_are_not_costs(tmp_path):
    rows = "".join(f"{name},{value}\n" for name, value in paper.COSTS.used().items())
    rows = rows.replace("team", "Team (fixed)")
    (tmp_path / "costs.csv").write_text(f"{rows}Fixed,12\nRisk,High\nDiscount,0.1\n")
    assert read_costs(tmp_path / "costs.csv") == paper.COSTS.used()
    (tmp_path / "costs.csv").write_text(f"{rows}Fixed,12\nsrgm_fixed,5\nLoss if the first mission in the field fails,9")
    assert read_costs(tmp_path / "costs.csv") == paper.COSTS.used() | {"fixed": 5, "risk": 9}


@pytest.mark.slow
def test_a_discount_reaches_every_part_of_a_plan(tmp_path):
    plan = planned(discount=0.004)
    grid = discounted_grid(lambda t: 413.3048 * (1 - 0.9548988**t), plan.costs, 200)
    values, best = plan.to_dict(), grid[41:].min(axis=1)
    assert (values["release"], values["cost"]) == (41 + best.argmin(), pytest.approx(best.min()))
    rate = 0.004 - np.log(0.9548988)
    spent = 2 * -np.expm1(-0.164) / 0.004 + 5 * 413.3048 * (1 - 0.004 / rate) * -np.expm1(-41 * rate)
    assert values["spent"] == pytest.approx(spent)
    within = 41 + np.flatnonzero(best <= best.min() + 0.01 * (best.min() - spent))
    assert (values["window_low"], values["window_high"]) == (within.min(), within.max())
    plain = planned().summary
    assert values["budget"] / values["cost_to_come"] == pytest.approx(plain.budget / plain.cost_to_come, rel=0.05)
    assert plain.release_low < values["release_low"] < values["release"] < plain.release_high < values["release_high"]
    assert "A cost today counts 85%" in plan.warnings[-1]
    assert "what_if_cost" not in openpyxl.load_workbook(xlsrgm.report(plan, tmp_path / "plan.xlsx")).defined_names


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, {"released": 35}])
def test_the_forecasts_plan_is_continuous_in_the_discount(options):
    plain, nearly, far = (planned(None, options, discount=r).to_dict() for r in (0, 1e-10, 0.01))
    for name in ("release", "maintenance", "cost", "spent", "budget", "release_low", "release_high", "saving"):
        assert nearly[name] == (plain[name] and pytest.approx(plain[name], rel=1e-6))
    counted = paper.DATA.counts * np.exp(-0.01 * (np.arange(41) + 0.5))
    released = options.get("released", 41)
    paid = np.exp(-0.01 * (np.arange(41) + 0.5)) @ np.where(np.arange(41) < released, 2, 1)
    assert far["spent"] == pytest.approx(paid + 5 * counted[:released].sum() + 10 * counted[released:].sum(), rel=1e-5)
    assert far["cost_to_come"] < far["budget"] < 0.7 * plain["budget"]


def test_where_testing_for_ever_is_cheapest_there_is_no_plan():
    plan = planned(discount=0.1, risk=500)
    assert plan.policy is None and "testing for ever" in plan.reason


@pytest.mark.slow
def test_where_testing_for_ever_is_nearly_as_cheap_the_window_has_no_end(tmp_path):
    plan = planned(discount=0.08)
    by_release = discounted_grid(lambda t: 413.3048 * (1 - 0.9548988**t), plan.costs, 250).min(axis=1)
    assert plan.policy.release == by_release.argmin()
    assert by_release[-1] - by_release.min() < 0.01 * plan.summary.cost_to_come and plan.summary.window_high is None
    assert " on is within 1%" in str(
        list(openpyxl.load_workbook(xlsrgm.report(plan, tmp_path / "p.xlsx"))["Cost"].values)
    )
