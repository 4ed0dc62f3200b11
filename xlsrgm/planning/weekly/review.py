"""What the first page says, for every host: a report, the planner, the terminal."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from xlsrgm.core.data.faults import FaultData
from xlsrgm.core.messages import joined
from xlsrgm.planning.answers.backlog import OpenFaults
from xlsrgm.planning.answers.exit_rule import ExitRule
from xlsrgm.planning.answers.verdict import Verdict
from xlsrgm.planning.forecast import Forecast, forecast_sentence
from xlsrgm.planning.plan import Plan
from xlsrgm.planning.weekly.warnings import gravest, short_form
from xlsrgm.planning.words import exit_rule, open_faults, sentences, verdict
from xlsrgm.planning.words.before_release import in_continuous_time
from xlsrgm.planning.words.change import what_changed
from xlsrgm.planning.words.wording import Timeline, counted, money, spanned, spelt_day

MOST_WORDS = 160
_RESERVED = 26  # for a page's title, its headings and its line on the notes
_NAMED_BUGS = 3


class Item(NamedTuple):
    """One criterion of the checklist."""

    name: str
    limit: str
    value: str
    is_met: bool


class Figure(NamedTuple):
    """`value` is for a cell, where `kind` is text, whole, date or money."""

    title: str
    text: str
    value: Any
    kind: str = "text"


@dataclass(frozen=True)
class Review:
    """Every text is short enough for one page. `notes` has all else, the warnings in full first."""

    version: str
    day: str
    verdict: Verdict | None
    title: str  # the verdict in a word or two
    reason: str  # a sentence, which follows the title and a colon
    remarks: list[str]
    checklist: list[Item]
    figures: list[Figure]
    outlook: list[str]
    changed: str
    warnings: list[str]  # those that could change the decision, in full
    notes: list[str]

    def name(self, project: str) -> str:
        """The project's, with the version that it was filtered to."""
        if self.version in project:
            return project
        return f"{project} {self.version}" if project else f"Version {self.version}"

    @property
    def grounds(self) -> str:
        """The reason as a sentence of its own, and the remarks."""
        return joined(f"{self.reason[:1].upper()}{self.reason[1:]}.", *self.remarks)

    @property
    def short_warnings(self) -> list[str]:
        return list(map(short_form, self.warnings))

    @property
    def caution(self) -> str:
        """The short warnings, on one line."""
        return joined("Warning:", *self.short_warnings) if self.warnings else ""

    @property
    def words(self) -> int:
        texts = [self.version, self.day, self.title, self.reason, *self.remarks, *self.outlook, self.changed]
        texts += [f"{name} {limit} {value} not met" for name, limit, value, _ in self.checklist]
        texts += [f"{figure.title} {figure.text}" for figure in self.figures]
        return len(" ".join([*texts, *self.short_warnings]).split())

    def within_a_page(self) -> "Review":
        """The last sentences of the outlook and the remarks give way. The notes have them too."""
        review = self
        while review.words > MOST_WORDS - _RESERVED and (review.outlook or review.remarks):
            if len(review.outlook) >= len(review.remarks):
                review = replace(review, outlook=review.outlook[:-1])
            else:
                review = replace(review, remarks=review.remarks[:-1])
        return review


def review_of(result: Plan | Forecast) -> Review:
    return (_of_plan(result) if isinstance(result, Plan) else _of_status(result)).within_a_page()


def _of_plan(plan: Plan) -> Review:
    answer, said, timeline, data = plan.answer, plan.summary, plan.timeline, plan.data
    judged, faults = answer.judgement.verdict, answer.open_faults
    unrounded = answer.assessment.unrounded if answer.assessment else None
    checklist = [*_rule(answer.outcome.rule, timeline), *_gate(faults), *_target(plan)]
    notes = (
        said.decision,
        said.why,
        joined("Exit rule:", said.exit_rule),
        plan.how_sure,
        said.details,
        said.driver,
        *plan.remarks,
        sentences.costs_used(answer.question.costs, timeline, said.mean_weight),
        sentences.ASSUMPTIONS,
    )
    return Review(
        data.version,
        _day(timeline),
        judged,
        verdict.title(judged, timeline),
        verdict.ground(answer, timeline),
        _texts(*verdict.remarks(answer, timeline), _holders(faults) if judged is Verdict.FIX_FIRST else ""),
        checklist,
        list(_figures(plan)),
        _texts(
            in_continuous_time(unrounded, timeline) if unrounded else "",
            *exit_rule.outlook(answer, timeline),
            _still_open(faults, timeline),
        ),
        what_changed(plan.track),
        gravest(plan.warnings, data.has_stated_end),
        _notes(plan.warnings, notes, data),
    )


