import csv
import math
from dataclasses import astuple, replace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import special

import xlsrgm
from tests.reference import TYPICAL, any_costs, cost_grid, share
from xlsrgm import Costs, InputError
from xlsrgm.core.models.pace import Pace, Paced
from xlsrgm.core.policy import paper, theorems

GEOMETRIC = paper.printed_model("geometric")


@pytest.mark.parametrize("entry", paper.entries(), ids=lambda e: f"table {e.table} {e.model} {e.b} {e.environment}")
def test_the_papers_policies(entry):
    policy = entry.compute()
    assert (policy.release, policy.maintenance, round(policy.cost)) == astuple(entry.printed)


def test_the_printed_values_are_the_references(shared):
    with open(shared / "reference/paper_tables.csv", newline="") as stream:
        rows = [(row[1], *map(float, (row[0], *row[3:]))) for row in list(csv.reader(stream))[1:]]
    assert sorted(rows) == sorted((e.model, e.table, e.b, e.environment, *astuple(e.printed)) for e in paper.entries())


def test_the_cost_has_five_parts_and_takes_arrays():
    def m(n):
        return 413.305 * (1 - (1 - 0.0451012) ** n)

    parts = xlsrgm.cost_parts(GEOMETRIC, paper.COSTS, 90, 34)
    assert parts == pytest.approx((180, 5 * m(90), 34, 10 * (m(158) - m(90)), 50 * (m(490) - m(158))))
    table = xlsrgm.expected_cost(GEOMETRIC, paper.COSTS, np.arange(100)[:, None], np.arange(201))
    assert table == pytest.approx(cost_grid(m, paper.COSTS, 100))
    assert table[41, 0] == pytest.approx(4952.24, abs=0.005)


@pytest.mark.parametrize(
    ("a", "periods", "floor"),
    [
        (0.7, 90, 63),
        (1.15, 100, 115),
        (1 / 3, 3, 1),
        (0.7 * 3, 10, 21),
        (0.999999999999999, 10**5, 99999),
        (1e-30, 5, 0),
    ],
)
def test_the_floor_is_exact(a, periods, floor):
    slow = xlsrgm.model("exp", omega=1e6, rate=1e-6)
    cost = xlsrgm.expected_cost(slow, Costs(0, 0, 0, 1, 0, periods, a), 0, periods)
    assert cost == pytest.approx(-1e6 * math.expm1(-1e-6 * floor), rel=1e-9)


@pytest.mark.slow
@given(st.sampled_from(list(TYPICAL)), st.sampled_from([3, 40, 200]), any_costs, st.integers(0, 50), st.data())
@settings(max_examples=400)
def test_all_three_searches_agree_with_a_grid(name, omega, costs, earliest, data):
    def mean(t):
        return omega * share(name, TYPICAL[name], t)

    model = xlsrgm.model(name, omega=omega, **TYPICAL[name])
    limit = data.draw(st.integers(0, costs.life))
    grid = cost_grid(mean, costs, 3000)
    assume(costs.testing * 3000 + costs.fix_testing * mean(3000) > grid[earliest:, limit].min())
    for policy, best in (
        (xlsrgm.optimal_policy(model, costs, earliest=earliest), grid[earliest:].min()),
        (xlsrgm.optimal_policy(model, costs, maintenance=limit, earliest=earliest), grid[earliest:, limit].min()),
        (xlsrgm.optimal_policy(model, costs, release=earliest), grid[earliest].min()),
    ):
        assert policy.release >= earliest
        assert (policy.cost, grid[policy.release, policy.maintenance]) == pytest.approx(
            (best, best), rel=1e-11, abs=1e-9
        )


@pytest.mark.parametrize(
    ("name", "costs", "edge"),
    [
        ("discrete_weibull", Costs(90, 1, 5, 10, 50, 200, 1), {"release": 0}),
        ("geometric", Costs(2, 100, 5, 10, 50, 200, 0.7), {"maintenance": 0}),
        ("geometric", Costs(40, 0.01, 5, 10, 50, 20, 1.15), {"maintenance": 20}),
        ("geometric", Costs(2, 1, 50, 10, 5, 200, 2), {"release": 0, "maintenance": 0}),
    ],
)
def test_optima_on_the_edges(name, costs, edge):
    params = dict(zip(("omega", "b"), paper.ESTIMATES[name], strict=True), h=2)
    grid = cost_grid(lambda t: params["omega"] * share(name, params, t), costs, 1500)
    policy = xlsrgm.optimal_policy(paper.printed_model(name), costs)
    assert (policy.release, policy.maintenance) == np.unravel_index(grid.argmin(), grid.shape)
    assert edge.items() <= vars(policy).items()


@pytest.mark.slow
def test_a_long_daily_problem_agrees_with_a_grid():
    costs = Costs(0.3, 0.15, 5, 10, 50, 3650, 1.25)
    grid = cost_grid(lambda t: 2000 * (1 - 0.997**t), costs, 2500)
    policy = xlsrgm.optimal_policy(xlsrgm.model("geometric", omega=2000, b=0.003), costs)
    assert (policy.release, policy.maintenance) == np.unravel_index(grid.argmin(), grid.shape)
    assert policy.release > 1000
    century = xlsrgm.optimal_policy(xlsrgm.model("geometric", omega=2000, b=0.003), replace(costs, life=36_500))
    assert (century.release, century.maintenance) == (policy.release, policy.maintenance)


