"""Warnings: a sentence for each caution that an answer has raised."""

import math
from collections.abc import Iterator
from datetime import date

from xlsrgm.core.data.faults import FaultData
from xlsrgm.core.messages import Message, joined, option
from xlsrgm.planning.analysis import Analysis
from xlsrgm.planning.answers import cautions
from xlsrgm.planning.answers.answer import Answer
from xlsrgm.planning.options import Stage
from xlsrgm.planning.words import open_faults
from xlsrgm.planning.words.sentences import CONDITION
from xlsrgm.planning.words.wording import Timeline, amount, counted, listed

_WHY_UNUSED = {Stage.AFTER: "Once the product is out", Stage.NO_END: "While the faults show no end"}
_FIXED = {
    "no_end": "The data do not show an end to the faults, so do not rely on this forecast far ahead.",
    "far_ahead": f"This looks further ahead than testing has lasted, and holds only {CONDITION}.",
    "due_without_cost": (
        f"Being late costs nothing, so {option('due')} has no effect. Give {option('late')} too, or a deadline with "
        f"{option('latest')}."
    ),
    "mission_without_target": f"There is no reliability target or risk, so {option('mission')} has no effect.",
    "model_replaced": (
        "The chosen model shows no end to the faults of the test, so this plan is by the recommended forecast."
    ),
    "field_above_range": (
        "The field is finding more than the test data can explain, so the team may be needed for longer than this. "
        "Check for new code or many new users, and plan again soon."
    ),
    "endless_models_fit": (
        "Models with no finite estimate fit about as well as the rest. "
        "If one of them is right, faults will keep coming for longer than this plan expects."
    ),
    "many_to_come": "Over a third of the faults are expected to be still to come, so expect the plan to move.",
    "model_endless": "The chosen model's faults never run out, so the plan depends strongly on the life.",
    "model_fits_worse": "The chosen model fits clearly worse than the best. Compare the plan with no model named.",
    "model_total_unlimited": (
        "The data set no upper limit on the chosen model's total of faults, so the release may be far later."
    ),
    "only_model_ends": "With no model named, these data give no release date: they do not show an end to the faults.",
}
_TRENDS = {
    "slowing_only_lately": "Only the last part of the test shows faults slowing; the whole does not (trend test {}).",
    "fewer_lately": (
        "Over the whole test, faults are not slowing (trend test {}), though the last fifth found fewer than the mean."
    ),
    "rising": "Over the whole test, faults are not slowing (trend test {}: they came faster in its later part).",
    "not_slowing": "Over the whole test, faults are not slowing (trend test {}: no clear fall).",
}


def age_cautions(data: FaultData, today: date) -> list[str]:
    timeline = Timeline(data)
    old = f"The data end in {timeline.when(timeline.today)}, well before today, and everything here is as of then."
    remedy = "Add the faults found since; if there were none, set the end of observation."
    sentences = {
        "old_data": old if data.has_stated_end else f"{old} {remedy}",
        "period_running": (
            f"The last {timeline.unit} is still running. Set the end of observation, so that it counts in part."
        ),
    }
    return [Message(sentences[code], code) for code in cautions.about_age(data, today)]


def forecast_cautions(analysis: Analysis, horizon: float) -> list[str]:
    return [Message(_about_data(code, analysis), code) for code in cautions.about_forecast(analysis, horizon)]


def plan_cautions(answer: Answer, timeline: Timeline) -> Iterator[str]:
    question = answer.question
    for name in question.unused:
        sentence = f"{_WHY_UNUSED[question.stage]}, {option(name)} does not apply, so it is left out."
        yield Message(sentence, "option_unused")
    yield from (Message(_about_plan(code, answer, timeline), code) for code in cautions.about_options(question))
    yield from question.analysis.data.warnings
    yield from (Message(_about_plan(code, answer, timeline), code) for code in cautions.about_plan(answer))