def _of_status(status: Forecast) -> Review:
    assert status.data
    data, timeline, faults, judgement = status.data, Timeline(status.data), status.open_faults, status.judgement
    judged, remarks = judgement.verdict if judgement else None, []
    if judged is Verdict.FIX_FIRST:
        remarks = [_holders(faults)]
    elif judged is Verdict.RELEASE and faults and faults.serious:
        remarks = [open_faults.serious_open(faults)]
    expected = forecast_sentence(status, timeline.unit)
    odds = exit_rule.odds(status.chances, timeline) if status.chances and status.rule and not status.rule.is_met else ""
    figures = [Figure("Faults found", f"{data.total:,}", data.total, "whole")]
    if faults:
        figures.append(Figure("Still open", f"{faults.backlog.size:,}", faults.backlog.size, "whole"))
    return Review(
        data.version,
        _day(timeline),
        judged,
        verdict.title(judged, timeline) if judged else "No verdict",
        status.ground,
        _texts(*remarks),
        [*_rule(status.rule, timeline), *_gate(faults)],
        figures,
        _texts(expected, odds, _still_open(faults, timeline, is_release=False)),
        what_changed(status.track),
        gravest(status.warnings, data.has_stated_end),
        _notes(status.warnings, (*status.about_the_rule, expected, *status.details, sentences.FORECAST_ASSUMES), data),
    )


def _texts(*texts: str | None) -> list[str]:
    return [text for text in texts if text]


def _notes(warnings: Iterable[str], said: Iterable[str | None], data: FaultData) -> list[str]:
    return _texts(*(joined("Warning:", warning) for warning in warnings), *said, *data.notes)


def _day(timeline: Timeline) -> str:
    period, day = f"{timeline.unit} {timeline.today:,}", timeline.last_observed
    return f"{spelt_day(day)}, {period}" if day else period.capitalize()


def _rule(rule: ExitRule | None, timeline: Timeline) -> Iterator[Item]:
    if rule and rule.criterion:
        periods, faults = rule.criterion
        value = f"{rule.found:,}" if rule.periods == periods else f"{rule.found:,} in {rule.periods:,}"
        yield Item(f"Faults in {counted(periods, timeline.unit)}", f"at most {faults:,}", value, rule.is_met)


def _gate(faults: OpenFaults | None) -> Iterator[Item]:
    for check in faults.checks if faults else ():
        yield Item(f"Open {check.level or 'bugs'}", f"at most {check.most:,}", f"{check.open:,}", check.is_met)


def _target(plan: Plan) -> Iterator[Item]:
    problem = plan.problem
    if problem.reliability is not None:
        today = plan.answer.choice.curve.reliability(plan.timeline.today, problem.mission, problem.costs.environment)
        name = f"No failure in {spanned(problem.mission, plan.timeline.unit)}"
        yield Item(
            name, f"at least {100 * problem.reliability:.4g}%", f"{100 * today:.3g}%", today >= problem.reliability
        )


def _figures(plan: Plan) -> Iterator[Figure]:
    answer, said, timeline = plan.answer, plan.summary, plan.timeline
    # No date is given for a gate, and none is needed for today.
    if not answer.review and answer.judgement.verdict not in (Verdict.FIX_FIRST, Verdict.RELEASE):
        # Under an agreed rule, the odds say when that will be met.
        title = "Cheapest release" if answer.question.agreed else "Expected release"
        title = title if plan.problem.release is None else "Fixed release"
        if (release := plan.track.now.release) is None:
            yield Figure(title, "No date yet", "No date yet")
        elif release > timeline.today:
            day, text = timeline.day(release), timeline.spoken(release)
            yield Figure(title, text, day, "date") if day else Figure(title, text.capitalize(), text.capitalize())
    if policy := plan.whole_policy:
        left = max(policy.release + policy.maintenance - max(timeline.today, policy.release), 0)
        text = counted(left, f"more {timeline.unit}" if policy.release < timeline.today else timeline.unit)
        yield Figure("Keep the team", text if left else "No", text if left else "No")
    for title, value in (("Cost to come", said.cost_to_come), ("Budget (90%)", said.budget)):
        if value is not None:
            yield Figure(title, money(value, said.currency), value, "money")


def _holders(faults: OpenFaults | None) -> str:
    return open_faults.holding_the_gate(faults, _NAMED_BUGS) if faults else ""


def _still_open(faults: OpenFaults | None, timeline: Timeline, is_release: bool = True) -> str:
    if not faults or not faults.backlog.size:
        return ""
    return open_faults.still_open(faults, open_faults.when(faults, timeline, is_release))
