"""`plan`: from fault data and costs to a recommendation, with how far it can be trusted.

typed options -> Question -> before the release | no end in sight | after the release -> words -> Plan
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import date
from typing import Any

from xlsrgm.core.data.faults import FaultData, require_enough
from xlsrgm.core.data.periods import in_periods
from xlsrgm.core.errors import InputError
from xlsrgm.core.messages import option
from xlsrgm.core.models.families import CONTINUOUS
from xlsrgm.core.models.family import DEFAULT_SHAPE
from xlsrgm.core.policy.costs import Costs, require_costs
from xlsrgm.planning.analysis import Analysis
from xlsrgm.planning.answers.after_release import after_release
from xlsrgm.planning.answers.answer import Answer, Outcome
from xlsrgm.planning.answers.before_release import before_release
from xlsrgm.planning.answers.no_end import no_end
from xlsrgm.planning.options import ONE_PERIOD, Stage
from xlsrgm.planning.plan import Plan
from xlsrgm.planning.question import Question, ask
from xlsrgm.planning.words.description import describe

Moment = float | date | str
_ANSWERS: dict[Stage, Callable[[Question], Outcome]] = {
    Stage.BEFORE: before_release,
    Stage.NO_END: no_end,
    Stage.AFTER: after_release,
}


def plan(
    data: FaultData,
    costs: Costs,
    model: str | None = None,
    *,
    h: float | str | None = DEFAULT_SHAPE,
    period: float | None = None,
    earliest: Moment = 0,
    reliability: float | None = None,
    mission: float | str = ONE_PERIOD,
    planned_effort: float | None = None,
    release: Moment | None = None,
    maintenance: Moment | None = None,
    latest: Moment | None = None,
    released: Moment | None = None,
    currency: str = "",
    continuous: bool = False,
    exit_rule: str | None = None,
    max_open: int | str | Mapping[str, int] | None = None,
    weights: str | Mapping[str, float] | None = None,
) -> Plan:
    """The best policy from today onward, with how far it can be trusted.

    Parameters
    ----------
    data, costs
        What testing has found, and what things cost.
    model, h
        Plan by this one model, with that shape, in place of the blended forecast.
    period
        The length of a planning period in the data's unit of time. Failure times need it.
    earliest, latest, release, maintenance
        Bounds on the release, or a decision that is fixed: in periods, or for dated data as dates.
    reliability, mission
        The least chance of no failure in so many periods after the release.
    planned_effort
        For data with effort, that of each period to come. By default, the usual so far.
    released
        The product came out then, and later rows are field faults.
    currency
        Shown beside the amounts.
    continuous
        Give the policy and its cost in continuous time. All else is about whole periods.
    exit_rule
        An agreed rule, such as "6 faults in 4 weeks". It then decides the verdict in place of the costs.
    max_open
        The most bugs that may be open at the release: one number, or such as "Blocker=0, Critical=2".
    weights
        How many times as much a field fix costs, such as "Blocker=10, Critical=4". Other levels weigh 1.

    Returns
    -------
    Plan
        Its `policy` is None, with a `reason`, if the data support none. An option that does not apply gets a warning.

    Examples
    --------
    >>> costs = xlsrgm.Costs(2, 1, 5, 10, 50, life=200, environment=2)
    >>> policy = xlsrgm.plan(xlsrgm.read("faults.csv"), costs, "geometric").policy
    >>> policy.release, policy.maintenance
    (90, 34)
    """
    analysis = analyse(data, model, h, period, planned_effort)
    require_costs(costs, placed=False)
    return plan_on(
        analysis,
        costs,
        earliest=earliest,
        reliability=reliability,
        mission=mission,
        release=release,
        maintenance=maintenance,
        latest=latest,
        released=released,
        currency=currency,
        continuous=continuous,
        exit_rule=exit_rule,
        max_open=max_open,
        weights=weights,
    )


def analyse(
    data: FaultData, model: str | None, h: float | str | None, period: float | None, planned_effort: float | None
) -> Analysis:
    require_enough(data)
    if model is None and h != DEFAULT_SHAPE:
        raise InputError(
            f"h belongs to negative_binomial and discrete_weibull. Name one of them, or leave {option('h')} out."
        )
    if (
        period is None
        and data.kind == "times"
        and Analysis(data, model, h, compared=CONTINUOUS).predictive.curve.no_estimate
    ):
        # No choice of period would change that answer, so do not ask for one.
        period = data.typical_period
        note = f"No period was given, so periods here are the mean time between failures, {period:.6g}."
        data = replace(data, notes=(*data.notes, note))
    data, warnings = in_periods(data, period)
    return Analysis(replace(data, warnings=tuple(warnings)), model, h, planned_effort)


def plan_on(analysis: Analysis, costs: Costs, **options: Any) -> Plan:
    """The rest of a plan. Asked again with other costs or options, it fits nothing."""
    question = ask(analysis, costs, options)
    answer = Answer(question, _ANSWERS[question.stage](question))
    return Plan(answer, *describe(answer))
