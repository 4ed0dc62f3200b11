"""Warnings: what in the data speaks against taking a plan or a forecast at its word."""

import math
from collections.abc import Iterator
from datetime import date

from xlsrgm.core.data.faults import FaultData
from xlsrgm.core.fitting.evidence import Evidence
from xlsrgm.core.fitting.fit import Fit
from xlsrgm.core.policy.costs import Costs
from xlsrgm.planning.analysis import Analysis
from xlsrgm.planning.answers.after_release import FieldReview
from xlsrgm.planning.answers.answer import Answer
from xlsrgm.planning.answers.backlog import Backlog
from xlsrgm.planning.answers.before_release import Assessment
from xlsrgm.planning.words.wording import Timeline, amount, counted

FEW_FAULTS, FEW_PERIODS = 20, 8


def age_cautions(data: FaultData, today: date) -> list[str]:
    """What the day of the run shows. Only commands and reports ask, so that a formula never depends on the clock."""
    timeline = Timeline(data)
    opens, closes = (timeline.day(timeline.today - back) for back in (1, 0))
    if opens is None or closes is None:
        return []
    if (today - closes).days > max(14, 1.5 * (closes - opens).days):
        return [
            f"The data end in {timeline.when(timeline.today)}, well before today, and everything here is as of then. "
            "Add the faults found since; if there were none, set the end of observation."
        ]
    if opens < today and (closes - today).days > 2 and data.duration == timeline.today:
        return [f"The last {timeline.unit} is still running. Set the end of observation, so that it counts in part."]
    return []


def data_cautions(analysis: Analysis) -> Iterator[str]:
    yield from _about_shifts(analysis)
    if analysis.pace and analysis.planned_effort is None:
        yield (
            f"No planned effort was given, so each {Timeline(analysis.data).unit} to come is taken to have the usual "
            f"{amount(analysis.pace.planned)}."
        )


def _about_shifts(analysis: Analysis) -> Iterator[str]:
    timeline = Timeline(analysis.data)
    if jump := analysis.jump:
        per = f"usual {timeline.unit} of testing" if analysis.pace else timeline.unit
        yield (
            f"The fault rate jumps in {timeline.when(jump.period)}, from about {amount(jump.before)} to "
            f"{amount(jump.after)} a {per}. If new code caused that, plan on the data from there on; if more testing "
            "did, give its effort."
        )
    if lull := analysis.lull:
        counts = analysis.exposed.as_counts()
        start = float(counts.ends[-lull.rows - 1])
        first = math.floor(round(analysis.pace.time_at(start) if analysis.pace else start, 9)) + 1
        taken = (
            "A named model takes that for real progress."
            if analysis.named
            else "That is taken to be most likely a pause in testing until it has lasted longer."
        )
        yield (
            f"From {timeline.when(first)} there is a lull: {counted(lull.found, 'fault')}, where about "
            f"{amount(lull.expected)} were due. {taken}"
        )


def _about_the_discount(costs: Costs, timeline: Timeline) -> Iterator[str]:
    if costs.discount:
        yield (
            f"Amounts are discounted to the start of testing, so the cash needed is higher. A cost today counts "
            f"{costs.worth(timeline.data.duration):.0%}, and half as much {amount(math.log(2) / costs.discount)} "
            f"{timeline.unit}s later."
        )


def plan_cautions(answer: Answer, timeline: Timeline) -> Iterator[str]:
    analysis = answer.question.analysis
    yield from analysis.data.warnings
    if answer.review:
        yield from _in_the_field(analysis, answer.review)
    else:
        yield from _about_the_trend(analysis)
        yield from data_cautions(analysis)
    if answer.assessment:
        yield from _about_the_policy(analysis, answer.assessment, answer.backlog, timeline)
    yield from _about_the_discount(answer.question.problem.costs, timeline)


