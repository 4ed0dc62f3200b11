"""A plan in words. Commands, formulas and reports all say it from here."""

from xlsrgm.core.fitting.evidence import Ending
from xlsrgm.core.fitting.fit import Fit
from xlsrgm.core.policy.cost_fields import FIELDS
from xlsrgm.core.policy.search import Policy
from xlsrgm.planning.basis import Basis
from xlsrgm.planning.risk import Driver
from xlsrgm.planning.wording import Timeline, counted

ASSUMPTIONS = "The plan assumes a stable code base, steady or stated test effort, and that faults are fixed when found."
NO_DECISION = "No release date can be given."
_STREAM = "This is a tracker's history, not one test phase: new versions keep the faults coming, so it has no end."
_NO_END = {
    Ending.NOT_SLOWING: (
        "Faults are not clearly slowing: a curve that never levels off explains the data as well as any that does, so "
        "there is no finite estimate of the faults that remain. Keep testing, and plan again when the counts fall."
    ),
    Ending.TOO_SLOW: (
        "Every model that fits these data has no finite estimate: the fault rate falls too slowly to show an end. "
        "Keep testing, and plan again when it falls further."
    ),
}


def no_end(basis: Basis) -> str:
    """Why the curve has no finite total, or nothing if it has one."""
    if not basis.outlook.curve.no_total:
        return ""
    cause = basis.named.no_total if basis.named else _STREAM if basis.is_stream else _NO_END[basis.ending]
    return f"{cause} {basis.data.versions}".strip()


def decision(timeline: Timeline, policy: Policy) -> str:
    unit, more = timeline.unit, policy.release - timeline.today
    unfinished = timeline.data.duration < timeline.today
    if more:
        test = f"Test {counted(more, 'more ' + unit)}" + f" after {unit} {timeline.today:,}" * unfinished
        test += f", and release after {timeline.when(policy.release)}."
    else:
        test = f"Release at the end of {timeline.when(policy.release)}." if unfinished else "Release now."
    if not policy.maintenance:
        return f"{test} Do not keep a maintenance team."
    until = timeline.day(policy.release + policy.maintenance)
    kept = counted(policy.maintenance, unit) + (f", until {until}" if until else "")
    return f"{test} Keep the maintenance team for {kept}."


def confidence(timeline: Timeline, release_range: tuple[int, int | None], named: Fit | None) -> str:
    early, late = release_range
    if late is None:
        where = f"is at the end of {timeline.when(early)} or later, and may be far later"
    elif early == late:
        where = f"is at the end of {timeline.when(early)}"
    else:
        where = f"lies between {timeline.when(early)} and {timeline.when(late)}"
    premise = f"If the {named.name} model is right, then with" if named else "With"
    return f"{premise} 90% confidence{'' if named else ','} the best release {where}."


def window(timeline: Timeline, low: int, high: int) -> str:
    releases = f"Any release from {timeline.when(low)} to {timeline.when(high)}" if low < high else "No other release"
    return f"{releases} is within 1% of the lowest cost still to come."


def driver(timeline: Timeline, top: Driver) -> str:
    if not top.release_swing and not top.maintenance_swing:
        return "No cost input changes the decision when it is a fifth lower or a quarter higher."
    what, swing = ("release", top.release_swing) if top.release_swing else ("maintenance limit", top.maintenance_swing)
    return (
        f"The input that matters most is {top.name} ({FIELDS[top.name].symbol}): from a fifth lower to a quarter "
        f"higher, it moves the {what} by {counted(swing, timeline.unit)}."
    )


def fit_notes(fits: list[Fit]) -> list[str]:
    """The fits' notes, each said once."""
    names: dict[str, list[str]] = {}
    for fit in fits:
        if fit.note:
            names.setdefault(fit.note, []).append(fit.name)
    return [f"{', '.join(models)}: {note}." for note, models in names.items()]
