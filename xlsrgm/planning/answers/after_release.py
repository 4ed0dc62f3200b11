"""The paper's second question, asked from the day of release on: keep the team, or let it go?"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from xlsrgm.core.data.faults import FaultData
from xlsrgm.core.errors import InputError
from xlsrgm.core.forecasting.field import AS_MODELLED, DEFAULTS, Learnt, as_released, learn_from_the_field
from xlsrgm.core.forecasting.predictive import PredictiveDistribution
from xlsrgm.core.memory import LARGE, remembered
from xlsrgm.core.models.curve import Curve
from xlsrgm.core.policy.costs import Costs
from xlsrgm.core.policy.pricing import expected_cost, spent_testing
from xlsrgm.core.policy.problem import Problem
from xlsrgm.core.policy.search import Policy, WholePolicy
from xlsrgm.core.progress import one_wait
from xlsrgm.planning.analysis import Analysis
from xlsrgm.planning.answers import risk
from xlsrgm.planning.answers.exit_rule import ExitRule, team_rule
from xlsrgm.planning.answers.sensitivity import Sensitivity, sensitivity_of
from xlsrgm.planning.question import Question


class Seen(NamedTuple):
    """What the field has shown."""

    found: int
    foreseen: tuple[float, float]  # the 90% range that those faults had at release
    factor: tuple[float, float, float]

    @property
    def verdict(self) -> str:
        return "above" if self.found > self.foreseen[1] else "below" if self.found < self.foreseen[0] else "within"


class Prices(NamedTuple):
    curve: Curve
    costs: Costs

    def __call__(self, release: Any, maintenance: Any) -> Any:
        return expected_cost(self.curve, self.costs, release, maintenance)


@dataclass(frozen=True)
class FieldReview:
    """`policy` counts the team's periods from the release. With no contract, it has been kept until today."""

    tested: Analysis  # the forecast at the release
    seen: Seen | None  # None until there is a row of field faults
    predictive: PredictiveDistribution  # in calendar periods
    price: Prices
    policy: WholePolicy
    free: WholePolicy | None  # the best policy without the contract, where one still runs
    constraint_cost: float | None  # what the contract adds; or else, on the day, the date
    spent: float
    cost_to_come: float
    budget: float
    to_come: tuple[float, float, float]
    rest: Problem  # the choice that is left, as that of a release which is fixed on the day when it begins
    rate: float  # the faults that the next period in the field should find
    rule: ExitRule
    sensitivity: Sensitivity | None = None  # until there is a row of field faults

    @property
    def released(self) -> int:
        return int(self.policy.release)

    @property
    def team_leaves(self) -> int:
        return self.released + int(self.policy.maintenance)


@one_wait()
def after_release(question: Question) -> FieldReview:
    analysis, released = question.analysis, question.problem.release
    assert released is not None
    tested = analysis.until(released) if released < analysis.data.duration else analysis
    # The product is out whatever the data show, so a model that gives no end yields to the forecast.
    tested = tested.trusted
    return (_in_the_field if released < analysis.data.duration else _on_the_day)(question, tested, released)


def _on_the_day(question: Question, tested: Analysis, released: int) -> FieldReview:
    """Nothing has been learnt yet, so this is the plan for a release that is fixed."""
    problem, costs, data = question.problem, question.problem.costs, tested.data
    predictive = tested.predictive.to_its_end()
    sensitivity = sensitivity_of(question, tested, predictive)
    policy, rest = sensitivity.policy, replace(problem, costs=costs.without_lateness)
    to_come = rest.cost_since(data.duration, predictive.curve, policy)
    free = None if problem.maintenance is None else question.without(["maintenance"]).solve(predictive.curve)
    other = free or (question.without(["release"]).attempt(sensitivity.curve) if tested.supports_a_plan else None)
    return FieldReview(
        tested,
        None,
        as_released(predictive, data, released, costs.environment),
        Prices(predictive.curve, costs),
        policy,
        free,
        max(sensitivity.to_come - problem.cost_since(data.duration, predictive.curve, other), 0.0) if other else None,
        spent_testing(predictive.curve, costs, data.duration) + float(costs.lateness(released)),
        to_come,
        max(risk.budget(predictive, rest.costs, policy, question.mix), to_come),
        predictive.in_field(released, float(costs.exposure(costs.life)), risk.LEVEL),
        rest,
        float(predictive.curve.faults_in_use(np.array(float(released)), costs.environment)),
        team_rule(question),
        sensitivity,
    )


