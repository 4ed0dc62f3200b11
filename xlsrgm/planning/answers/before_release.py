"""Before the release: the best policy, why it is the best, and the numbers that stand behind it."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from xlsrgm.core.models.curve import Curve
from xlsrgm.core.policy.pricing import Faults, expected_faults, spent_testing
from xlsrgm.core.policy.search import WholePolicy
from xlsrgm.core.policy.searches.base import NoOptimum
from xlsrgm.core.progress import one_wait
from xlsrgm.planning.answers import risk
from xlsrgm.planning.answers.exit_rule import ExitRule, break_even, release_rule
from xlsrgm.planning.answers.sensitivity import Sensitivity, sensitivity_of
from xlsrgm.planning.options import CONSTRAINTS, RELEASE_CONSTRAINTS
from xlsrgm.planning.question import Question


class Binding(NamedTuple):
    """The options that set the date, and the best release without them; None if there would be no best one.

    There are no names where later releases only tie with the policy, so that no bound is reached.
    """

    names: tuple[str, ...]
    release: int | None


@dataclass(frozen=True)
class Assessment(Sensitivity):
    faults: Faults
    remaining: float
    field_reliability: float
    spent: float
    budget: float
    field_range: tuple[float, float]
    constraints: tuple[str, ...]  # those in force
    free: WholePolicy | None  # the best policy with none of them, where there are any
    constraint_cost: float | None  # what they add to that
    binding: Binding | None
    rule: ExitRule
    break_even: float  # the faults in a period at which testing stops paying; infinite if it never pays
    rate: float  # the faults that the next period of testing should find
    unrounded: WholePolicy | None  # the best policy in continuous time, if that was asked for


class NoBestPolicy(NamedTuple):
    """The faults show an end, but the costs or the constraints leave no policy that is best."""

    reason: str
    rule: ExitRule


@one_wait()
def before_release(question: Question) -> Assessment | NoBestPolicy:
    try:
        return _assess(question)
    except NoOptimum as error:
        return NoBestPolicy(error.message, release_rule(question, break_even(question)))


def _assess(question: Question) -> Assessment:
    analysis, problem, today = question.analysis, question.problem, question.today
    data, predictive, costs, curve = analysis.data, analysis.predictive, problem.costs, analysis.predictive.curve
    sensitivity = sensitivity_of(question, analysis, predictive)
    policy, spent = sensitivity.policy, spent_testing(curve, costs, data.duration)
    margin = break_even(question, policy)
    constraints = tuple(name for name in CONSTRAINTS if name in question.given)
    unrounded = replace(problem, earliest=max(data.duration, question.earliest))
    free = question.without(constraints).attempt(sensitivity.curve) if constraints else None
    return Assessment(
        **vars(sensitivity),
        faults=Faults(*map(float, expected_faults(curve, costs, policy.release, policy.maintenance))),
        remaining=curve.remaining(data.duration),
        field_reliability=curve.reliability(policy.release, problem.mission, costs.environment),
        spent=spent,
        # A rare dear outcome can lift the mean above the quantile, and nobody budgets below what they expect.
        budget=max(risk.budget(predictive, costs, policy, question.mix, problem.mission), sensitivity.to_come),
        field_range=predictive.in_field(policy.release, float(costs.exposure(costs.life)), risk.LEVEL)[1:],
        constraints=constraints,
        free=free,
        constraint_cost=max(sensitivity.to_come - problem.cost_since(data.duration, curve, free), 0) if free else None,
        binding=_binding(question, sensitivity.curve, policy),
        rule=release_rule(question, margin),
        break_even=margin,
        rate=float(curve.faults_between(np.array(float(today)), np.array(today + 1.0))),
        unrounded=unrounded.solve(curve, True) if question.continuous else None,
    )


def _binding(question: Question, curve: Curve, policy: WholePolicy) -> Binding | None:
    """One bound or target whose lifting moves the release; or else all of them together; or else lateness."""
    if question.problem.release is not None:
        return None
    bounds = tuple(name for name in RELEASE_CONSTRAINTS if name in question.given)
    trials = [(name,) for name in bounds] + ([bounds] if len(bounds) > 1 else [])
    for names in trials + ([("late",)] if question.problem.costs.counts_lateness else []):
        other = question.without(names).attempt(curve)
        if other is None and "latest" in names and policy.release != question.problem.latest:
            return Binding((), None)
        if other is None or other.release != policy.release:
            return Binding(names, other.release if other else None)
    return None
