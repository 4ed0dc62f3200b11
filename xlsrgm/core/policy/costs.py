"""What things cost."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import special

from xlsrgm.core import checks
from xlsrgm.core.checks import Ints
from xlsrgm.core.data.faults import FaultData
from xlsrgm.core.data.moments import as_date, period_of, periods_in, spelt_length, spelt_period, whole_length_of
from xlsrgm.core.errors import InputError, suggest
from xlsrgm.core.policy.cost_fields import ALL_FIELDS, FIELDS, FURTHER, LATENESS
from xlsrgm.core.spelling import folded

LONGEST_LIFE = 100_000
LARGEST_COST = 1e100
PER_PERIOD = " Give the rate for one period: 10% a year is about 0.002 a week."
_REMEDIES = {"life": " Count in longer periods.", "discount": PER_PERIOD}
CURRENCY = "currency"  # may stand among the costs, and is only shown
PER = "per"  # so may the time that they are for


NO_DUE = checks.Default(0)


@dataclass(frozen=True)
class Costs:
    """What things cost, in any one currency.

    Parameters
    ----------
    testing, team
        One period of testing (the paper's k0), and of the maintenance team (kW).
    fix_testing, fix_maintained, fix_unmaintained
        A fix during testing (c0), in the field with the team (cW), and without it (cL).
    life
        Periods in the field (nL). For a plan, it may be a length such as "3y".
    environment
        Test periods that equal one field period (a).
    due, late, late_step
        A release k periods after `due` costs k late + k(k-1)/2 late_step. For a plan, `due` may be a date.
    fixed, risk
        Paid in any case, and if the first mission after the release has a failure.
    discount
        What is spent at time t counts exp(-discount t) times, except for those two and lateness.
    per
        The period that all of these count, such as "week". `plan` converts them to the data's own periods.

    Examples
    --------
    >>> xlsrgm.Costs(2, 1, 5, 10, 50, life=200, environment=2).fix_unmaintained
    50.0
    """

    testing: float
    team: float
    fix_testing: float
    fix_maintained: float
    fix_unmaintained: float
    life: Any
    environment: float = 1.0
    due: int | date = NO_DUE
    late: float = 0.0
    late_step: float = 0.0
    fixed: float = 0.0
    risk: float = 0.0
    discount: float = 0.0
    per: str | None = None

    def __post_init__(self) -> None:
        if self.per is not None:
            spelt_period(PER, self.per)
        for name, field in ALL_FIELDS.items():
            place, value = f"{name} ({field.symbol})" if name in FIELDS else name, getattr(self, name)
            if name == "due":
                given = value is not None and not isinstance(value, checks.Default)
                object.__setattr__(self, name, (as_date(value) or checks.whole(name, value)) if given else NO_DUE)
                continue
            if name == "life" and spelt_length(value):
                continue
            if name == "life":
                value, most = checks.whole(place, value, minimum=1), float(LONGEST_LIFE)
            elif name == "environment":
                value, most = checks.positive(place, value), 1e9
            else:
                value, most = checks.at_least_zero(place, value), 1.0 if name == "discount" else LARGEST_COST
            if value > most:
                raise InputError(f"{place} is {value:,.15g}, past the limit of {most:,.15g}.{_REMEDIES.get(name, '')}")
            object.__setattr__(self, name, value)
        if self.counts_lateness and self.due is NO_DUE:
            raise InputError("late and late_step need due, the period after which a release is late. Give it too.")

    @property
    def counts_lateness(self) -> bool:
        return self.late > 0 or self.late_step > 0

    @property
    def without_lateness(self) -> "Costs":
        return replace(self, late=0, late_step=0) if self.counts_lateness else self

    @property
    def team_break_even(self) -> float:
        """The field faults in a period above which the team pays for itself."""
        saving = self.fix_unmaintained - self.fix_maintained
        return self.team / saving if saving > 0 else math.inf

    def lateness(self, release: Any) -> Any:
        if not self.counts_lateness:
            return 0.0
        assert isinstance(self.due, int)
        periods = np.maximum(np.asarray(release, dtype=float) - self.due, 0.0)
        # Within the first period the parabola may dip below 0.
        return np.maximum(periods * (self.late + (periods - 1) / 2 * self.late_step), 0.0)

    def worth(self, t: Any) -> Any:
        """What 1, spent at time t, counts."""
        return np.exp(-self.discount * t)

    def paid_for(self, start: Any, periods: Any) -> Any:
        """What 1 in each of so many periods counts."""
        return self.worth(start) * periods * special.exprel(-self.discount * periods) if self.discount else periods

    def periods_per(self, data: FaultData) -> float:
        """How many of the data's periods the costs are for. That is 1 unless both say how long theirs is."""
        periods = periods_in(*spelt_period(PER, self.per), data) if self.per else None
        return round(periods or 1, 12)

    def placed(self, data: FaultData) -> "Costs":
        """In the data's periods, with a due date and a life such as "3y" too."""
        due = max(period_of("due", self.due, data), 1) if self.due else self.due
        life, periods = whole_length_of("life", self.life, data), self.periods_per(data)
        if periods == 1:
            return replace(self, due=due, life=life)
        # Any whole number of the costs' own periods of lateness must cost what it did.
        late = max(self.late + (1 / periods - 1) / 2 * self.late_step, 0) / periods
        return replace(
            self,
            testing=self.testing / periods,
            team=self.team / periods,
            life=max(round(life * periods), 1) if isinstance(self.life, int) else life,
            due=max(round(due * periods), 1) if isinstance(due, int) and 0 < due == self.due else due,
            late=late,
            late_step=self.late_step / periods**2,
            discount=self.discount / periods,
            per=data.calendar.period_name if data.calendar else data.unit,
        )

    def used(self) -> dict[str, Any]:
        """The paper's seven, and the others where they are set."""
        lateness = LATENESS if self.due or self.counts_lateness else ()
        names = (*FIELDS, *lateness, *(name for name in FURTHER if getattr(self, name)))
        return {name: getattr(self, name) for name in names}

    def stated(self) -> dict[str, Any]:
        """Those, and the time that they are for, if that was given."""
        return self.used() | ({PER: self.per} if self.per else {})

    def exposure(self, periods: Any) -> Ints:
        """floor(a x periods), exactly."""
        periods = np.asarray(periods, dtype=np.int64)
        top, bottom = _as_meant(self.environment)
        if max(top * int(periods.max(initial=1)), top, bottom) < 2**63:
            return periods * top // bottom
        return np.asarray(periods.astype(object) * top // bottom).astype(np.int64)


@lru_cache(maxsize=64)
def _as_meant(environment: float) -> tuple[int, int]:
    """As a ratio: a small fraction such as 1/3, or the decimal that Excel shows."""
    simple = Fraction(environment).limit_denominator(1000)
    return (simple if float(simple) == environment else Fraction(f"{environment:.15g}")).as_integer_ratio()


@lru_cache(maxsize=1024)
def field_named(label: str) -> str | None:
    """The cost field that a name or one of the paper's symbols means, in any case; "testing (k0)" too."""
    spellings = {folded(text): name for name, field in ALL_FIELDS.items() for text in (name, field.symbol, field.title)}
    spellings["environmentfactor"] = "environment"
    bracketed = re.fullmatch(r"(.*?)\((.*)\)\s*", label)
    meant = {spellings.get(folded(part)) for part in (label, *(bracketed.groups() if bracketed else ()))} - {None}
    meant = meant - FURTHER.keys() or meant  # as in "testing (fixed)"
    return meant.pop() if len(meant) == 1 else None


def named_costs(pairs: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    """Labelled values under their field names. A misspelt label is an error: ignoring it could lose `a`."""
    values: dict[str, Any] = {}
    for label, value in pairs:
        name = {CURRENCY: CURRENCY, PER: PER, "costsper": PER}.get(folded(label)) or field_named(label)
        if name is None:
            raise InputError(
                f"{label!r} is not a cost.{suggest(label, ALL_FIELDS)} The costs are {', '.join(ALL_FIELDS)}."
            )
        if name in values:
            raise InputError(f"{name} is given twice. Keep one.")
        values[name] = value
    return values


def complete_costs(values: dict[str, Any]) -> Costs:
    missing = [f"{name} ({field.symbol})" for name, field in FIELDS.items() if name not in {*values, "environment"}]
    if missing:
        raise InputError(f"These costs are missing: {', '.join(missing)}. Give a number for each.")
    return Costs(**{name: value for name, value in values.items() if name != CURRENCY})


def require_costs(costs: Any, placed: bool = True) -> None:
    if not isinstance(costs, Costs):
        raise InputError(f"costs must be an xlsrgm.Costs, not {type(costs).__name__}.")
    for name in ("life", "due") if placed else ():
        if not isinstance(value := getattr(costs, name), int):
            raise InputError(f"{name} is {value}, which only a plan can turn into periods. Give a number of periods.")


def check_maintenance(costs: Costs, maintenance: float) -> None:
    if maintenance > costs.life:
        raise InputError(
            f"maintenance is {maintenance:.15g}, longer than the life of {costs.life}. Give at most the life."
        )
