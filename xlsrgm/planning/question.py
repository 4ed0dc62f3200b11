"""What was typed, checked and turned into planning periods. Nothing after this reads an option as it was typed."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, NamedTuple

from xlsrgm.core import checks
from xlsrgm.core.data.faults import FaultData, shortage
from xlsrgm.core.data.moments import date_among, length_of, period_of, spelt_length, undated, whole_length_of
from xlsrgm.core.errors import InputError
from xlsrgm.core.forecasting.stopping import Criterion
from xlsrgm.core.messages import option
from xlsrgm.core.policy.cost_fields import OPTIONAL, OPTIONAL_PRICES
from xlsrgm.core.policy.costs import NO_DUE, Costs, check_maintenance
from xlsrgm.core.policy.problem import Problem
from xlsrgm.planning.agreed_rule import agreed_rule
from xlsrgm.planning.analysis import Analysis
from xlsrgm.planning.levels import Limit, Mix, gate_limits, level_weights, mix_of
from xlsrgm.planning.options import COST_STAGES, OPTIONS, CostsPeriod, Kind, Stage

_MOMENTS = [name for name, each in OPTIONS.items() if each.kind is Kind.MOMENT]
_IN_WHOLE_PERIODS = ("life", *_MOMENTS, "due", "maintenance")


class Rounding(NamedTuple):
    """A date that falls inside a period, or a length that is not a whole number of them."""

    name: str
    typed: date | str
    periods: int


@dataclass(frozen=True)
class Question:
    """Options that do not apply at the stage are named in `unused`, and are otherwise as if they were left out."""

    analysis: Analysis
    stage: Stage
    problem: Problem  # after the release, that is its fixed `release`
    earliest: int  # the user's own bound, where the problem's is never before today
    continuous: bool
    currency: str
    given: frozenset[str]  # the options and optional costs that are in force
    unused: tuple[str, ...]
    roundings: tuple[Rounding, ...]
    last_days: Mapping[int, date]  # the periods that a typed date ends early, as a launch on a Friday does a week
    agreed: Criterion | None  # the exit rule, if the team has fixed one
    gate: tuple[Limit, ...]
    weights: Mapping[str, float]
    costs: Costs  # those of the problem, before the weights

    @property
    def mix(self) -> Mix | None:
        return mix_of(self.weights, self.analysis.data)

    @property
    def today(self) -> int:
        return math.ceil(self.analysis.data.duration)

    @property
    def rule_options(self) -> list[str]:
        """Those in force that bear on the exit rule, and so count even where there is no best date."""
        return sorted(self.given & {"reliability", *OPTIONAL_PRICES})

    def on(self, analysis: Analysis) -> "Question":
        """The same question, as it would stand with the data of another day."""
        today = math.ceil(analysis.data.duration)
        stage = self.stage if self.stage is Stage.AFTER else Stage.BEFORE if analysis.supports_a_plan else Stage.NO_END
        costs = _weighted(self.costs, mix_of(self.weights, analysis.data))
        problem = replace(self.problem, costs=costs, earliest=max(today, self.earliest))
        return replace(self, analysis=analysis, stage=stage, problem=problem)

    @property
    def before_empty_period(self) -> "Question | None":
        then = self.analysis.before_empty_period
        return self.on(then) if then else None

    @property
    def is_fixed(self) -> bool:
        """Whether today's choice is made already: by a fixed release, or from the release on by a contract."""
        return (self.problem.maintenance if self.stage is Stage.AFTER else self.problem.release) is not None

    @property
    def life_is_over(self) -> bool:
        return self.stage is Stage.AFTER and self.problem.releases[0] + self.problem.costs.life <= self.today

    def without(self, names: Collection[str]) -> Problem:
        """The problem with some constraints lifted. "late" stands for all the cost of lateness."""
        costs = self.problem.costs.without_lateness if "late" in names else self.problem.costs
        lifted: dict[str, Any] = {name: self.today if name == "earliest" else None for name in names if name != "late"}
        return replace(self.problem, **lifted, costs=costs)


