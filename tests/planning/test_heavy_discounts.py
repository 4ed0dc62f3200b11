"""What is still to come is worked out from today, however little a discount leaves of it."""

import math
from dataclasses import replace

import pytest

import xlsrgm
from xlsrgm.core.policy import paper

FIT = xlsrgm.fit(paper.DATA, "geometric")
OMEGA, SPEED = FIT.params["omega"], -math.log1p(-FIT.params["b"])


def discounted_faults(discount, start, release, exposure, speed):
    """The integral of the geometric curve's rate over periods that each expose `speed`, from time `start`."""
    both = discount + speed * SPEED
    return OMEGA * math.exp(-SPEED * exposure - discount * start) * speed * SPEED * -math.expm1(-both * release) / both


@pytest.mark.parametrize("discount", [0.01, 0.3, 0.5, 1])
def test_the_team_stays_while_a_period_pays_in_its_own_money(discount):
    team = -math.expm1(-discount) / discount
    periods = sum(40 * discounted_faults(discount, 0, 1, 60 + 2 * kept, 2) > team for kept in range(200))
    plan = xlsrgm.plan(paper.DATA, replace(paper.COSTS, discount=discount), "geometric", release=60)
    assert plan.policy.maintenance == periods > 40


def test_the_cost_to_come_is_not_lost_in_the_past():
    said = xlsrgm.plan(paper.DATA, replace(paper.COSTS, discount=1), "geometric", release=141).to_dict()
    expected = 2 * math.exp(-41) + 5 * discounted_faults(1, 41, 100, 41, 1)
    assert said["cost_to_come"] == pytest.approx(expected, rel=1e-6, abs=0) and said["budget"] > expected


@pytest.mark.slow
@pytest.mark.parametrize("released", [35, 41])
def test_nor_after_the_release(released):
    light, heavy = (xlsrgm.plan(paper.DATA, replace(paper.COSTS, discount=d), released=released) for d in (0.01, 1))
    assert abs(heavy.policy.maintenance - light.policy.maintenance) <= 1 and heavy.summary.cost_to_come > 0


@pytest.mark.slow
def test_free_testing_goes_on_until_the_deadline():
    plan = xlsrgm.plan(paper.DATA, replace(paper.COSTS, testing=0, discount=0.0001), latest=5000)
    assert plan.policy.release == 5000 and "deadline" in plan.summary.why
