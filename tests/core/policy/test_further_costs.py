import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import xlsrgm
from tests.reference import ENDLESS, TYPICAL, any_costs, cost_grid, loss, share
from xlsrgm import Costs, InputError
from xlsrgm.core.policy import paper

CURVES = [
    *ENDLESS,
    *(
        (name, {"omega": 60, **params}, lambda t, name=name: 60 * share(name, TYPICAL[name], t))
        for name, params in TYPICAL.items()
        if name != "negative_binomial"  # its reference knows only whole periods
    ),
]
GEOMETRIC = paper.printed_model("geometric")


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
