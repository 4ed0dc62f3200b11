"""Covariates as test activities: the amounts that a user plans, and `allocate`, which shares a budget among them."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from xlsrgm.core import checks
from xlsrgm.core.checks import Floats
from xlsrgm.core.errors import InputError
from xlsrgm.core.fitting.fit import Fit
from xlsrgm.core.forecasting.activities import NextPeriod
from xlsrgm.core.messages import Message, option

ONE_MODEL = Message(
    "This takes one model with covariates to be right. The plain forecast is the tested one.", "one_model"
)


@dataclass(frozen=True)
class Allocation:
    """The `amounts` of each activity in the next period, what they `cost`, and the `faults` that they should find."""

    amounts: dict[str, float]
    cost: float
    faults: float
    warnings: tuple[str, ...]


def allocate(
    fit: Fit, budget: float | None = None, *, faults: float | None = None, prices: Any = None, most: Any = None
) -> Allocation:
    """Share the next period's work among the activities.

    Parameters
    ----------
    fit
        A fit of data with covariates.
    budget, faults
        Give one: find most for this budget, or find so many faults for least.
    prices, most
        Map covariates to the cost of one unit (by default 1), and to the most that can be done.

    Returns
    -------
    Allocation
        With `amounts`, `cost`, `faults` and `warnings`.

    Examples
    --------
    >>> fit = xlsrgm.fit(xlsrgm.read("activities.csv", covariates=["Manual", "Automated", "Review"]))
    >>> round(xlsrgm.allocate(fit, 40).cost)
    40
    """
    require_covariate_fit(fit)
    if (budget is None) == (faults is None):
        raise InputError(
            f"Give either {option('budget')}, to find most for it, or {option('faults')}, to find so many for least."
        )
    coming = NextPeriod(fit)
    unit_costs = np.array(by_covariate("prices", prices or {}, fit, checks.positive, 1.0))
    limits = np.array(by_covariate("most", most or {}, fit, checks.at_least_zero, math.inf))
    if faults is None:
        amounts = coming.fill(unit_costs, limits, budget=checks.at_least_zero("budget", budget))
    else:
        if (faults := checks.positive("faults", faults)) >= coming.left:
            raise InputError(f"faults is {faults:g}, but the model leaves only {coming.left:.3g}. Ask for fewer.")
        amounts = coming.fill(unit_costs, limits, score=coming.score_for(faults))
        if coming.faults(amounts) < faults * (1 - 1e-9):
            raise InputError(
                f"faults is {faults:g}, but these activities can find only {coming.faults(amounts):.3g} in one period. "
                "Ask for fewer, or allow more."
            )
    named = dict(zip(fit.data.covariates, amounts.tolist(), strict=True))
    warnings = (*beyond_the_data(fit, amounts[None, :]), *_doubts(fit, named))
    return Allocation(named, float(unit_costs @ amounts), coming.faults(amounts), warnings)


def require_covariate_fit(fit: Any) -> None:
    if not isinstance(fit, Fit) or not fit.data.covariates:
        raise InputError(f"This needs a fit with covariates. Name their columns with {option('covariates')}.")
    if fit.status != "ok":
        raise InputError(f"{fit.label} has no settled estimate: {fit.note}. Try another model, or other covariates.")


def by_covariate(
    argument: str, given: Any, fit: Fit, check: Callable[[str, Any], Any], default: Any = None
) -> list[Any]:
    """A mapping's values in the order of the fit's covariates. Its names may be in any case."""
    names = list(fit.data.covariates)
    if not hasattr(given, "items"):
        raise InputError(f"{argument} must give a number for each covariate by name, such as {names[0]}=2.")
    spellings = {name.casefold(): name for name in names} | {name: name for name in names}
    values = dict.fromkeys(names, default)
    for key, value in given.items():
        if (name := spellings.get(key) or spellings.get(str(key).casefold())) is None:
            raise InputError(f"{argument} has {key!r}, which is not a covariate. They are {', '.join(names)}.")
        values[name] = check(f"{argument} ({name})", value)
    if missing := [name for name, value in values.items() if value is None]:
        raise InputError(f"{argument} lacks {', '.join(missing)}. Give a number for each covariate.")
    return list(values.values())


def planned_rows(fit: Fit, planned: Any, horizon: float) -> Floats:
    """From an amount for all the periods to come, or one for each. A row of the data gets its share of them."""
    periods, width = max(math.ceil(horizon - 1e-9), 1), fit.data.typical_period

    def column(place: str, values: Any) -> list[float]:
        numbers = [checks.number(place, value) for value in np.ravel(np.asarray(values, dtype=object))]
        if len(numbers) != 1 and len(numbers) < periods:
            raise InputError(
                f"{place} has {len(numbers)} values for a horizon of {periods}. Give one, or one a period."
            )
        return numbers[:periods]

    amounts = np.column_stack(np.broadcast_arrays(*by_covariate("planned_effort", planned, fit, column)))
    if width == 1 or len(amounts) == 1:
        return amounts * width
    edges = width * np.arange(max(math.ceil(horizon / width - 1e-9), 1) + 1)
    begun = np.minimum(edges.astype(int), periods - 1)
    totals = (np.cumsum(amounts, axis=0) - amounts)[begun] + (edges - begun)[:, None] * amounts[begun]
    return np.diff(totals, axis=0)


def beyond_the_data(fit: Fit, rows: Floats) -> Iterator[str]:
    for (name, seen), planned in zip(fit.data.covariates.items(), rows.T, strict=True):
        if planned.max() > seen.max() or planned.min() < seen.min():
            odd = planned.max() if planned.max() > seen.max() else planned.min()
            span = f"{seen.min():.4g} to {seen.max():.4g}"
            yield Message(f"{name} at {odd:.4g} is outside what the data have seen, {span}.", "beyond_the_data")


def _doubts(fit: Fit, amounts: dict[str, float]) -> Iterator[str]:
    intervals = fit.intervals(dispersion="estimate")
    if unsure := [name for name, x in amounts.items() if x and not intervals.get(f"beta_{name}", (0,))[0] > 0]:
        doubt = f"The data do not show that more of {' or '.join(unsure)} finds more faults"
        yield Message(f"{doubt}, so this choice is uncertain.", "effect_unsure")
    if all(fit.params[f"beta_{name}"] <= 0 for name in amounts):
        yield Message("By this fit no activity finds more faults, so nothing is spent.", "no_effect")


def allocation_sentence(allocation: Allocation) -> str:
    shares = ", ".join(f"{name} {value:,.6g}" for name, value in allocation.amounts.items())
    cost, faults = allocation.cost, allocation.faults
    return f"In the next period, do {shares}. That costs {cost:,.6g}, and should find {faults:.4g} faults."
