"""The answer where the faults show no end, in words and single values."""

from typing import Any

from xlsrgm.core.fitting.evidence import Ending
from xlsrgm.core.messages import joined
from xlsrgm.planning.answers.no_end import NoEnd
from xlsrgm.planning.question import Question
from xlsrgm.planning.words import sentences
from xlsrgm.planning.words.wording import Timeline, amount, counted

_STREAM = "This is a tracker's history, not one test phase: new versions keep the faults coming, so it has no end."
_NEVER_FALLS = (
    "By the chosen model the fault rate is not falling, so no amount of testing would make the product better."
)
_NO_END = {
    Ending.SHOWN: "Faults have slowed only in the last lull, which may be a pause in testing, so they show no end yet.",
    Ending.NOT_SLOWING: (
        "Faults are not clearly slowing: a curve that never levels off explains the data as well as any that does, so "
        "there is no finite estimate of the faults that remain."
    ),
    Ending.TOO_SLOW: (
        "Every model that fits these data has no finite estimate: the fault rate falls too slowly to show an end."
    ),
}


def reason(question: Question) -> str:
    analysis = question.analysis
    if analysis.named and analysis.named.no_estimate:
        note = analysis.named.note
        parts = [f"The chosen model has no finite estimate: {note}. Test for longer, or try another model."]
    elif analysis.named:
        parts = [_NEVER_FALLS]
    else:
        parts = [_STREAM if analysis.is_stream else _NO_END[analysis.evidence.ending]]
    return joined(*parts, analysis.data.versions)


def results(question: Question, no_end: NoEnd, timeline: Timeline) -> dict[str, Any]:
    release, contract, unit = question.problem.release, question.problem.maintenance, timeline.unit
    if release is None or no_end.near is None:
        agreed = f"The contract keeps the team for {counted(contract or 0, unit)} from the release, whenever that is."
        return {"details": [] if contract is None else [agreed]}
    periods, expected, low, high = no_end.near
    fixed = f"The release is fixed after {timeline.when(release)}"
    values = {
        "release": release,
        "more": release - timeline.today,
        "release_date": timeline.day(release),
        "confidence": (
            f"Expect about {amount(expected)} faults in the first {counted(periods, unit)} in the field; with 90% "
            f"confidence, {low:,.0f} to {high:,.0f}. How many come after that cannot be told yet."
        ),
    }
    if contract is None:
        return values | {
            "plan": (
                f"{fixed}, but faults show no end, so no last day can be given for the team.",
                "Keep it, and plan again from the day of release.",
            ),
            "why": sentences.team_pays(timeline, question.problem.costs),
        }
    return values | {
        "plan": (f"{fixed}.", sentences.team_for(timeline, release, contract, True)),
        "why": "Both the release and the team's time are fixed. Faults show no end, so no cost can be given.",
        "maintenance": contract,
        "maintenance_end": timeline.day(release + contract),
    }
