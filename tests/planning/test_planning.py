import json
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import xlsrgm
from tests.reference import TYPICAL, cost_grid, share, simulated_counts
from xlsrgm import FaultData, InputError
from xlsrgm.core.models.families import CONTINUOUS
from xlsrgm.core.policy import paper


@pytest.fixture(scope="module")
def recommended():
    return xlsrgm.plan(paper.DATA, paper.COSTS)


@pytest.mark.parametrize(
    ("name", "a", "expected"),
    [
        ("geometric", 2, (90, 34, 2324.25)),
        ("negative_binomial", 2, (56, 14, 1965.53)),
        ("discrete_weibull", 1, (43, 7, 1858.71)),
    ],
)
def test_a_named_model_gives_the_papers_answer(name, a, expected):
    policy = xlsrgm.plan(paper.DATA, replace(paper.COSTS, environment=a), name).policy
    assert (policy.release, policy.maintenance, round(policy.cost, 2)) == expected


def test_a_plan_starts_today_and_the_theorems_say_so():
    result = xlsrgm.plan(paper.DATA, replace(paper.COSTS, testing=90), "geometric").to_dict()
    assert (result["release"], result["more"], result["saving"]) == (41, 0, 0)
    assert "That has passed" in result["explanation"][0]
    assert result["explanation"][2] == "The search agrees with both."


def test_the_recommendation_is_the_exact_optimum_of_the_forecast(recommended):
    def mean(t):
        return 351 + xlsrgm.forecast(paper.DATA, np.maximum(t - 41, 0)).expected

    grid, result = cost_grid(mean, paper.COSTS, 200)[41:], recommended.to_dict()
    assert (result["more"], result["maintenance"]) == np.unravel_index(grid.argmin(), grid.shape)
    assert (result["spent"], result["cost_to_come"]) == (2 * 41 + 5 * 351, pytest.approx(grid.min() - 1837))
    assert result["saving"] == pytest.approx(grid[0].min() - grid.min())
    near = 41 + np.flatnonzero(grid.min(axis=1) - 1837 <= 1.01 * (grid.min() - 1837))
    assert (result["window_low"], result["window_high"]) == (near[0], near[-1])
    assert 41 <= result["release_low"] < result["release"] < result["release_high"]


def test_regret_drivers_and_history(recommended):
    result, policy = recommended.to_dict(), recommended.policy
    grid = cost_grid(lambda t: 413.3048 * (1 - (1 - 0.0451012) ** t), paper.COSTS, 300)
    geometric = next(model for model in result["models"] if model["model"] == "geometric")
    assert geometric["regret"] == pytest.approx(grid[policy.release, policy.maintenance] - grid.min(), abs=1e-3)
    assert geometric["share"] == 0  # it is exp, which must not count twice
    dearer = xlsrgm.plan(paper.DATA, replace(paper.COSTS, testing=2.5)).policy
    assert next(d for d in result["drivers"] if d["input"] == "testing")["higher"] == pytest.approx(vars(dearer))
    earlier = xlsrgm.plan(FaultData.from_counts(paper.DATA.counts[:38]), paper.COSTS).policy
    assert {"period": 38, "policy": vars(earlier)} in result["history"]


@pytest.mark.parametrize("model", [None, "exp", "geometric"])
@pytest.mark.parametrize(
    "data",
    [
        FaultData.from_counts([2, 4, 5, 9, 11, 15]),
        FaultData.from_times([10, 18, 24, 28, 30]),
        FaultData.from_counts([7] * 30),
    ],
)
def test_no_growth_gives_no_date_and_says_why(data, model):
    plan = xlsrgm.plan(data, paper.COSTS, model)
    assert plan.policy is None
    assert "no finite estimate" in plan.reason
    assert "not slowing" in plan.warnings[0]


def test_endless_models_that_fit_as_well_are_mentioned():
    counts = np.round(30 / np.sqrt(np.arange(1, 31)))
    assert any(
        "no finite estimate fit about as well" in text
        for text in xlsrgm.plan(FaultData.from_counts(counts), paper.COSTS).warnings
    )


@pytest.mark.slow
def test_free_testing_is_a_result_not_an_error():
    plan = xlsrgm.plan(paper.DATA, replace(paper.COSTS, testing=0), "geometric")
    assert plan.policy is None and "costs nothing" in plan.reason


@pytest.mark.slow
def test_failure_times_need_a_period_and_any_unit_gives_one_plan():
    times = np.sort(np.random.default_rng(3).exponential(8, 120))
    with pytest.raises(InputError, match="how long a planning period is"):
        xlsrgm.plan(FaultData.from_times(times), paper.COSTS)
    weeks, seconds = (xlsrgm.plan(FaultData.from_times(times * u), paper.COSTS, period=u).policy for u in (1, 604800))
    assert vars(seconds) == pytest.approx(vars(weeks), rel=1e-6)


@pytest.mark.slow
@given(st.lists(st.integers(0, 40), min_size=3, max_size=30), st.floats(0, 0.4))
@settings(max_examples=25)
def test_any_counts_give_a_proper_curve_and_a_plain_answer(raw, decay):
    counts = np.floor(raw * np.exp(-decay * np.arange(len(raw))))
    assume(counts.sum() >= 3)
    plan = xlsrgm.plan(FaultData.from_counts(counts), paper.COSTS)
    result = json.loads(json.dumps(plan.to_dict(), allow_nan=False))
    assert plan.curve.mean([0, len(raw)]).tolist() == [0, counts.sum()]
    assert (np.diff(plan.curve.mean(np.arange(400))) >= -1e-9).all()
    assert math.isfinite(plan.curve.remaining(0)) == (plan.policy is not None) == (result["reason"] is None)
    ahead = xlsrgm.forecast(FaultData.from_counts(counts), [0, 1, 10, 100])
    assert (ahead.low <= ahead.expected).all() and (ahead.expected <= ahead.high).all() and ahead.high[0] == 0


@pytest.mark.slow
def test_ranges_and_budgets_cover_simulated_truth():
    hits = []
    for seed, name in enumerate(CONTINUOUS * 3):
        counts = simulated_counts(name, 500, 3000, seed)
        data = FaultData.from_counts(counts[:30])
        result, ahead = xlsrgm.plan(data, paper.COSTS).to_dict(), xlsrgm.forecast(data, 15)
        best = (
            30
            + cost_grid(lambda t, name=name: 500 * share(name, TYPICAL[name], t), paper.COSTS, 900)[30:]
            .min(axis=1)
            .argmin()
        )
        n0, nw = result["release"], result["maintenance"]
        fixes = (
            5 * counts[30:n0].sum() + 10 * counts[n0 : n0 + 2 * nw].sum() + 50 * counts[n0 + 2 * nw : n0 + 400].sum()
        )
        hits.append(
            (
                ahead.low <= counts[30:45].sum() <= ahead.high,
                result["release_low"] <= best <= result["release_high"],
                2 * (n0 - 30) + nw + fixes <= result["budget"],
            )
        )
    assert (np.mean(hits, axis=0) >= 0.8).all()
