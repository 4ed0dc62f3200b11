"""What a project's line in the portfolio needs beyond its results. It is kept in the ledger, so all of it is JSON."""

from dataclasses import dataclass, field
from datetime import date

from xlsrgm.core.data.faults import LEAST_DATA, FaultData
from xlsrgm.planning.answers import risk
from xlsrgm.planning.answers.backlog import backlog_of
from xlsrgm.planning.answers.verdict import Verdict
from xlsrgm.planning.plan import Plan
from xlsrgm.planning.weekly.warnings import gravest, short_form
from xlsrgm.planning.words import verdict
from xlsrgm.planning.words.change import moved
from xlsrgm.planning.words.wording import counted

TOO_EARLY, FAILED = "too_early", "failed"
TITLES: dict[str, str] = {each.value: title for each, title in verdict.TITLES.items()}
TITLES |= {TOO_EARLY: "Too early to say", FAILED: "Failed"}


@dataclass(frozen=True)
class Glance:
    """`expected` is the last of testing, or with keep_team of the team.

    It and its range are days, as ordinals, if there is an `observed` day; and otherwise periods from today.
    """

    verdict: str  # a key of TITLES
    headline: str = ""
    open_bugs: int | None = None
    observed: int | None = None
    expected: int | None = None
    low: int | None = None
    high: int | None = None  # None beside a `low`, if the range has no end
    moved: int | None = None  # in periods
    doubts: list[str] = field(default_factory=list)  # the warnings that could change the decision, in short

    def day(self, value: int | None) -> date | None:
        return date.fromordinal(value) if self.observed and value is not None else None


def glance_at(plan: Plan) -> Glance:
    answer, timeline = plan.answer, plan.timeline
    judged, observed = answer.judgement.verdict, timeline.last_observed
    expected, low, high = _periods(plan)

    def placed(period: int | None) -> int | None:
        if period is None:
            return None
        if not observed:
            return period - timeline.today
        day = timeline.day(period)
        return day.toordinal() if day else None

    return Glance(
        judged.value,
        verdict.headline(answer, timeline),
        plan.summary.backlog,
        observed.toordinal() if observed else None,
        placed(expected),
        placed(low),
        placed(high),
        # What moves is the date that the costs choose, which an agreed rule's date need not be.
        moved(plan.track) if expected is not None and expected == answer.until else None,
        list(map(short_form, gravest(plan.warnings, plan.data.has_stated_end))),
    )


def _periods(plan: Plan) -> tuple[int | None, int | None, int | None]:
    """The expected period and its 90% range: under an agreed rule, those of meeting it."""
    answer, judged = plan.answer, plan.answer.judgement.verdict
    if judged in (Verdict.FIX_FIRST, Verdict.LET_TEAM_GO):
        return None, None, None
    if judged is Verdict.RELEASE:
        return plan.timeline.today, None, None
    if answer.review:
        return answer.until, None, None
    expected, (first, last) = answer.expected_release, plan.problem.releases
    if expected is None or first >= last:
        return expected, None, None
    low, high = plan.summary.release_low, plan.summary.release_high
    if answer.question.agreed:
        low, high = (answer.chances.reaches((1 + side * risk.LEVEL) / 2) for side in (-1, 1))
        high = int(last) if last < (high or float("inf")) else high
    if low is None:
        return expected, None, None
    return expected, min(max(low, int(first)), expected), None if high is None else max(high, expected)


def too_early(data: FaultData | None) -> Glance:
    """With no data, no fault was left to read."""
    backlog = backlog_of(data) if data else None
    found = counted(data.total, "fault") if data else "no faults"
    why = f"{found}, but in too few periods" if data and data.total >= LEAST_DATA else f"{found} so far"
    return Glance(TOO_EARLY, f"{TITLES[TOO_EARLY]}: {why}.", backlog.size if backlog else None)
