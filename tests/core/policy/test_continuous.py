import math
from dataclasses import astuple, replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import xlsrgm
from tests.reference import CURVES, any_costs, loss
from xlsrgm import Costs, InputError
from xlsrgm.core.policy import paper

GEOMETRIC = paper.printed_model("geometric")
GOEL_OKUMOTO, NO_TEAM = xlsrgm.model("exp", omega=100, rate=0.05), Costs(50, 0, 10, 500, 500, 100_000)


def best(model, costs, **options):
    return xlsrgm.optimal_policy(model, costs, continuous=True, **options)


def test_okumoto_and_goels_release():
    policy = best(GOEL_OKUMOTO, NO_TEAM)
    assert policy.release == pytest.approx(math.log(100 * 0.05 * 490 / 50) / 0.05, abs=1e-5)
    assert (round(policy.release, 2), policy.maintenance) == (77.84, 0)


def test_yamada_and_osakis_release():
    release = best(GOEL_OKUMOTO, NO_TEAM, reliability=0.95, mission=10).release
    assert round(release, 2) == 132.85 and GOEL_OKUMOTO.reliability(release, 10) >= 0.95
    assert release == pytest.approx(math.log(100 * -math.expm1(-0.5) / -math.log(0.95)) / 0.05, rel=1e-10)


def test_the_papers_case_without_floors():
    assert astuple(best(GEOMETRIC, paper.COSTS)) == pytest.approx((89.974, 34.432, 2324.242), abs=5e-4)


def test_a_quadratic_cost_of_lateness():
    costs = Costs(500, 0, 200, 50_200, 50_200, 100_000, due=0, late=55_000, late_step=10_000, fixed=125_000)
    policy = best(xlsrgm.model("exp", omega=497, rate=0.0308), costs)
    assert (round(policy.release, 2), round(policy.cost / 1e6, 3)) == (27.63, 16.047)


@pytest.mark.parametrize("discount", [0, 0.01])
def test_a_warranty_ends_where_the_team_stops_paying(discount):
    rate = -math.log(1 - 0.0451012)
    handover = math.log(2 * 40 * 413.305 * rate) / rate
    policy = best(GEOMETRIC, replace(paper.COSTS, discount=discount), release=41.5)
    assert policy.maintenance == pytest.approx((handover - 41.5) / 2, rel=1e-10)


@pytest.mark.parametrize("unit", [1e-4, 1e6])
def test_the_unit_of_time_does_not_matter(unit):
    costs = replace(NO_TEAM, testing=50 / unit, environment=1e5)
    policy = best(xlsrgm.model("exp", omega=100, rate=0.05 / unit), costs)
    assert policy.release / unit == pytest.approx(77.8364, abs=1e-4)


def test_a_short_burst_of_faults_is_not_missed():
    policy = best(xlsrgm.model("tnorm", omega=100, mu=70, sig=1e-3), NO_TEAM)
    assert 70 < policy.release < 70.01


@pytest.mark.slow
@given(
    st.sampled_from(CURVES),
    any_costs,
    st.sampled_from([0, 200]),
    st.sampled_from([0, 0.01, 2.5, 17.3]),
    st.sampled_from([None, 0.6]),
)
@settings(max_examples=100)
def test_no_point_of_a_fine_grid_is_cheaper(case, costs, risk, earliest, limit):
    name, params, mean = case
    costs, a = replace(costs, risk=risk), costs.environment

    def cost(t, w):
        found, handover, end = mean(t), mean(t + a * w), mean(t + a * costs.life)
        fixes = costs.fix_maintained * (handover - found) + costs.fix_unmaintained * (end - handover)
        return costs.testing * t + costs.fix_testing * found + costs.team * w + fixes + loss(mean, costs, t, 1)

    policy = best(xlsrgm.model(name, **params), costs, earliest=earliest, maintenance=limit)
    assert policy.release >= earliest and policy.cost == pytest.approx(cost(*astuple(policy)[:2]), rel=1e-9, abs=1e-8)
    releases = np.append(
        earliest + np.linspace(0, 200, 801), np.maximum(policy.release + [-0.01, 0.01] * np.ones(2), earliest)
    )
    assert policy.cost <= cost(releases[:, None], limit or np.linspace(0, costs.life, 97)).min() * (1 + 1e-9) + 1e-8


@pytest.mark.slow
@given(st.sampled_from(CURVES), any_costs, st.sampled_from([0.001, 0.05]))
@settings(max_examples=40)
def test_with_a_discount_whole_periods_are_never_cheaper(case, costs, discount):
    model, costs = xlsrgm.model(case[0], **case[1]), replace(costs, environment=2, discount=discount)
    whole = xlsrgm.optimal_policy(model, costs, latest=300)
    assert best(model, costs, latest=300).cost <= whole.cost * (1 + 1e-9) + 1e-12


def test_bounds_and_the_due_date_are_met_exactly():
    assert best(GEOMETRIC, paper.COSTS, earliest=120.3).release == 120.3
    assert best(GEOMETRIC, paper.COSTS, latest=60.7).release == 60.7
    assert best(GEOMETRIC, replace(paper.COSTS, due=50, late=99)).release == 50


@pytest.mark.parametrize(
    ("costs", "options", "message"),
    [
        ({"testing": 0}, {}, "costs nothing"),
        ({"discount": 0.1, "risk": 500}, {}, "testing for ever"),
        ({}, {"latest": 20, "reliability": 0.9}, "meets the reliability target"),
        ({}, {"maintenance": 200.5}, "longer than the life"),
    ],
)
def test_where_there_is_no_answer(costs, options, message):
    with pytest.raises(InputError, match=message):
        best(GEOMETRIC, replace(paper.COSTS, **costs), **options)
