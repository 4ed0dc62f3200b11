import math
from dataclasses import replace

import numpy as np
import openpyxl
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import xlsrgm
from tests.libreoffice import convert
from tests.reference import ENDLESS, any_costs, cost_grid
from xlsrgm import FaultData
from xlsrgm.core.policy import paper

TIMES = FaultData.from_times(np.cumsum(np.random.default_rng(3).exponential(1 / (0.04 * (90 - np.arange(75))))))
MEANS = {
    "jelinski_moranda": lambda t, omega, phi: omega * -np.expm1(-phi * t),
    "moranda": lambda t, d, k: np.log(1 - d * math.log(k) * t / k) / -math.log(k),
    "musa_okumoto": lambda t, lam, theta: np.log(1 + lam * theta * t) / theta,
    "crow_amsaa": lambda t, lam, beta: lam * t**beta,
}


@pytest.mark.slow
@given(st.sampled_from(ENDLESS), any_costs, st.integers(0, 50), st.sampled_from([None, 0, 1]))
@settings(max_examples=150)
def test_the_search_on_an_endless_curve_agrees_with_a_grid(case, costs, earliest, limit):
    name, params, mean = case
    grid = cost_grid(mean, costs, 4000)[earliest:, slice(None) if limit is None else [limit]]
    assume(costs.testing * 4000 + costs.fix_testing * mean(4000) > grid.min())
    policy = xlsrgm.optimal_policy(xlsrgm.model(name, **params), costs, None, limit, earliest)
    assert policy.cost == pytest.approx(grid.min(), rel=1e-11, abs=1e-9)


def test_free_testing_of_an_endless_curve_ends_only_if_fixes_cost():
    name, params, mean = ENDLESS[0]
    model, costs = xlsrgm.model(name, **params), replace(paper.COSTS, testing=0, life=40)
    assert xlsrgm.optimal_policy(model, costs).cost == pytest.approx(cost_grid(mean, costs, 9000).min())
    with pytest.raises(xlsrgm.InputError, match="may be no best release"):
        xlsrgm.optimal_policy(model, replace(costs, fix_testing=0))


@pytest.mark.slow
@pytest.mark.parametrize("name", MEANS)
def test_a_plan_and_its_report(name, tmp_path):
    costs = replace(paper.COSTS, testing=0.5, fix_testing=0.5, life=40)
    plan = xlsrgm.plan(TIMES, costs, name, period=1)
    params, today = xlsrgm.fit(TIMES, name).params, math.ceil(TIMES.duration)
    grid = cost_grid(lambda t: MEANS[name](t, **params), costs, 3000)
    release, limit = np.unravel_index(grid[today:].argmin(), grid[today:].shape)
    assert (plan.policy.release, plan.policy.maintenance) == (today + release, limit)
    values = plan.to_dict()
    assert values["release_low"] < plan.policy.release < values["release_high"]
    assert values["budget"] > values["cost_to_come"]
    assert (values["remaining_faults"] is None) == ("never run out" in str(plan.warnings)) == ("omega" not in params)

    book = openpyxl.load_workbook(xlsrgm.report(plan, tmp_path / "plan.xlsx"))
    book.save(tmp_path / "plan.xlsx")  # this drops the stored values
    book = openpyxl.load_workbook(convert(tmp_path / "plan.xlsx", "xlsx", tmp_path / "out"), data_only=True)
    for cell in ("what_if_cost", "what_if_best_cost"):
        ((sheet, place),) = book.defined_names[cell].destinations
        # The power law's cost is too high for the sheet's 500 releases to prove the best one.
        unproven = (name, cell) == ("crow_amsaa", "what_if_best_cost")
        assert book[sheet][place].value == ("n/a" if unproven else pytest.approx(grid[today:].min()))


@pytest.mark.parametrize("name", ["musa_okumoto", "crow_amsaa"])
def test_a_rate_that_does_not_fall_gives_no_date(name):
    data = FaultData.from_counts([3, 5, 4, 6, 9, 8])
    plan = xlsrgm.plan(data, paper.COSTS, name)
    assert plan.policy is None and "not falling" in plan.reason
    assert "faults show no end" in xlsrgm.plan(data, paper.COSTS, name, release=9).summary.decision


def test_an_endless_curve_plans_in_the_field_and_with_effort():
    counts = [30, 16, 11, 8, 7, 5, 5, 4, 3, 6, 5]
    plan = xlsrgm.plan(FaultData.from_counts(counts), paper.COSTS, "musa_okumoto", released=9)
    assert plan.policy.maintenance == 200 and plan.to_dict()["remaining_faults"] is None
    steady, paced = (FaultData.from_counts(counts, effort=effort) for effort in (None, [7] * 11))
    assert xlsrgm.plan(paced, paper.COSTS, "MO").policy == xlsrgm.plan(steady, paper.COSTS, "MO").policy
