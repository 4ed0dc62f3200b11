"""What to expect and to do, from today onward."""

from functools import lru_cache
from typing import Any

import numpy as np

import xlsrgm
from xlsrgm.core.messages import joined
from xlsrgm.core.policy.costs import Costs
from xlsrgm.planning import options as plan_options
from xlsrgm.planning.forecast import HORIZON
from xlsrgm.planning.planner import analyse, plan_on
from xlsrgm.readers.options import Options

from .. import blocks, cells, plan_results
from ..cache import SIZE
from ..cells import Grid
from ..declaration import Argument, formula
from .arguments import COSTS, DATA, LEVEL, OPTIONS, PERIOD, a_number, fitted, plan_option

# One plan serves all the cells that show a part of it, and one set of fits serves any costs.
_analysis, _plan = lru_cache(SIZE)(analyse), lru_cache(SIZE, typed=True)(plan_on)
_FOR_ANALYSIS = ("model", "h", "period", "planned_effort")
_COVARIATE_MODEL = Argument("The model that the covariates act on. Default geometric.", cells.text)


def _plan_options(*names: str) -> dict[str, Argument]:
    return {name: plan_option(name) for name in names}


# Stored workbooks pass these by position. So any further option of a plan comes after them.
_PLAN_OPTIONS = {
    **_plan_options("period", "earliest", "reliability", "mission"),
    "options": OPTIONS,
    **_plan_options("planned_effort", "release", "maintenance", "latest", "released", "continuous"),
    **_plan_options(*(name for name in plan_options.OPTIONS if name not in ("model", "h", "currency"))),
}


@formula(
    "SRGM_PLAN(B2:B42, G2:H8)",
    data=DATA,
    costs=COSTS._replace(convert=blocks.to_costs_and_currency),
    model=Argument('A model\'s name, to plan by it alone. Blank or "recommended": the blended forecast.', cells.text),
    result=Argument(
        'A field such as "release", a table such as "models", "read" for what was read, or "problem" for the cause of '
        'a failure as text. "models:15" pads a table to 15 rows. Default: a block of all the fields.',
        cells.text,
    ),
    **_PLAN_OPTIONS,
)
def SRGM_PLAN(
    data: Grid, costs: tuple[Costs, str], result: str = "summary", options: Options | None = None, **given: Any
) -> Any:
    """The recommended release and maintenance limit from today onward, with ranges, a budget and warnings."""
    if given.get("model", "").lower() == plan_results.RECOMMENDED:
        del given["model"]
    asked = {name: each.default for name, each in plan_options.OPTIONS.items()} | given | {"currency": costs[1]}
    analysis = _analysis(blocks.to_data("data", data, options), *map(asked.pop, _FOR_ANALYSIS))
    return plan_results.select(_plan(analysis, costs[0], **asked), result)


@formula(
    "SRGM_FORECAST(B2:B42, 12)",
    data=DATA,
    horizon=Argument(
        "How many more periods of testing; or a length, or a date. A range gives a row for each. Default 12; for "
        "failure times with no period, a quarter of the test.",
        cells.moment_or_numbers,
    ),
    level=LEVEL,
    period=PERIOD,
    options=OPTIONS,
    planned_effort=Argument(
        'The effort in each period to come, where options name its column: "effort=Tests run". Default: the usual so '
        'far. With covariates, each one\'s: "E=2, F=15", or a range.',
        cells.by_name,
    ),
    model=_COVARIATE_MODEL,
)
def SRGM_FORECAST(data: Grid, horizon: Any = HORIZON, options: Options | None = None, **choices: Any) -> Any:
    """The faults that more testing will find. Returns the expected number and the interval's ends, in a row."""
    faults = blocks.to_data("data", data, options)
    horizon = np.ravel(horizon) if isinstance(horizon, np.ndarray) else horizon
    forecast = xlsrgm.forecast(faults, horizon, **choices)
    return np.column_stack([forecast.expected, forecast.low, forecast.high])


@formula(
    'SRGM_ALLOCATE(A1:C42, "covariates=Hours", 30)',
    data=DATA,
    options=Argument('Reading options, which must name the activities\' columns: "covariates=E,F".', blocks.to_options),
    budget=a_number("Find the most faults for this much."),
    faults=a_number("Or find this many for the least."),
    prices=Argument('The cost of one unit of each activity: "E=40, F=60", or a range. Default 1.', cells.by_name),
    most=Argument("The most that can be done of each, in the same form.", cells.by_name),
    model=_COVARIATE_MODEL,
)
def SRGM_ALLOCATE(data: Grid, options: Options | None = None, model: str = "geometric", **limits: Any) -> Grid:
    """Shares the next period's budget among test activities. Returns a block: the faults expected, the cost, any
    warnings, and the amount of each activity."""
    allocation = xlsrgm.allocate(fitted(data, model, options=options), **limits)
    results = {"faults": allocation.faults, "cost": allocation.cost, "warnings": joined(*allocation.warnings)}
    return [*map(list, results.items()), *map(list, allocation.amounts.items())]