def learnt(question: Question, tested: Analysis) -> Learnt:
    costs, constants = question.problem.costs, AS_MODELLED if tested.named else DEFAULTS
    data, released = question.analysis.data, int(question.problem.releases[0])
    asked = (released, costs.environment, costs.life, constants)
    key = ("learnt", tested.data.duration, tested.model, asked)
    return remembered(question.analysis, key, lambda: learn_from_the_field(tested.predictive, data, *asked), LARGE)


def rest_of_the_life(question: Question, contract: int | None = None) -> Problem:
    """As a release today. The rest of an unfinished period is priced as testing, at the field's costs."""
    costs, kept = question.problem.costs, question.today - question.problem.releases[0]
    life, has_team = costs.life - kept, contract is None or contract >= kept
    team, fix = (costs.team, costs.fix_maintained) if has_team else (0.0, costs.fix_unmaintained)
    maintained, unmaintained = (costs.fix_maintained, costs.fix_unmaintained) if life else (0.0, 0.0)
    rest = Costs(team, costs.team, fix, maintained, unmaintained, max(life, 1), discount=costs.discount)
    return Problem(rest, 0, release=question.today, maintenance=None if contract is None else max(contract - kept, 0))


def _in_the_field(question: Question, tested: Analysis, released: int) -> FieldReview:
    costs, contract = question.problem.costs, question.problem.maintenance
    data, today = question.analysis.data, question.today
    kept, elapsed = today - released, data.duration - released
    if kept > costs.life:
        raise InputError(
            f"The data run {kept:,} periods past the release, and the life is {costs.life:,}. Give a longer life."
        )
    predictive, factor = learnt(question, tested)
    curve, foreseen = predictive.curve, tested.predictive.in_field(released, costs.environment * elapsed, risk.LEVEL)
    price = Prices(curve, replace(costs, environment=1))  # this curve has the factor in it
    open_rest, rest = rest_of_the_life(question), rest_of_the_life(question, contract)
    best_ahead = open_rest.solve(curve)
    ahead = best_ahead if contract is None else rest.solve(curve)
    best = Policy(released, kept + best_ahead.maintenance, price(released, kept + best_ahead.maintenance))
    policy = best if contract is None else Policy(released, contract, price(released, contract))
    to_come, runs = rest.cost_since(data.duration, curve, ahead), contract is not None and contract >= kept
    return FieldReview(
        tested,
        Seen(data.total - tested.data.total, foreseen[1:], factor),
        predictive,
        price,
        policy,
        best if runs else None,
        max(to_come - open_rest.cost_since(data.duration, curve, best_ahead), 0.0) if runs else None,
        _spent(data, costs, policy),
        to_come,
        max(risk.budget(predictive, rest.costs, ahead, question.mix), to_come),
        predictive.in_field(data.duration, costs.life - elapsed, risk.LEVEL),
        rest,
        float(curve.faults_between(np.array(float(today)), np.array(today + 1.0))),
        team_rule(question),
    )


def _spent(data: FaultData, costs: Costs, policy: WholePolicy) -> float:
    released, team_left = policy.release, policy.release + policy.maintenance
    spread = data.widths if data.kind == "counts" else np.full(data.ends.size, 1e-9)  # a failure comes at once
    counted = data.counts * (costs.paid_for(data.ends - spread, spread) / spread)
    unmaintained = np.clip((data.ends - team_left) / spread, 0, 1)
    in_field = costs.fix_maintained + unmaintained * (costs.fix_unmaintained - costs.fix_maintained)
    spent = costs.fixed + costs.testing * costs.paid_for(0, released) + float(costs.lateness(released))
    spent += costs.team * costs.paid_for(released, min(data.duration, team_left) - released)
    return float(spent + counted @ np.where(data.ends > released, in_field, costs.fix_testing))