def ask(analysis: Analysis, costs: Costs, options: Mapping[str, Any]) -> Question:
    """`options` are those of `plan` that the analysis has not used. Even one that does not apply must be valid."""
    data, today = analysis.data, math.ceil(analysis.data.duration)
    typed = {name: undated(name, value) for name, value in options.items() if not _is_blank(value)}
    values = _in_periods(typed, data)
    placed = costs.placed(data)
    is_out = "released" in values
    stage = Stage.AFTER if is_out else Stage.BEFORE if analysis.supports_a_plan else Stage.NO_END
    release = _released(values["released"], data) if is_out else values.get("release")
    if "maintenance" in typed:
        values["maintenance"] = _maintenance(typed["maintenance"], release, placed, data)
    if not is_out:
        _check_dates(values, today)
    elif values.get("release", release) != release:
        raise InputError(
            f"release is period {values['release']} and released is period {release}. Plans for a release do not "
            "apply once the product is out, so leave one of them out."
        )

    given = [name for name in OPTIONS if name in values and values[name] != OPTIONS[name].default]
    given += [name for name in OPTIONAL if getattr(placed, name)]
    # Until a release that the data do not reach, testing still goes on.
    if analysis.planned_effort is not None and not (is_out and values["released"] > data.duration):
        given.append("planned_effort")
    unused = [name for name in given if stage not in _stages(name)]
    placed = replace(placed, **_left_out(unused))
    defaults = {name: each.default for name, each in OPTIONS.items()} | {"mission": float(costs.periods_per(data))}
    values = defaults | {name: value for name, value in values.items() if name not in unused}
    weights = values["weights"] or {}
    problem = Problem(
        _weighted(placed, mix_of(weights, data)),
        today if is_out else max(today, values["earliest"]),
        values["reliability"],
        values["mission"],
        release,
        values["maintenance"],
        values["latest"],
    )
    used = {
        name: value for name, value in (typed | {"life": costs.life, "due": costs.due}).items() if name not in unused
    }
    roundings, last_days = _inexact(used, values | {"life": placed.life, "due": placed.due}, release, data)
    if (rule := values["exit_rule"]) and rule.rounded:
        roundings += (Rounding("exit rule's window", rule.rounded, rule.criterion.periods),)
    return Question(
        analysis,
        stage,
        problem,
        values["earliest"],
        values["continuous"],
        values["currency"],
        frozenset(given) - frozenset(unused),
        tuple(unused),
        roundings,
        last_days,
        rule and rule.criterion,
        values["max_open"] or (),
        weights,
        placed,
    )


def _weighted(costs: Costs, mix: Mix | None) -> Costs:
    if mix is None:
        return costs
    mean = mix.mean
    return replace(costs, fix_maintained=mean * costs.fix_maintained, fix_unmaintained=mean * costs.fix_unmaintained)


def _is_blank(value: Any) -> bool:
    return value is None or isinstance(value, CostsPeriod)


def _stages(name: str) -> Stage:
    return OPTIONS[name].stages if name in OPTIONS else COST_STAGES.get(name, Stage.ALWAYS)


def _left_out(unused: list[str]) -> dict[str, Any]:
    return {name: NO_DUE if name == "due" else 0.0 for name in unused if name in OPTIONAL}


def _in_periods(typed: Mapping[str, Any], data: FaultData) -> dict[str, Any]:
    """Each by its kind. The maintenance waits for the release, as it may be a date."""

    def convert(name: str, value: Any) -> Any:
        match OPTIONS[name].kind:
            case Kind.MOMENT:
                return period_of(name, value, data, at_least=name == "earliest")
            case Kind.LENGTH:
                return checks.positive(name, length_of(name, value, data))
            case Kind.CHANCE:
                return checks.probability(name, value)
            case Kind.RULE:
                return agreed_rule(value, data)
            case Kind.LEVELS:
                return gate_limits(value, data) if name == "max_open" else level_weights(value, data)
            case Kind.SWITCH:
                return checks.flag(name, value)
        return str(value or "")

    return {name: convert(name, value) for name, value in typed.items() if name != "maintenance"}


def _released(released: int, data: FaultData) -> int:
    if released < data.duration:
        if data.kind == "counts" and released not in data.ends:
            raise InputError(f"released is period {released}, and no row of the data ends with it. Name one that does.")
        before = data.until(released)
        if lack := shortage(before) if before.effort is None or before.effort.any() else "There is no effort.":
            raise InputError(f"released is period {released}, which leaves too little testing before it. {lack}")
    return released


def _maintenance(typed: Any, release: int | None, costs: Costs, data: FaultData) -> int:
    if date_among(typed, data) is None:
        periods = whole_length_of("maintenance", typed, data)
    elif release is None:
        raise InputError("maintenance is a date, which needs a fixed release. Give a length, such as 20 or 6 months.")
    else:
        periods = checks.whole(
            "maintenance, counted from the release,", period_of("maintenance", typed, data) - release
        )
    check_maintenance(costs, periods)
    return periods


def _check_dates(values: Mapping[str, Any], today: int) -> None:
    earliest, latest = values.get("earliest", 0), values.get("latest", math.inf)
    for name in filter(values.__contains__, ("release", "latest")):
        if (period := values[name]) < today:
            raise InputError(
                f"{name} is period {period}, but the data run to period {today}. Give a later one; if the product is "
                f"out, say when it was released with {option('released')}."
            )
        if not earliest <= period <= latest:
            bound = f"before earliest, which is {earliest}" if period < earliest else f"after latest, which is {latest}"
            raise InputError(f"{name} is period {period}, {bound}. Change one of them.")


def _inexact(
    typed: Mapping[str, Any], periods: Mapping[str, Any], release: int | None, data: FaultData
) -> tuple[tuple[Rounding, ...], dict[int, date]]:
    roundings, last_days = [], {}
    for name in filter(typed.__contains__, _IN_WHOLE_PERIODS):
        day = None if name == "life" else date_among(typed[name], data)
        if day and data.calendar:
            period = periods[name] + (release if name == "maintenance" else 0)
            end = data.calendar.last_day(period) or date.max
            if day > end or day < end and name == "earliest":
                roundings.append(Rounding(name, day, period))
            elif day < end and name != "due":
                last_days[period] = day
        elif spelt_length(typed[name]) and abs(length_of(name, typed[name], data) - periods[name]) > 1e-9:
            roundings.append(Rounding(name, typed[name].strip(), periods[name]))
    return tuple(roundings), last_days