@pytest.mark.parametrize(
    ("costs", "expected"),
    [
        (Costs(0, 0, 0, 0, 0, 200), (7, 0)),  # everything ties
        (Costs(0, 1, 50, 10, 10, 200), (7, 0)),  # free testing, but its fixes are the dearest
        (Costs(0, 0, 0, 0, 50, 200, 0.5), (7, 200)),  # a free team with free fixes
        (Costs(1000, 0, 5, 10, 50, 201, 0.5), (7, 200)),  # the last period would cover nothing more
    ],
)
def test_zero_costs_and_ties(costs, expected):
    assert astuple(xlsrgm.optimal_policy(GEOMETRIC, costs, earliest=7))[:2] == expected


@pytest.mark.parametrize("name", ["geometric", "discrete_weibull", "negative_binomial"])
@pytest.mark.parametrize("fix_testing", [0, 5])
def test_free_testing_has_no_optimum(name, fix_testing):
    with pytest.raises(InputError, match="No best release exists"):
        xlsrgm.optimal_policy(paper.printed_model(name), replace(paper.COSTS, testing=0, fix_testing=fix_testing))


@pytest.mark.parametrize("name", TYPICAL)
@pytest.mark.parametrize("target", [0.5, 0.97])
def test_a_reliability_target_agrees_with_a_grid(name, target):
    def mean(t):
        return 90 * share(name, TYPICAL[name], t)

    costs, n = Costs(20, 1, 5, 10, 50, 30, 2), np.arange(4000)
    grid = cost_grid(mean, costs, n.size)
    grid[np.exp(mean(n) - mean(n + 6)) < target] = np.inf
    policy = xlsrgm.optimal_policy(xlsrgm.model(name, omega=90, **TYPICAL[name]), costs, reliability=target, mission=3)
    assert (policy.release, policy.cost) == (grid.argmin() // 31, pytest.approx(grid.min()))


@given(
    st.floats(0.01, 0.3),
    st.floats(0.2, 300),
    st.floats(0.01, 300),
    st.integers(1, 3),
    st.integers(0, 60),
    st.integers(0, 40),
)
def test_the_theorems_agree_with_a_grid(b, testing, team, a, release, limit):
    costs = Costs(testing, team, 3, 10, 50, 40, a)
    assume(not theorems.broken_assumptions(b, costs, limit))
    grid = cost_grid(lambda t: 300 * (1 - (1 - b) ** t), costs, 1200)
    first, second = theorems.theorem_1(300, b, costs, limit), theorems.theorem_2(300, b, costs, release)
    assert grid[first.optimum, limit] == pytest.approx(grid[:, limit].min(), rel=1e-12)
    assert grid[release, second.optimum] == pytest.approx(grid[release].min(), rel=1e-12)
    assert (first.case == 2) == (first.optimum == 0)
    assert second.case == {0: 1, 40: 3}.get(second.optimum, 2)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: replace(paper.COSTS, team=-1), "team .* 0 or more"),
        (lambda: replace(paper.COSTS, testing=math.nan), "testing .* finite"),
        (lambda: replace(paper.COSTS, fix_testing="5"), "fix_testing .* a number"),
        (lambda: replace(paper.COSTS, life=2.5), "life .* whole"),
        (lambda: replace(paper.COSTS, life=10**9), "limit of 100,000"),
        (lambda: replace(paper.COSTS, environment=0), "environment .* above 0"),
        (lambda: xlsrgm.expected_cost(GEOMETRIC, paper.COSTS, 1.5, 0), "release .* whole"),
        (lambda: xlsrgm.optimal_policy(GEOMETRIC, paper.COSTS, maintenance=201), "maintenance is 201"),
        (lambda: xlsrgm.optimal_policy(GEOMETRIC, paper.COSTS, release=3, earliest=4), "before earliest"),
        (lambda: xlsrgm.optimal_policy(GEOMETRIC, replace(paper.COSTS, environment=1e8)), "limit of 4,000,000"),
    ],
)
def test_bad_input_is_named(attempt, message):
    with pytest.raises(InputError, match=message):
        attempt()


@pytest.mark.slow
@given(
    st.sampled_from(list(TYPICAL)),
    st.sampled_from([0.0, 0.13, 0.5, 1.0, 2.7, 40.0]),
    st.sampled_from([0.7, 1, 2.5]),
    st.floats(0.5, 6),
    st.sampled_from([None, 0, 7]),
)
@settings(max_examples=60)
def test_the_search_is_exact_at_any_pace(name, speed, a, testing, maintenance):
    data = xlsrgm.FaultData.from_counts([5, 4, 0, 3], effort=[30, 10, 0, 5])  # 15 is usual, so 3 periods' worth
    curve = Paced(xlsrgm.model(name, omega=90, **TYPICAL[name]), Pace(data, 15 * speed))
    costs = Costs(testing, 1, 5, 10, 50, 30, a)
    n0, nw = np.arange(4, 700)[:, None], np.arange(31) if maintenance is None else np.array([maintenance])
    start, covers = 3 + speed * (n0 - 4), np.floor(np.round(a * np.arange(31), 9))

    def m(t):
        if name == "negative_binomial":
            return 90 * special.betainc(2, t, 0.12)
        return 90 * share(name, TYPICAL[name], t)

    grid = testing * n0 + nw - 5 * m(start) - 40 * m(start + covers[nw]) + 50 * m(start + covers[-1])
    assert xlsrgm.optimal_policy(curve, costs, None, maintenance, 4).cost == pytest.approx(grid.min(), rel=1e-10)
