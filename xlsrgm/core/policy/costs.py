"""What things cost, and the expected cost of a policy: the paper's equation (5)."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from xlsrgm.core import checks
from xlsrgm.core.checks import Ints
from xlsrgm.core.errors import InputError, suggest
from xlsrgm.core.models.curve import Curve, require_total
from xlsrgm.core.policy.cost_fields import FIELDS
from xlsrgm.core.spelling import folded

LONGEST_LIFE = 100_000
LARGEST_COST = 1e100


@dataclass(frozen=True)
class Costs:
    """The paper's k0, kW, c0, cW, cL, nL and a."""

    testing: float
    team: float
    fix_testing: float
    fix_maintained: float
    fix_unmaintained: float
    life: int
    environment: float = 1.0

    def __post_init__(self) -> None:
        for name, field in FIELDS.items():
            place, value = f"{name} ({field.symbol})", getattr(self, name)
            if name == "life":
                value, most = checks.whole(place, value, minimum=1), float(LONGEST_LIFE)
            elif name == "environment":
                value, most = checks.positive(place, value), 1e9
            else:
                value, most = checks.at_least_zero(place, value), LARGEST_COST
            if value > most:
                remedy = " Count in longer periods." if name == "life" else ""
                raise InputError(f"{place} is {value:,.15g}, past the limit of {most:,.15g}.{remedy}")
            object.__setattr__(self, name, value)

    @cached_property
    def _ratio(self) -> Fraction:
        """The environment factor as it was meant: a small fraction such as 1/3, or the decimal that Excel shows."""
        simple = Fraction(self.environment).limit_denominator(1000)
        return simple if float(simple) == self.environment else Fraction(f"{self.environment:.15g}")

    def exposure(self, periods: Any) -> Ints:
        """floor(a x periods), exactly."""
        periods = np.asarray(periods, dtype=np.int64)
        top, bottom = self._ratio.as_integer_ratio()
        if max(top * int(periods.max(initial=1)), top, bottom) < 2**63:
            return periods * top // bottom
        return np.asarray(periods.astype(object) * top // bottom).astype(np.int64)


@lru_cache(maxsize=1024)
def field_named(label: str) -> str | None:
    """The cost field that a name or one of the paper's symbols means, in any case; "testing (k0)" too."""
    spellings = {folded(text): name for name, field in FIELDS.items() for text in (name, field.symbol, field.title)}
    spellings["environmentfactor"] = "environment"
    bracketed = re.fullmatch(r"(.*?)\((.*)\)\s*", label)
    meant = {spellings.get(folded(part)) for part in (label, *(bracketed.groups() if bracketed else ()))} - {None}
    return meant.pop() if len(meant) == 1 else None


def named_costs(pairs: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    """Labelled values under their field names. A misspelt label is an error: ignoring it could lose `a`."""
    values: dict[str, Any] = {}
    for label, value in pairs:
        name = field_named(label)
        if name is None:
            raise InputError(f"{label!r} is not a cost.{suggest(label, FIELDS)} The costs are {', '.join(FIELDS)}.")
        if name in values:
            raise InputError(f"{name} is given twice. Keep one.")
        values[name] = value
    return values


def complete_costs(values: dict[str, Any]) -> Costs:
    missing = [f"{name} ({field.symbol})" for name, field in FIELDS.items() if name not in {*values, "environment"}]
    if missing:
        raise InputError(f"These costs are missing: {', '.join(missing)}. Give a number for each.")
    return Costs(**values)


def require_costs(costs: Any) -> None:
    if not isinstance(costs, Costs):
        raise InputError(f"costs must be an xlsrgm.Costs, not {type(costs).__name__}.")


class Faults(NamedTuple):
    """Expected faults by where they are found."""

    testing: Any
    maintained: Any
    unmaintained: Any


class CostParts(NamedTuple):
    """The five terms of equation (5), named after the cost that each multiplies."""

    testing: Any
    fix_testing: Any
    team: Any
    fix_maintained: Any
    fix_unmaintained: Any


def cost_parts(model: Curve, costs: Costs, release: Any, maintenance: Any) -> CostParts:
    """The five parts of the expected cost. `release` and `maintenance` may be arrays that broadcast."""
    require_total(model)
    require_costs(costs)
    releases, limits = checks.wholes("release", release), checks.wholes("maintenance", maintenance)
    check_maintenance(costs, int(limits.max(initial=0)))
    shape = checks.broadcast(release=releases, maintenance=limits)[0].shape
    faults = expected_faults(model, costs, releases, limits)
    parts = (
        costs.testing * releases,
        costs.fix_testing * faults.testing,
        costs.team * limits,
        costs.fix_maintained * faults.maintained,
        costs.fix_unmaintained * faults.unmaintained,
    )
    return CostParts(*(checks.plain(np.broadcast_to(part, shape).copy()) for part in parts))


def expected_cost(model: Curve, costs: Costs, release: Any, maintenance: Any) -> Any:
    """The expected total cost of testing for `release` periods and keeping the team for `maintenance`."""
    return sum(cost_parts(model, costs, release, maintenance))


def expected_faults(curve: Curve, costs: Costs, release: Any, maintenance: Any) -> Faults:
    start = curve.exposure_at(np.asarray(release, dtype=float))
    handover, end = start + costs.exposure(maintenance), start + costs.exposure(costs.life)
    return Faults(*curve.by_exposure.faults_along(start, handover, end))


def check_maintenance(costs: Costs, maintenance: int) -> None:
    if maintenance > costs.life:
        raise InputError(f"maintenance is {maintenance}, longer than the life of {costs.life}. Give at most the life.")