def _about_data(code: str, analysis: Analysis) -> str:
    timeline, unit = Timeline(analysis.data), Timeline(analysis.data).unit
    match code:
        case "rate_jump" if jump := analysis.jump:
            per = f"usual {unit} of testing" if analysis.pace else unit
            return (
                f"The fault rate jumps in {timeline.when(jump.period)}, from about {amount(jump.before)} to "
                f"{amount(jump.after)} a {per}. If new code caused that, plan on the data from there on; if more "
                "testing did, give its effort."
            )
        case "lull" if lull := analysis.lull:
            taken = (
                "A named model takes that for real progress."
                if analysis.named
                else "The forecast allows for it being only a pause in testing."
            )
            return (
                f"From {timeline.when(analysis.lull_begins)} there is a lull: {counted(lull.found, 'fault')}, where "
                f"about {amount(lull.expected)} were due. {taken}"
            )
        case "usual_effort" if pace := analysis.pace:
            usual = amount(pace.planned)
            return f"No planned effort was given, so each {unit} to come is taken to have the usual {usual}."
    return _FIXED.get(code) or _TRENDS[code].format(f"{analysis.evidence.trend.statistic:+.1f}")


def _about_plan(code: str, answer: Answer, timeline: Timeline) -> str:
    question, data, unit = answer.question, timeline.data, timeline.unit
    match code:
        case "costs_unit":
            return f"The costs are taken to be for each {unit}. If they are for each week, say {option('per', 'week')}."
        case "period_assumed":
            return (
                f"The data do not say how long their periods are, so each is taken to be what the costs are for: "
                f"{question.problem.costs.per}."
            )
        case "release_after_data":
            said = "The data end before the release, so the last testing is forecast too."
            remedy = "If no fault has been found since, set the end of observation, or add rows of 0."
            return said if data.has_stated_end else f"{said} {remedy}"
        case "only_the_rule":
            names = listed(list(map(option, question.rule_options)))
            return f"With no end in sight, {names} can change only the exit rule."
        case "discounted":
            costs = question.problem.costs
            return (
                "Amounts are discounted to the start of testing, so the cash needed is higher. A cost today counts "
                f"{costs.worth(data.duration):.0%}, and half as much {amount(math.log(2) / costs.discount)} {unit}s "
                "later."
            )
        case "no_end_at_release":
            return joined("Faults showed no end at the release, so expect this plan to move.", data.versions)
        case "close_call" if call := answer.judgement.overturn:
            goes_on = "keep the team" if answer.review else "test on"
            instead = "give no release date" if call.until is None else f"{goes_on} until {timeline.when(call.until)}"
            return (
                f"One ordinary {unit} could overturn this: if the next found {counted(call.faults, 'fault')}, which is "
                f"within its 90% range, the plan would {instead}."
            )
        case "rule_differs" if derived := answer.outcome.rule.by_the_costs:
            if derived.criterion is None:
                return "Today's costs would set no rule at all: by them, more testing never pays."
            rule = f"{counted(derived.criterion.faults, 'fault')} in {counted(derived.criterion.periods, unit)}"
            return f"Today's costs would set a clearly different rule: {rule}."
        case "serious_open" if faults := answer.open_faults:
            return open_faults.serious_open(faults)
        case "open_at_release" if faults := answer.open_faults:
            left = faults.still_open.expected if faults.still_open else faults.backlog.size
            about = f"about {left:,.0f}" if faults.periods else f"{left:,.0f}"
            return f"The costs take each fault to be fixed when found, but the release would have {about} still open."
        case "several_versions":
            return joined("The plan takes several versions for one test phase.", data.versions)
        case "little_data":
            return f"There is little data ({data.total} faults in {data.ends.size} rows), so expect the plan to move."
        case "far_release" if policy := answer.whole_policy:
            times = policy.release / data.duration
            return f"The release lies {times:.0f} times as far out as the data reach. Plan again on the way."
        case "models_differ":
            theirs = cautions.credible_releases(answer)
            span = f"{min(theirs)} to {max(theirs)}" if max(theirs) > min(theirs) else f"{theirs[0]}"
            return (
                f"The models that fit best would release at the end of {unit} {span}. This plan differs because it "
                "follows the recent fault rate, which forecasts real projects better."
            )
        case "model_at_boundary" if named := question.analysis.named:
            return f"The chosen model's parameters mean little, as {named.note}."
    return _about_data(code, question.analysis)
