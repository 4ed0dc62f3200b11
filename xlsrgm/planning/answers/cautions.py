"""What speaks against taking a plan or a forecast at its word. Each caution is the code of a warning."""

import math
from collections.abc import Iterator
from datetime import date

from xlsrgm.core.data.faults import FaultData
from xlsrgm.core.data.moments import days_in_a_period
from xlsrgm.core.fitting.evidence import Evidence
from xlsrgm.core.fitting.fit import Fit
from xlsrgm.planning.analysis import Analysis
from xlsrgm.planning.answers.after_release import FieldReview
from xlsrgm.planning.answers.answer import Answer
from xlsrgm.planning.answers.backlog import OpenFaults
from xlsrgm.planning.answers.before_release import Assessment
from xlsrgm.planning.answers.verdict import Verdict
from xlsrgm.planning.options import Stage
from xlsrgm.planning.question import Question

FEW_FAULTS, FEW_PERIODS = 20, 8


def _raised(**conditions: object) -> list[str]:
    return [code for code, holds in conditions.items() if holds]


def about_age(data: FaultData, today: date) -> list[str]:
    """Only commands and reports ask, so that a formula never depends on the clock."""
    last = math.ceil(data.duration)
    opens, closes = (data.calendar.last_day(last - back) if data.calendar else None for back in (1, 0))
    if opens is None or closes is None:
        return []
    is_taken_whole = data.duration == last and not data.has_stated_end
    return _raised(
        old_data=(today - closes).days > max(14, 1.5 * (closes - opens).days),
        period_running=opens < today and (closes - today).days > 2 and is_taken_whole,
    )


def about_data(analysis: Analysis) -> list[str]:
    usual_effort = analysis.pace and analysis.planned_effort is None
    return _raised(rate_jump=analysis.jump, lull=analysis.lull, usual_effort=usual_effort)


def about_forecast(analysis: Analysis, horizon: float) -> list[str]:
    no_end = analysis.predictive.curve.no_estimate
    return about_data(analysis) + _raised(no_end=no_end, far_ahead=not no_end and horizon > analysis.data.duration)


def about_open_faults(faults: OpenFaults | None, verdict: Verdict | None) -> list[str]:
    if faults is None:
        return []
    left = faults.still_open.expected if faults.still_open else 0 if faults.periods else faults.backlog.size
    return _raised(
        serious_open=faults.serious and verdict in (Verdict.RELEASE, Verdict.CLOSE_CALL),
        open_at_release=faults.time is not None and left >= 1,
    )


def about_options(question: Question) -> list[str]:
    has_no_end, given = question.stage is Stage.NO_END, question.given
    data, per = question.analysis.data, question.problem.costs.per
    return _raised(
        costs_unit=not per and data.calendar and days_in_a_period(data) != 7,
        period_assumed=per and not days_in_a_period(data),
        due_without_cost="due" in given and not question.problem.costs.counts_lateness,
        mission_without_target=has_no_end and "mission" in given and not given & {"reliability", "risk"},
        only_the_rule=has_no_end and question.rule_options,
    )


def about_plan(answer: Answer) -> Iterator[str]:
    analysis = answer.question.analysis
    yield from about_open_faults(None if answer.review else answer.open_faults, answer.judgement.verdict)
    if answer.review:
        yield from _in_the_field(analysis, answer.review)
    else:
        yield from _about_the_trend(analysis)
        yield from about_data(analysis)
    if answer.assessment:
        yield from _about_the_policy(answer, answer.assessment)
        if analysis.named:
            yield from _about_the_model(analysis.evidence, analysis.named)
    yield from _raised(close_call=answer.judgement.overturn, rule_differs=answer.outcome.rule.differs_from_the_costs)
    yield from _raised(discounted=answer.question.problem.costs.discount)


def _in_the_field(analysis: Analysis, review: FieldReview) -> list[str]:
    return _raised(
        release_after_data=review.released > math.ceil(analysis.data.duration),
        model_replaced=analysis.model and not review.tested.model,
        no_end_at_release=not review.tested.supports_a_plan,
        field_above_range=review.seen and review.seen.verdict == "above",
        rate_jump=not review.seen and analysis.jump,
        lull=not review.seen and analysis.lull,
    )


def _about_the_trend(analysis: Analysis) -> list[str]:
    verdict = analysis.evidence.trend.verdict
    cases = _raised(
        slowing_only_lately=analysis.evidence.shows_an_end,
        fewer_lately=analysis.recent_share < 0.75,
        rising=verdict == "rising",
        not_slowing=True,
    )
    return [] if verdict == "slowing" else cases[:1]


def _about_the_policy(answer: Answer, assessment: Assessment) -> list[str]:
    analysis, release = answer.question.analysis, assessment.policy.release
    data, evidence = analysis.data, analysis.evidence
    theirs, (low, high) = credible_releases(answer), assessment.window
    differ = theirs and (max(theirs) < low or high is not None and min(theirs) > high)
    return _raised(
        several_versions=data.versions,
        little_data=data.total < FEW_FAULTS or data.ends.size < FEW_PERIODS,
        endless_models_fit=any(fit.status == "unbounded" and evidence.credible(fit) for fit in evidence.continuous),
        many_to_come=sum(assessment.faults) > 1.5 * data.total,
        far_release=release > 3 * data.duration,
        models_differ=differ and not analysis.named and not assessment.constraints,
    )


def credible_releases(answer: Answer) -> list[int]:
    others = answer.sensitivity.alternatives if answer.sensitivity else []
    return [other.policy.release for other in others if answer.tested.evidence.credible(other.fit)]


def _about_the_model(evidence: Evidence, named: Fit) -> list[str]:
    no_limit = named.status == "ok" and not named.is_endless and named.intervals()["omega"][1] == math.inf
    return _raised(
        model_at_boundary=named.status == "boundary",
        model_endless=named.is_endless,
        model_fits_worse=not evidence.credible(named),
        model_total_unlimited=no_limit,
        only_model_ends=not no_limit and not evidence.shows_an_end,
    )
