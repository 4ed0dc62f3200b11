import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import xlsrgm
from tests.reference import CURVES, ENDLESS, any_costs, cost_grid, discounted_grid, loss
from xlsrgm import Costs, InputError
from xlsrgm.core.models.pace import Pace, Paced
from xlsrgm.core.policy import paper
from xlsrgm.core.policy.discounting import CachedIntegrals, discounted_between
from xlsrgm.core.policy.problem import Problem
from xlsrgm.core.policy.search import Policy
from xlsrgm.planning.answers import risk

GEOMETRIC = paper.printed_model("geometric")


@pytest.mark.slow
@given(st.sampled_from(CURVES), any_costs, st.sampled_from([9, 300, 4000]), st.floats(0.1, 9), st.integers(0, 40))
@settings(max_examples=150)
def test_risk_and_a_fixed_cost_agree_with_a_grid(case, costs, risk, mission, earliest):
    name, params, mean = case
    costs = replace(costs, risk=risk, fixed=77)
    grid = cost_grid(mean, costs, 3000) + 77 + loss(mean, costs, np.arange(3000)[:, None], mission)
    assume(costs.testing * 3000 + costs.fix_testing * mean(3000) > grid[earliest:].min())
    policy = xlsrgm.optimal_policy(xlsrgm.model(name, **params), costs, earliest=earliest, mission=mission)
    assert (policy.cost, grid[policy.release, policy.maintenance]) == pytest.approx([grid[earliest:].min()] * 2, 1e-10)


def test_the_further_parts_appear_only_when_asked_for():
    assert len(xlsrgm.cost_parts(GEOMETRIC, paper.COSTS, 90, 34)) == 5
    parts = xlsrgm.cost_parts(GEOMETRIC, replace(paper.COSTS, fixed=7, risk=100), 90, 34, mission=3)
    in_mission = 413.305 * (0.9548988**90 - 0.9548988**96)
    assert parts[5:] == pytest.approx((7, 100 * (1 - np.exp(-in_mission))))


def test_with_free_testing_a_risk_leaves_no_optimum():
    costs = Costs(0, 0, 10, 5, 5, 200)
    assert xlsrgm.optimal_policy(GEOMETRIC, costs).release == 0
    with pytest.raises(InputError, match="No best release exists"):
        xlsrgm.optimal_policy(GEOMETRIC, replace(costs, risk=1e5))


def test_a_release_can_be_late_from_the_start_but_only_by_saying_so():
    late = pickle.loads(pickle.dumps(replace(paper.COSTS, due=0, late=3)))
    assert xlsrgm.cost_parts(GEOMETRIC, late, 10, 0).testing == 20 + 30
    assert paper.COSTS.due == 0 and len(replace(paper.COSTS, due=0).used()) == 7
    with pytest.raises(InputError, match="need due"):
        replace(pickle.loads(pickle.dumps(paper.COSTS)), late=3)


@pytest.mark.parametrize("r", [1e-9, 0.002, 0.05, 1])
@pytest.mark.parametrize("a", [0.01, 2])
def test_discounting_has_a_closed_form_for_exp(r, a):
    omega, b, n0, nw = 400, 0.05, 30, 100

    def field(start, stop):
        speed = a * b + r
        return omega * a * b / speed * np.exp(-(b + r) * n0) * (np.exp(-speed * start) - np.exp(-speed * stop))

    expected = (
        2 * -np.expm1(-r * n0) / r,
        5 * omega * b / (b + r) * -np.expm1(-(b + r) * n0),
        np.exp(-r * n0) * -np.expm1(-r * nw) / r,
        10 * field(0, nw),
        50 * field(nw, 200),
    )
    costs = replace(paper.COSTS, environment=a, discount=r)
    parts = xlsrgm.cost_parts(xlsrgm.model("exp", omega=omega, rate=b), costs, n0, nw)
    assert parts == pytest.approx(expected, rel=1e-10, abs=1e-11)


def test_discounting_has_a_closed_form_for_a_steep_start_and_a_sudden_burst():
    costs = Costs(0, 0, 1, 0, 0, 1, discount=0.1)
    steep = xlsrgm.expected_cost(xlsrgm.model("crow_amsaa", lam=1, beta=0.1), costs, 10**9, 0)
    burst = xlsrgm.expected_cost(xlsrgm.model("tnorm", omega=1, mu=17.3, sig=1e-4), costs, 10**9, 0)
    assert (steep, burst) == pytest.approx((math.gamma(1.1) / 0.1**0.1, math.exp(-1.73)), rel=1e-9)


