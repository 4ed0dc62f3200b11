"""A criterion that can be checked by eye: stop once so many periods in a row find so few faults."""

import math
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from xlsrgm.core.data.faults import FaultData
from xlsrgm.core.data.moments import periods_in
from xlsrgm.core.forecasting.stopping import Criterion
from xlsrgm.core.memory import remembered
from xlsrgm.core.models.curve import Curve
from xlsrgm.core.policy.costs import LONGEST_LIFE
from xlsrgm.core.policy.problem import Problem
from xlsrgm.core.policy.search import Decision, WholePolicy
from xlsrgm.planning.agreed_rule import LONGEST_WINDOW
from xlsrgm.planning.answers import risk
from xlsrgm.planning.options import RELEASE_CONSTRAINTS, Stage
from xlsrgm.planning.question import Question

SHORTEST, USUAL, LONG = 4, 8, 26
STEADY_COUNT = 3
CLEARLY = 2.0  # a derived rule drifts by less than this factor from week to week


class ExitRule(NamedTuple):
    criterion: Criterion | None  # None where going on never pays, whatever is found
    when_late: Criterion | None  # the one from the due date on, if that is still to come
    periods: int  # the last whole periods that count towards it, which may be too few
    found: int
    by_the_costs: "ExitRule | None" = None  # where this one was agreed

    @property
    def is_met(self) -> bool:
        return not self.criterion or self.periods == self.criterion.periods and self.found <= self.criterion.faults

    @property
    def differs_from_the_costs(self) -> bool:
        if not self.criterion or not self.by_the_costs:
            return False
        if not (derived := self.by_the_costs.criterion):
            return True
        one, other = ((faults + 0.5) / periods for periods, faults in (self.criterion, derived))
        return max(one / other, other / one) >= CLEARLY


def criterion_for(break_even: float, longest: int = LONGEST_WINDOW, week: float = 1) -> Criterion | None:
    """A short window is fooled by chance, and a long one lags. docs/forecast.md has the replays behind this one.

    It holds three faults at the break-even rate, within four to eight weeks of `week` periods each; or one, if that
    takes longer. Past 26 weeks it is a run with no fault, long enough to hold half of one.
    """
    if break_even == math.inf:
        return None
    rate = max(break_even, 1e-9) * (1 + 1e-9)
    steady, for_one = min(math.ceil(STEADY_COUNT / rate / week), USUAL), min(math.ceil(1 / rate / week), LONG)
    weeks = max(SHORTEST, steady, for_one, math.ceil(0.5 / rate / week))
    periods = min(math.ceil(weeks * week - 1e-9), longest)
    return Criterion(periods, math.floor(periods * rate))


def _week(data: FaultData) -> float:
    """Periods with no dates are treated as weeks."""
    return data.calendar and periods_in(1, "week", data) or 1


def rule_in_force(question: Question) -> ExitRule:
    """For a verdict alone, so an agreed rule is not set beside what the costs would say."""
    if question.stage is Stage.AFTER:
        return team_rule(question)
    if question.agreed:
        return checked(question.agreed, question.analysis.data)
    return release_rule(question, break_even(question))


def team_rule(question: Question) -> ExitRule:
    costs, data = question.problem.costs, question.analysis.data
    criterion = criterion_for(costs.team_break_even, min(math.ceil(costs.life / 2), LONGEST_WINDOW), _week(data))
    return checked(criterion, data, question.problem.release or 0)


def break_even(question: Question, best: WholePolicy | None = None) -> float:
    """The faults in a period at which testing stops paying, with no date, target or lateness in the way.

    `best` is the question's own best policy, if that is known.
    """
    curve, problem = _curve_and_problem(question, question.without((*RELEASE_CONSTRAINTS, "late")))
    return _at_the_best_release(curve, problem, best if problem == question.problem else None)


def release_rule(question: Question, on_time: float) -> ExitRule:
    """`on_time` is the break-even."""
    data, rule = question.analysis.data, _from_the_costs(question, on_time)
    if question.agreed:
        return checked(question.agreed, data)._replace(by_the_costs=rule)
    # As faults die down the team drops out of the plan, which tightens the rule. One that was met must stay met.
    if not rule.is_met and (then := question.before_empty_period):
        earlier = release_rule(then, break_even(then))
        return checked(earlier.criterion, data) if earlier.is_met else rule
    return rule


def _from_the_costs(question: Question, on_time: float) -> ExitRule:
    criterion = partial(criterion_for, week=_week(question.analysis.data))
    problem, pace, costs = question.problem, question.analysis.pace, question.problem.costs
    most = math.inf
    if problem.reliability is not None:
        most = -math.log(problem.reliability) / (costs.environment * problem.mission) * (pace.coming if pace else 1)
    first, later = criterion(min(on_time, most)), None
    if costs.counts_lateness and first:
        assert isinstance(costs.due, int)
        curve, late = _curve_and_problem(question, question.without(RELEASE_CONSTRAINTS))
        rate = max(_at_the_best_release(curve, replace(late, earliest=max(costs.due, question.today))), on_time)
        later = criterion(min(rate, most, max(question.analysis.data.total, on_time)))
        first, later = (later, None) if costs.due <= question.today else (first, None if later == first else later)
    return checked(first, question.analysis.data)._replace(when_late=later)


def _curve_and_problem(question: Question, problem: Problem) -> tuple[Curve, Problem]:
    if question.stage is Stage.BEFORE:
        return question.analysis.curve, problem
    # The rule is for the day when faults have died down, and by then the end of the life plays no part.
    life = min(max(problem.costs.life, math.ceil(20 * question.today / problem.costs.environment)), LONGEST_LIFE)
    return question.analysis.unnamed.predictive.to_its_end().curve, replace(
        problem, costs=replace(problem.costs, life=life)
    )


def _at_the_best_release(curve: Curve, problem: Problem, best: WholePolicy | None = None) -> float:
    return remembered(curve, ("break-even", problem), lambda: _at(curve, problem, best or problem.decide(curve)))


def _at(curve: Curve, problem: Problem, policy: WholePolicy | Decision | None) -> float:
    if policy and (rate := risk.break_even(curve, problem, policy)) is not None:
        return rate
    # With next to no faults left, only a contract would keep a team.
    costs = problem.costs
    saving = (costs.fix_maintained if problem.maintenance else costs.fix_unmaintained) - costs.fix_testing
    price = costs.testing + costs.lateness(problem.earliest + 1) - costs.lateness(problem.earliest)
    return float(price / saving) if saving > 0 else math.inf


def checked(criterion: Criterion | None, data: FaultData, since: int = 0) -> ExitRule:
    """Against the last whole periods after `since`."""
    end = math.floor(data.duration)
    periods = min(criterion.periods, max(end - since, 0)) if criterion else 0
    before, now = data.found_by([end - periods, end])
    return ExitRule(criterion, None, periods, round(now - before))
