"""Fixed dates, deadlines and lateness."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

import xlsrgm
from tests.reference import cost_grid
from xlsrgm.core.data.calendar import Calendar
from xlsrgm.core.policy import paper

DATED = replace(paper.DATA, calendar=Calendar(date(2026, 1, 5), "week"))
FIXED = [entry for entry in paper.entries() if entry.table < 3 and entry.model != "discrete_weibull"]


@pytest.mark.parametrize("entry", FIXED, ids=lambda entry: f"{entry.table}-{entry.model}-{entry.environment}")
def test_a_plan_with_one_decision_fixed_gives_the_papers_tables(entry):
    fixed = {"maintenance": paper.TABLE_1_MAINTENANCE} if entry.table == 1 else {"release": paper.TABLE_2_RELEASE}
    policy = xlsrgm.plan(paper.DATA, replace(paper.COSTS, environment=entry.environment), entry.model, **fixed).policy
    assert replace(policy, cost=round(policy.cost)) == entry.printed


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(40))
def test_lateness_and_constraints_agree_with_a_grid(seed):
    random = np.random.default_rng(seed)
    due, late, step = int(random.integers(30, 90)), random.choice([0, 0.5, 30]), random.choice([0, 0.1, 4])
    costs = xlsrgm.Costs(*random.uniform(0.1, 4, 2), *random.uniform(1, 60, 3), 60, 1.5, due, late, step)
    given = [{}, {"latest": 55}, {"maintenance": 7}, {"release": 66}, {"latest": 48, "maintenance": 30}][seed % 5]
    plan = xlsrgm.plan(paper.DATA, costs, [None, "gamma", "geometric"][seed % 3], **given)
    penalty = np.cumsum([0 if n <= due else late + (n - due - 1) * step for n in range(1500)])
    free = cost_grid(plan.curve.mean, costs, 1500) + penalty[:, None]
    free[:41] = np.inf
    n0, nw = np.indices(free.shape)
    allowed = (
        (n0 <= given.get("latest", 1500)) & (n0 == given.get("release", n0)) & (nw == given.get("maintenance", nw))
    )
    assert allowed[plan.policy.release, plan.policy.maintenance]
    assert plan.policy.cost == pytest.approx(free[allowed].min(), rel=1e-9)
    assert plan.policy.cost == pytest.approx(free[plan.policy.release, plan.policy.maintenance], rel=1e-9)
    if given:
        assert plan.to_dict()["constraint_cost"] == pytest.approx(free[allowed].min() - free.min(), abs=1e-5)


@pytest.mark.slow
def test_dates_and_lengths_stand_for_periods():
    costs = replace(paper.COSTS, life="3y", due=date(2026, 11, 15), late=3)
    by_date = xlsrgm.plan(DATED, costs, release="2026-12-18", maintenance="6 months")  # the Friday of week 50
    by_number = xlsrgm.plan(DATED, replace(costs, life=157, due=45), release=50, maintenance=26)
    by_serial = xlsrgm.plan(DATED, replace(costs, due=46341), release=46376, maintenance=46376 + 7 * 26)
    assert by_date.policy == by_number.policy == by_serial.policy
    assert xlsrgm.plan(DATED, paper.COSTS, latest=date(2026, 12, 16)).policy.release == 49


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"release": 30}, "released"),
        ({"latest": 50, "earliest": 60}, "before earliest"),
        ({"release": "2026-12-18"}, "no dates"),
        ({"maintenance": "6 months"}, "not known"),
        ({"maintenance": 201}, "longer than the life"),
        ({"released": 30, "release": 50}, "do not apply"),
        ({"released": 1}, "too little testing"),
    ],
)
def test_an_impossible_constraint_is_refused(given, message):
    with pytest.raises(xlsrgm.InputError, match=message):
        xlsrgm.plan(paper.DATA, paper.COSTS, **given)


def test_a_length_is_refused_where_there_are_no_data_to_measure_it():
    with pytest.raises(xlsrgm.InputError, match="only a plan"):
        xlsrgm.optimal_policy(paper.printed_model("geometric"), replace(paper.COSTS, life="3y"))


def test_a_fixed_date_with_no_end_in_sight_gets_the_near_future_only(tmp_path):
    plan = xlsrgm.plan(xlsrgm.FaultData.from_counts([10, 11, 9, 10, 12, 10, 9, 11, 10, 11]), paper.COSTS, release=12)
    results = plan.to_dict()
    assert plan.policy is None and results["release"] == 12 and results["cost"] is None
    assert "first 5 periods in the field" in results["confidence"]
    assert xlsrgm.report(plan, tmp_path / "plan.xlsx").exists()


def test_the_reason_given_is_where_testing_stops_paying():
    plan = xlsrgm.plan(paper.DATA, paper.COSTS, "geometric")
    rate = 413.305 * 0.0451012 * (1 - 0.0451012) ** np.array([90, 41])
    assert f"more than {rate[0]:.1f} faults a period, and it now finds about {rate[1]:.1f}." in plan.to_dict()["why"]


def test_a_currency_is_never_cut_short():
    plan = xlsrgm.plan(paper.DATA, paper.COSTS, currency="person-hours")
    assert plan.to_dict()["currency"] == "person-hours" and " person-hours\n" in str(plan)
