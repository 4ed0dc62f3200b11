"""What to expect and to do, from today onward."""

from functools import lru_cache
from typing import Any

import numpy as np

import xlsrgm
from xlsrgm.core.models.family import DEFAULT_SHAPE
from xlsrgm.core.policy.costs import Costs
from xlsrgm.planning.forecast import HORIZON
from xlsrgm.planning.planner import analyse, plan_on
from xlsrgm.readers.options import Options

from .. import blocks, cells, plan_results
from ..cache import SIZE
from ..cells import Grid
from ..declaration import Argument, formula
from .arguments import (
    COSTS,
    COVARIATE_MODEL,
    DATA,
    LEVEL,
    OPTIONS,
    PERIOD,
    PLANNED_EFFORT,
    a_number,
    fitted,
    plan_option,
)

# One plan serves all the cells that show a part of it, and one set of fits serves any costs.
_analysis, _plan = lru_cache(SIZE)(analyse), lru_cache(SIZE)(plan_on)
_QUESTION = ("earliest", "reliability", "mission", "release", "maintenance", "latest", "released", "continuous")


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
    options=OPTIONS,
    **{name: plan_option(name) for name in ("period", "planned_effort", *_QUESTION)},
)
def SRGM_PLAN(
    data: Grid,
    costs: tuple[Costs, str],
    model: str | None = None,
    result: str = "summary",
    period: float | None = None,
    earliest: int = 0,
    reliability: float | None = None,
    mission: float = 1.0,
    options: Options | None = None,
    planned_effort: float | None = None,
    release: Any = None,
    maintenance: Any = None,
    latest: Any = None,
    released: Any = None,
    continuous: bool = False,
) -> Any:
    """The recommended release and maintenance limit from today onward, with ranges, a budget and warnings."""
    asked = {name: value for name, value in locals().items() if name in _QUESTION}
    named = None if model is None or model.lower() == plan_results.RECOMMENDED else model
    analysis = _analysis(blocks.to_data("data", data, options), named, DEFAULT_SHAPE, period, planned_effort)
    return plan_results.select(_plan(analysis, costs[0], currency=costs[1], **asked), result)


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
        f'{PLANNED_EFFORT.help} With covariates, each one\'s: "E=2, F=15", or a range.', cells.by_name
    ),
    model=COVARIATE_MODEL,
)
def SRGM_FORECAST(
    data: Grid,
    horizon: Any = HORIZON,
    level: float = 0.9,
    period: float | None = None,
    options: Options | None = None,
    planned_effort: Any = None,
    model: str | None = None,
) -> Any:
    """The faults that more testing will find. Returns the expected number and the interval's ends, in a row."""
    faults = blocks.to_data("data", data, options)
    horizon = np.ravel(horizon) if isinstance(horizon, np.ndarray) else horizon
    found = xlsrgm.forecast(faults, horizon, level, period, planned_effort=planned_effort, model=model)
    return np.column_stack([found.expected, found.low, found.high])


@formula(
    'SRGM_ALLOCATE(A1:C42, "covariates=Hours", 30)',
    data=DATA,
    options=Argument('Reading options, which must name the activities\' columns: "covariates=E,F".', blocks.to_options),
    budget=a_number("Find the most faults for this much."),
    faults=a_number("Or find this many for the least."),
    prices=Argument('The cost of one unit of each activity: "E=40, F=60", or a range. Default 1.', cells.by_name),
    most=Argument("The most that can be done of each, in the same form.", cells.by_name),
    model=COVARIATE_MODEL,
)
def SRGM_ALLOCATE(
    data: Grid,
    options: Options | None = None,
    budget: float | None = None,
    faults: float | None = None,
    prices: Any = None,
    most: Any = None,
    model: str = "geometric",
) -> Grid:
    """Shares the next period's budget among test activities. Returns a block: the faults expected, the cost, any
    warnings, and the amount of each activity."""
    found = xlsrgm.allocate(fitted(data, model, None, options), budget, faults=faults, prices=prices, most=most)
    results = {"faults": found.faults, "cost": found.cost, "warnings": " ".join(found.warnings)}
    return [*map(list, results.items()), *map(list, found.amounts.items())]
