"""A plan in words. Commands, formulas and reports all say it from here."""

from collections.abc import Sequence

from xlsrgm.core.fitting.evidence import Ending
from xlsrgm.core.fitting.fit import Fit
from xlsrgm.core.fitting.trend import Trend
from xlsrgm.core.forecasting.outlook import Outlook
from xlsrgm.core.policy.cost_fields import ALL_FIELDS
from xlsrgm.core.policy.costs import Costs
from xlsrgm.core.policy.problem import Problem
from xlsrgm.core.policy.search import Policy
from xlsrgm.planning.answers.after_release import FieldReview
from xlsrgm.planning.answers.risk import Driver
from xlsrgm.planning.basis import Basis
from xlsrgm.planning.words.wording import Timeline, amount, counted, money

ASSUMPTIONS = "The plan assumes a stable code base, steady or stated test effort, and that faults are fixed when found."
KS_NOTE = (
    "A Kolmogorov-Smirnov (KS) p-value below 0.05 rejects the model. Where the counts vary much more than a Poisson "
    "process's do, it usually rejects even the right curve."
)
NO_DECISION = "No release date can be given."
_STREAM = "This is a tracker's history, not one test phase: new versions keep the faults coming, so it has no end."
_NEVER_FALLS = (
    "By the chosen model the fault rate is not falling, so no amount of testing would make the product better. "
    "Keep testing, and plan again when the counts fall."
)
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
    """Why the curve supports no plan, or nothing if it does."""
    if basis.supports_a_plan:
        return ""
    cause = (
        basis.named.no_estimate.replace(basis.named.name, "chosen", 1) or _NEVER_FALLS
        if basis.named
        else _STREAM
        if basis.is_stream
        else _NO_END[basis.ending]
    )
    return f"{cause} {basis.data.versions}".strip()


def decision(timeline: Timeline, policy: Policy, problem: Problem) -> str:
    unit, more = timeline.unit, policy.release - timeline.today
    unfinished = timeline.data.duration < timeline.today
    if more:
        test = f"Test {counted(more, 'more ' + unit)}" + f" after {unit} {timeline.today:,}" * unfinished
        test += f", and release after {timeline.when(policy.release)}"
    else:
        test = f"Release at the end of {timeline.when(policy.release)}" if unfinished else "Release now"
    test += ", as fixed." if problem.release is not None else "."
    if not policy.maintenance:
        return f"{test} Do not keep a maintenance team."
    until = timeline.day(policy.release + policy.maintenance)
    kept = counted(policy.maintenance, unit) + (f", until {until}" if until else "")
    return f"{test} Keep the maintenance team for {kept}{', as agreed' * (problem.maintenance is not None)}."


def unrounded_decision(timeline: Timeline, policy: Policy) -> str:
    return (
        f"In continuous time, release after {policy.release:,.2f} {timeline.unit}s of testing in all, and keep the "
        f"maintenance team for {policy.maintenance:,.2f}."
    )


def why(timeline: Timeline, break_even: float | None, rate: float) -> str:
    if break_even is None:
        return "More testing would not pay: what it finds would cost no more to fix after the release."
    return (
        f"Testing pays while it finds more than {amount(break_even)} faults a {timeline.unit}, and it now finds about "
        f"{amount(rate)}."
    )


def field_faults(expected: float, low: float, high: float) -> str:
    about = f"{expected:,.0f}" if expected >= 10 else amount(expected)
    return f"About {about} faults will reach the field; with 90% confidence, {low:,.0f} to {high:,.0f}."


def constraint(timeline: Timeline, problem: Problem, policy: Policy, free: Policy | None, currency: str) -> str:
    held = {"fixed date": problem.release, "contract": problem.maintenance, "deadline": problem.latest}
    what = " and the ".join(name for name, value in held.items() if value is not None)
    if not what or free is None:
        return ""
    if (free.release, free.maintenance) == (policy.release, policy.maintenance):
        return f"Nothing is lost by the {what}: this is the best plan anyway."
    return (
        f"Keeping to the {what} costs {money(policy.cost - free.cost, currency)} more than the best free choice: a "
        f"release after {timeline.when(free.release)}, with the team for {counted(free.maintenance, timeline.unit)}."
    )


def team_pays(timeline: Timeline, costs: Costs) -> str:
    saving = costs.fix_unmaintained - costs.fix_maintained
    if saving <= 0:
        return "The team saves nothing on a fix."
    return f"The team pays while the field finds more than {amount(costs.team / saving)} faults a {timeline.unit}."