@pytest.mark.slow
@given(
    st.sampled_from(CURVES),
    any_costs,
    st.sampled_from([0.001, 0.02, 0.15]),
    st.sampled_from([{}, {"testing": 0}, {"risk": 300}, {"risk": 30, "testing": 0.01}, {"due": 20, "late": 0.5}]),
    st.integers(0, 30),
    st.sampled_from([None, None, 0, 1]),
)
@settings(max_examples=200)
def test_the_discounted_search_agrees_with_a_grid(case, costs, r, more, earliest, limit):
    name, params, mean = case
    costs, n = replace(costs, life=costs.life % 25 + 1, discount=r, **more), np.arange(260)[:, None]
    grid = discounted_grid(mean, costs, n.size) + loss(mean, costs, n, 1) + costs.late * np.maximum(n - 20, 0)
    best = grid[earliest:, slice(None) if limit is None else limit].min()
    model = xlsrgm.model(name, **params)
    policy = xlsrgm.optimal_policy(model, costs, None, limit, earliest, latest=n.size - 1)
    assert (policy.cost, grid[policy.release, policy.maintenance]) == pytest.approx((best, best), rel=2e-4, abs=1e-7)
    own = xlsrgm.expected_cost(model, costs, n[earliest:], np.arange(costs.life + 1) if limit is None else limit)
    assert policy.cost == pytest.approx(own.min(), rel=1e-9, abs=1e-12)
    try:
        free = xlsrgm.optimal_policy(model, costs, None, limit, earliest)
    except InputError as error:
        assert "testing for ever" in str(error)
        assert xlsrgm.expected_cost(model, costs, 10**5, 0) <= policy.cost * (1 + 1e-8)
    else:
        assert free.cost <= policy.cost * (1 + 1e-9)
        assert free.cost <= xlsrgm.expected_cost(model, costs, 10**5, 0) * (1 + 1e-8)


@pytest.mark.parametrize(
    ("case", "costs"),
    [
        (CURVES[4], Costs(0, 1, 5, 10, 50, 20, discount=0.1)),  # free testing
        (CURVES[4], Costs(2, 1, 5, 10, 50, 20, risk=400, discount=0.1)),  # the risk fades more slowly than money
        (ENDLESS[3], Costs(2, 1, 5, 30, 50, 20, discount=0.1)),  # a steady rate: the field's costs are best put off
    ],
)
def test_with_a_discount_there_may_be_no_optimum(case, costs):
    name, params, mean = case
    by_release = (discounted_grid(mean, costs, 120) + loss(mean, costs, np.arange(120)[:, None], 1)).min(axis=1)
    assert (np.diff(by_release) < 0).all()
    with pytest.raises(InputError, match="testing for ever costs no more"):
        xlsrgm.optimal_policy(xlsrgm.model(name, **params), costs)
    assert xlsrgm.optimal_policy(xlsrgm.model(name, **params), costs, latest=70).release == 70
    assert xlsrgm.optimal_policy(xlsrgm.model(name, **params), replace(costs, due=60, late=9)).release == 60


@pytest.mark.parametrize("speed", [0, 0.37, 2.5])
def test_the_discounted_search_is_exact_at_any_pace_and_under_a_target(speed):
    name, params, mean = CURVES[5]
    data = xlsrgm.FaultData.from_counts([5, 4, 0, 3], effort=[30, 10, 0, 5])
    curve, costs = Paced(xlsrgm.model(name, **params), Pace(data, 15 * speed)), Costs(6, 1, 5, 10, 50, 30, 0.7)
    costs, target = replace(costs, discount=0.002), 0.9 if speed else None

    def at(n):
        return np.interp(n, range(5), [0, 2, 8 / 3, 8 / 3, 3]) + speed * np.maximum(n - 4, 0)

    grid, start = discounted_grid(mean, costs, 300, at), at(np.arange(300.0))
    grid[np.exp(mean(start) - mean(start + 0.7)) < (target or 0)] = np.inf
    policy = xlsrgm.optimal_policy(curve, costs, earliest=4, reliability=target)
    assert (policy.release - 4, policy.maintenance) == np.unravel_index(grid[4:].argmin(), grid[4:].shape)
    assert policy.cost == pytest.approx(grid[4:].min(), rel=1e-7)