def _in_the_field(analysis: Analysis, review: FieldReview) -> Iterator[str]:
    if review.released > math.ceil(analysis.data.duration):
        yield (
            "The data end before the release, so the last testing is forecast too. If no fault has been found since, "
            "set the end of observation, or add rows of 0."
        )
    if analysis.model and not review.tested.model:
        yield "The chosen model shows no end to the faults of the test, so this plan is by the recommended forecast."
    if not review.tested.supports_a_plan:
        yield f"Faults showed no end at the release, so expect this plan to move. {analysis.data.versions}".strip()
    if review.seen and review.seen.verdict == "above":
        yield (
            "The field is finding more than the test data can explain, so the team may be needed for longer than this. "
            "Check for new code or many new users, and plan again soon."
        )
    if not review.seen:
        yield from _about_shifts(analysis)


def _about_the_policy(
    analysis: Analysis, assessment: Assessment, backlog: Backlog | None, timeline: Timeline
) -> Iterator[str]:
    data, evidence = analysis.data, analysis.evidence
    if call := assessment.close_call:
        instead = "give no release date" if call.release is None else f"test on until {timeline.when(call.release)}"
        yield (
            f"One ordinary {timeline.unit} could overturn this: if the next found {counted(call.faults, 'fault')}, "
            f"which is within its 90% range, the plan would {instead}."
        )
    if backlog and backlog.size and (backlog.clears is None or backlog.clears > assessment.policy.release):
        yield (
            f"At the recent pace, known faults will still be open at the release: {backlog.size:,} are open now. "
            "The plan takes each fault to be fixed when it is found."
        )
    if data.versions:
        yield f"The plan takes several versions for one test phase. {data.versions}"
    if data.total < FEW_FAULTS or data.ends.size < FEW_PERIODS:
        yield f"There is little data ({data.total} faults in {data.ends.size} rows), so expect the plan to move."
    if any(fit.status == "unbounded" and evidence.credible(fit) for fit in evidence.continuous):
        yield (
            "Models with no finite estimate fit about as well as the rest. "
            "If one of them is right, faults will keep coming for longer than this plan expects."
        )
    if sum(assessment.faults) > 1.5 * data.total:
        yield "Over a third of the faults are expected to be still to come, so expect the plan to move."
    release = assessment.policy.release
    if release > 3 * data.duration:
        yield (
            f"The release lies {release / data.duration:.0f} times as far out as the data reach. Plan again on the way."
        )
    if analysis.named:
        yield from _about_named(evidence, analysis.named)
        return
    theirs = [other.policy.release for other in assessment.alternatives if evidence.credible(other.fit)]
    low, high = assessment.window
    if theirs and not assessment.constraints and (max(theirs) < low or high is not None and min(theirs) > high):
        span = f"{min(theirs)} to {max(theirs)}" if max(theirs) > min(theirs) else f"{theirs[0]}"
        yield (
            f"The models that fit best would release at the end of {timeline.unit} {span}. This plan differs "
            "because it follows the recent fault rate, which forecasts real projects better."
        )


def _about_the_trend(analysis: Analysis) -> Iterator[str]:
    trend = analysis.evidence.trend
    if trend.verdict == "slowing":
        return
    test = f"trend test {trend.statistic:+.1f}"
    if analysis.evidence.shows_an_end:
        yield f"Only the last part of the test shows faults slowing; the whole does not ({test})."
    elif analysis.recent_share < 0.75:
        yield f"Over the whole test, faults are not slowing ({test}), though the last fifth found fewer than the mean."
    else:
        finding = "they came faster in its later part" if trend.verdict == "rising" else "no clear fall"
        yield f"Over the whole test, faults are not slowing ({test}: {finding})."


def _about_named(evidence: Evidence, named: Fit) -> Iterator[str]:
    if named.status == "boundary":
        yield f"The chosen model's parameters mean little, as {named.note}."
    if named.is_endless:
        yield "The chosen model's faults never run out, so the plan depends strongly on the life."
    if not evidence.credible(named):
        yield "The chosen model fits clearly worse than the best. Compare the plan with no model named."
    if named.status == "ok" and not named.is_endless and named.intervals()["omega"][1] == math.inf:
        yield ("The data set no upper limit on the chosen model's total of faults, so the release may be far later.")
    elif not evidence.shows_an_end:
        yield "With no model named, these data give no release date: they do not show an end to the faults."