def fixed_without_end(timeline: Timeline, outlook: Outlook, costs: Costs, release: int) -> tuple[str, str]:
    """The decision, and what can be said of the near future, where the date is fixed and faults are not slowing."""
    span = min(costs.life, max(1, timeline.today // 2))
    expected, low, high = outlook.in_field(release, costs.environment * span, 0.9)
    return (
        f"The release is fixed after {timeline.when(release)}, but faults show no end, so no last day can be given for "
        "the team. Keep it, and plan again with the field's faults.",
        f"Expect about {amount(expected)} faults in the first {counted(span, timeline.unit)} in the field; with 90% "
        f"confidence, {low:,.0f} to {high:,.0f}. How many come after that cannot be told yet.",
    )


def field_decision(timeline: Timeline, policy: Policy | None) -> str:
    if policy is None:
        return "Keep the maintenance team: faults show no end yet. Plan again when they fall."
    end = policy.release + policy.maintenance
    if end <= timeline.today:
        return "Let the maintenance team go now."
    more = counted(end - timeline.today, f"more {timeline.unit}")
    return f"Keep the maintenance team for {more}, until {timeline.when(end)}."


def field_confidence(timeline: Timeline, found: FieldReview) -> str:
    periods, (low, high) = counted(timeline.today - found.released, timeline.unit), found.foreseen
    return (
        f"The field has found {counted(found.found, 'fault')} in {periods}, {found.verdict} the range of {low:,.0f} to "
        f"{high:,.0f} that was given at release."
    )


def field_factor(timeline: Timeline, found: FieldReview) -> str:
    middle, low, high = found.factor
    unit = timeline.unit
    return (
        f"One {unit} in the field now seems to equal {middle:.2g} of testing; with 90% confidence, {low:.2g} to "
        f"{high:.2g}."
    )


def confidence(timeline: Timeline, release_range: tuple[int, int | None], named: Fit | None) -> str:
    early, late = release_range
    if late is None:
        where = f"is at the end of {timeline.when(early)} or later, and may be far later"
    elif early == late:
        where = f"is at the end of {timeline.when(early)}"
    else:
        where = f"lies between {timeline.when(early)} and {timeline.when(late)}"
    premise = "If the chosen model is right, then with" if named else "With"
    return f"{premise} 90% confidence{'' if named else ','} the best release {where}."


def window(timeline: Timeline, low: int, high: int | None) -> str:
    if high is None:
        return f"Any release from {timeline.when(low)} on is within 1% of the lowest cost still to come."
    releases = f"Any release from {timeline.when(low)} to {timeline.when(high)}" if low < high else "No other release"
    return f"{releases} is within 1% of the lowest cost still to come."


def driver(timeline: Timeline, top: Driver) -> str:
    if not top.release_swing and not top.maintenance_swing:
        return "No cost input changes the decision when it is a fifth lower or a quarter higher."
    what, swing = ("release", top.release_swing) if top.release_swing else ("end of maintenance", top.maintenance_swing)
    return (
        f"The input that matters most is the {ALL_FIELDS[top.name].title.lower()}: from a fifth lower to a quarter "
        f"higher, it moves the {what} by {counted(swing, timeline.unit)}."
    )


def laplace(trend: Trend) -> str:
    return f"Laplace trend test: {trend.statistic:+.2f}, {trend.verdict}."


def fit_notes(fits: Sequence[Fit]) -> list[str]:
    """The fits' notes, each said once."""
    names: dict[str, dict[str, None]] = {}
    for fit in fits:
        if fit.note:
            always = all(other.note == fit.note for other in fits if other.name == fit.name)
            names.setdefault(fit.note, {})[fit.name if always else fit.label] = None
    return [f"{', '.join(models)}: {note}." for note, models in names.items()]


def about_intervals(fits: Sequence[Fit], dispersion: float | str) -> str:
    if isinstance(dispersion, str):
        return "The 95% confidence intervals allow for each model's own dispersion."
    said = f"The 95% confidence intervals assume a dispersion of {dispersion:g}."
    if dispersion == 1 and 2 < (shown := fits[0].dispersion) < 1e6:
        said += f" These data show {shown:.1f}, so they are too narrow. Widen them with dispersion (--dispersion)."
    return said