@pytest.mark.slow
def test_a_forecasts_discounted_past_is_the_sum_over_its_periods():
    counts, r = np.random.default_rng(0).poisson(9 * np.exp(-np.arange(200) / 50)), 0.01
    curve = xlsrgm.plan(xlsrgm.FaultData.from_counts(counts), paper.COSTS).curve
    evenly_in_each = counts @ np.exp(-r * np.arange(200)) * -math.expm1(-r) / r
    parts = xlsrgm.cost_parts(curve, Costs(0, 0, 1, 0, 0, 1, discount=r), 200, 0)
    assert parts.fix_testing == pytest.approx(evenly_in_each, rel=1e-13)


@pytest.mark.parametrize(("decay", "is_smooth"), [(0.002, True), (0.02, True), (0.9, False)])
def test_kept_integrals_have_the_closed_form_inside_their_range_and_outside(decay, is_smooth):
    with_cached_integrals, both = CachedIntegrals(xlsrgm.model("exp", omega=100, rate=decay), 3, 2500), decay + 0.003
    for start, stop in ([3, 2500], [4, 5], [2, 40], [9, 2501], [3.3, 90], [7.5, 2499.9]):
        (found,) = discounted_between(with_cached_integrals, 0.003, np.array(start), np.array(stop))
        expected = 100 * decay * math.exp(-decay * start) * -math.expm1(-both * (stop - start)) / both
        assert found == pytest.approx(expected, 1e-11)
    assert (with_cached_integrals.ahead(0.003, [np.array(3.3)]) is not None) == is_smooth


def test_the_break_even_of_exp_does_not_depend_on_how_much_discount_has_gone_by():
    costs, curve = Costs(0.3, 0, 5, 10, 50, 20, discount=0.2), xlsrgm.model("exp", omega=1e5, rate=0.01)
    early, late = (risk.break_even(curve, Problem(costs, 0), Policy(at, 0, 0)) for at in (0, 150))
    # Every term but the testing is in proportion to the faults left.
    assert late == pytest.approx(early, rel=1e-9)


def test_a_tiny_discount_changes_nothing_and_ties_go_to_the_earliest():
    policy = xlsrgm.optimal_policy(GEOMETRIC, replace(paper.COSTS, discount=1e-13))
    assert (policy.release, policy.maintenance, policy.cost) == (90, 34, pytest.approx(2324.25, abs=0.005))
    assert xlsrgm.optimal_policy(GEOMETRIC, Costs(0, 0, 0, 0, 0, 9, discount=0.1), earliest=7).release == 7


def test_a_discount_in_the_wrong_unit_is_refused():
    with pytest.raises(InputError, match="rate for one period"):
        replace(paper.COSTS, discount=8)
    with pytest.raises(InputError, match="rate for one period"):
        xlsrgm.optimal_policy(GEOMETRIC, replace(paper.COSTS, discount=0.5), earliest=2000)


@pytest.mark.parametrize("continuous", [False, True])
def test_a_risk_that_testing_cannot_lower_changes_no_verdict(continuous):
    steady, costs = xlsrgm.model("moranda", d=0.5, k=1), Costs(0.01, 0, 0, 0, 0.1, 1, 1.76, risk=30, discount=0.15)
    assert xlsrgm.optimal_policy(steady, costs, maintenance=1, continuous=continuous).release == 0
    with pytest.raises(InputError, match="testing for ever"):
        xlsrgm.optimal_policy(steady, replace(costs, fix_unmaintained=1), maintenance=0, continuous=continuous)


@pytest.mark.parametrize("today", [0, 20, 600])
def test_the_window_of_exp_does_not_depend_on_how_much_discount_has_gone_by(today):
    """The same 80 faults are left whenever today is, so the closed form is the same."""
    rate, discount, waits = 0.01, 0.1, np.arange(46)
    curve = xlsrgm.model("exp", omega=80 * np.exp(rate * today), rate=rate)
    problem = Problem(Costs(1, 0, 1, 9, 9, 50, discount=discount), today, maintenance=0, latest=today + 45)
    found = 80 * rate / (rate + discount) * -np.expm1(-(rate + discount) * np.array([waits, waits + 50]))
    to_come = -np.expm1(-discount * waits) / discount + found[0] + 9 * (found[1] - found[0])
    close = today + waits[to_come <= 1.01 * to_come.min()]
    assert 1 < close.size < 10
    assert risk.release_window(curve, problem, problem.solve(curve), today) == (close[0], close[-1])
