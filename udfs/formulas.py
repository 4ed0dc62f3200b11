"""The worksheet formulas. This is the module that xlwings imports: its `UDF Modules` is xlsrgm.udfs.formulas."""

from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

import xlsrgm
from xlsrgm.core.checks import Floats
from xlsrgm.core.errors import InputError
from xlsrgm.core.fitting.fit import Fit
from xlsrgm.core.fitting.goodness import DRAWS
from xlsrgm.core.models import families
from xlsrgm.core.models.family import DEFAULT_SHAPE
from xlsrgm.core.models.model import Model
from xlsrgm.core.policy.cost_fields import FIELDS, OPTIONAL
from xlsrgm.core.policy.costs import NO_DUE, Costs
from xlsrgm.core.policy.pricing import AllParts
from xlsrgm.planning.planner import basis_of, plan_on
from xlsrgm.planning.tabular import tables
from xlsrgm.planning.tabular.diagnostics import rows_table
from xlsrgm.readers.options import Options

from . import blocks, cells, packed, plan_results
from .cache import SIZE
from .cells import Grid
from .declaration import FAILURE, Argument, formula

# One plan serves all the cells that show a part of it, and one set of fits serves any costs.
_basis, _plan = lru_cache(SIZE)(basis_of), lru_cache(SIZE)(plan_on)


def _as_is(name: str, grid: Grid) -> Grid:
    return grid


def _number(description: str) -> Argument:
    return Argument(description, cells.number)


def _moment(description: str) -> Argument:
    return Argument(f"{description}: a period's number, or for dated data a date.", cells.moment)


_DATA = Argument(
    "Faults per period, in a row or a column. With headings it may be any table that xlsrgm reads: running totals, "
    "failure times or bug dates. Or the result of SRGM_READ.",
    _as_is,
)
_OPTIONS = Argument('Reading options that override a guess, such as "shape=cumulative; by=day".', blocks.to_options)
_MODEL = Argument("A model block, from SRGM_FIT or SRGM_MODEL, or typed as labels and values.", blocks.to_model)
_COSTS = Argument("A costs block, from SRGM_COSTS, or typed as labels and values.", blocks.to_costs)
_TIME = Argument("Time since testing began. A range gives a range.", cells.numbers)
_FACTOR = _number("The environment factor: test periods that equal one field period. Default 1.")
_LEVEL = _number("The interval's level, between 0 and 1. Default 0.9.")
_PERIOD = _number("The length of a planning period in the data's unit of time. Default: one row of counts.")
_PLANNED_EFFORT = _number(
    'The effort in each period to come, where options name its column: "effort=Tests run". Default: the usual so far.'
)
_COVARIATE_MODEL = Argument("The model that the covariates act on. Default geometric.", cells.text)
_MISSION = _number(
    "The length in field periods of the first mission, which a reliability target or a risk is about. Default 1."
)
_CONTINUOUS = Argument("TRUE for continuous time, with nothing rounded to whole periods. Default FALSE.", cells.flag)
_CONSTRAINTS = {
    "earliest": _number("The earliest release allowed, such as the periods already tested."),
    "reliability": _number("The least chance, between 0 and 1, of no failure in the mission after release."),
    "mission": _MISSION,
}


_FITTING = {
    "data": _DATA,
    "model": Argument("The model's name or alias, in any case. Default geometric.", cells.text),
    "shape": Argument(
        'h of negative_binomial or discrete_weibull: a number, or "estimate". Default 2.', cells.number_or_text
    ),
    "options": _OPTIONS,
}


def _fitted(data: Grid, model: str, shape: float | str | None, options: Options | None) -> Fit:
    if shape == DEFAULT_SHAPE and (held := families.find(model)[0].shape_aliases):
        model = held[0]  # a shape that was typed must not be estimated instead
    return xlsrgm.fit(blocks.to_data("data", data, options), model, DEFAULT_SHAPE if shape is None else shape)


@formula("SRGM_READ(B2:B42)", data=_DATA, options=_OPTIONS)
def SRGM_READ(data: Grid, options: Options | None = None) -> str:
    """Reads a range once, and returns a short text that the other formulas take as their data. It saves time where
    several formulas use one large range."""
    return packed.pack(blocks.to_data("data", data, options))


@formula(
    'SRGM_FIT(B2:B42, "geometric")',
    **_FITTING,
    dispersion=Argument(
        'How many times the Poisson variance the intervals allow for: a number, or "estimate". Default 1.',
        cells.number_or_text,
    ),
)
def SRGM_FIT(
    data: Grid,
    model: str = "geometric",
    shape: float | str | None = None,
    options: Options | None = None,
    dispersion: float | str = 1.0,
) -> Grid:
    """Fits a model by maximum likelihood. Returns a model block, with its status, statistics and 95% intervals."""
    return blocks.fit_block(_fitted(data, model, shape, options), dispersion)


@formula(
    'SRGM_MODEL("geometric", 413.305, 0.0451012)',
    model=Argument("The model's name or alias, in any case.", cells.text),
    omega=_number("The expected total of faults. For a model with no total, its first parameter."),
    p1=_number("The model's next parameter, such as b or rate."),
    p2=_number("The one after that, if it has one. h defaults to 2."),
)
def SRGM_MODEL(model: str, omega: float, p1: float, p2: float | None = None) -> Grid:
    """Returns a model block with parameters of your choosing."""
    family, shape = families.find(model)
    names = [name for name in family.ranges if family.discrete or shape is None or name != family.shape]
    given = [omega, p1] if p2 is None else [omega, p1, p2]
    if len(given) > len(names):
        raise InputError(f"p2 is not used: the {model} model has only {' and '.join(names)}. Leave p2 out.")
    return blocks.model_block(xlsrgm.model(model, **dict(zip(names, given, strict=False))))


@formula(
    "SRGM_COSTS(2, 1, 5, 10, 50, 200, 2)",
    **{name if name == "life" else field.symbol.lower(): _number(f"{field.title}.") for name, field in FIELDS.items()}
    | {
        "a": _FACTOR,
        "life": Argument('Periods of life in the field. For SRGM_PLAN, also a length: "3y".', cells.moment),
    }
    | {
        name: Argument(f"{field.title}.", cells.moment if name == "due" else cells.number)
        for name, field in OPTIONAL.items()
    },
)
def SRGM_COSTS(
    k0: float,
    kw: float,
    c0: float,
    cw: float,
    cl: float,
    life: Any,
    a: float = 1.0,
    due: Any = NO_DUE,
    late: float = 0.0,
    late_step: float = 0.0,
    fixed: float = 0.0,
    risk: float = 0.0,
    discount: float = 0.0,
) -> Grid:
    """Returns a costs block: seven rows, three more with lateness, and one for each further cost that is not 0."""
    return list(
        map(list, Costs(k0, kw, c0, cw, cl, life, a, due, late, late_step, fixed, risk, discount).used().items())
    )


@formula(
    "SRGM_COST(D2:E4, G2:H8, 90, 34)",
    model=_MODEL,
    costs=_COSTS,
    release=Argument("Periods of testing in all. A column here and a row of limits give a table.", cells.numbers),
    maintenance=Argument("Periods for which the team is kept after release.", cells.numbers),
    part=Argument(f"One part in place of the total: {', '.join(AllParts._fields)}.", cells.text),
    mission=_MISSION,
    continuous=_CONTINUOUS,
)
def SRGM_COST(
    model: Model,
    costs: Costs,
    release: Floats,
    maintenance: Floats,
    part: str | None = None,
    mission: float = 1.0,
    continuous: bool = False,
) -> Any:
    """The expected total cost of a policy: the paper's equation (5)."""
    if part is not None and part.lower() not in AllParts._fields:
        raise InputError(f"part must be one of {', '.join(AllParts._fields)}, not {part!r}.")
    parts = xlsrgm.cost_parts(model, costs, release, maintenance, mission=mission, continuous=continuous)
    return sum(parts) if part is None else getattr(parts, part.lower(), 0 * parts.testing)


@formula(
    "SRGM_OPT_RELEASE(D2:E4, G2:H8, 20)",
    model=_MODEL,
    costs=_COSTS,
    maintenance=_number("Periods for which the team is kept after release."),
    **_CONSTRAINTS,
    continuous=_CONTINUOUS,
)
def SRGM_OPT_RELEASE(
    model: Model,
    costs: Costs,
    maintenance: int,
    earliest: int = 0,
    reliability: float | None = None,
    mission: float = 1.0,
    continuous: bool = False,
) -> Grid:
    """The best release for a given maintenance limit. Returns the release and the cost, in a row."""
    best = xlsrgm.optimal_policy(
        model, costs, None, maintenance, earliest, reliability=reliability, mission=mission, continuous=continuous
    )
    return [[best.release, best.cost]]


@formula(
    "SRGM_OPT_MAINTENANCE(D2:E4, G2:H8, 41)",
    model=_MODEL,
    costs=_COSTS,
    release=_number("Periods of testing in all."),
    mission=_MISSION,
    continuous=_CONTINUOUS,
)
def SRGM_OPT_MAINTENANCE(
    model: Model, costs: Costs, release: int, mission: float = 1.0, continuous: bool = False
) -> Grid:
    """The best maintenance limit for a given release. Returns the limit and the cost, in a row."""
    best = xlsrgm.optimal_policy(model, costs, release, mission=mission, continuous=continuous)
    return [[best.maintenance, best.cost]]


@formula("SRGM_OPT_POLICY(D2:E4, G2:H8, 41)", model=_MODEL, costs=_COSTS, **_CONSTRAINTS, continuous=_CONTINUOUS)
def SRGM_OPT_POLICY(
    model: Model,
    costs: Costs,
    earliest: int = 0,
    reliability: float | None = None,
    mission: float = 1.0,
    continuous: bool = False,
) -> Grid:
    """The best release and maintenance limit together. Returns both and the cost, in a row."""
    best = xlsrgm.optimal_policy(
        model, costs, earliest=earliest, reliability=reliability, mission=mission, continuous=continuous
    )
    return [[best.release, best.maintenance, best.cost]]


@formula("SRGM_MEAN(D2:E4, A2:A42)", model=_MODEL, t=_TIME)
def SRGM_MEAN(model: Model, t: Floats) -> Any:
    """The expected faults found by time t."""
    return model.mean(t)


@formula("SRGM_REMAINING(D2:E4, 41)", model=_MODEL, t=_TIME)
def SRGM_REMAINING(model: Model, t: Floats) -> Any:
    """The expected faults not yet found at time t."""
    return model.remaining(t)


@formula("SRGM_INTENSITY(D2:E4, 41)", model=_MODEL, t=_TIME)
def SRGM_INTENSITY(model: Model, t: Floats) -> Any:
    """The expected faults per unit of test time at time t."""
    return model.intensity(t)


@formula("SRGM_MTBF(D2:E4, 41)", model=_MODEL, t=_TIME)
def SRGM_MTBF(model: Model, t: Floats) -> Any:
    """The mean time between failures at the intensity of time t."""
    return model.mtbf(t)


@formula("SRGM_FAULT_FREE(D2:E4, 120)", model=_MODEL, t=_TIME)
def SRGM_FAULT_FREE(model: Model, t: Floats) -> Any:
    """The chance that no fault remains at time t."""
    return model.fault_free(t)


@formula(
    "SRGM_RELIABILITY(D2:E4, 90, 1, 2)",
    model=_MODEL,
    t=_TIME,
    mission=Argument("The mission's length in field periods. Default 1.", cells.numbers),
    a=_FACTOR,
)
def SRGM_RELIABILITY(model: Model, t: Floats, mission: Any = 1.0, a: float = 1.0) -> Any:
    """The chance of no failure in a mission in the field, after testing for time t."""
    return model.reliability(t, mission, a)


@formula(
    "SRGM_TIME_TO_TARGET(D2:E4, 0.9, 1, 2)",
    model=_MODEL,
    target=_number("The reliability to reach, between 0 and 1."),
    mission=_number("The mission's length in field periods. Default 1."),
    a=_FACTOR,
)
def SRGM_TIME_TO_TARGET(model: Model, target: float, mission: float = 1.0, a: float = 1.0) -> float:
    """The test time, in all, from which reliability stays at or above a target."""
    return model.time_to_reliability(target, mission, a)


@formula(
    "SRGM_COMPARE(B2:B42)",
    data=_DATA,
    models=Argument("The models to compare, in a range or separated by commas. Default: the standard 14.", cells.texts),
    options=_OPTIONS,
    subsets=Argument('TRUE to rank every choice of the covariates in options: "covariates=E,F".', cells.flag),
)
def SRGM_COMPARE(
    data: Grid, models: tuple[str, ...] | None = None, options: Options | None = None, subsets: bool = False
) -> Grid:
    """Fits the models and ranks them by AIC. Returns a table with headings."""
    return tables.fits_table(xlsrgm.compare(blocks.to_data("data", data, options), models, subsets=subsets)).grid


@formula(
    'SRGM_KS(B2:B42, "geometric")',
    **_FITTING,
    draws=_number(f"How many data sets to draw and fit again. Default {DRAWS}, which takes a second or two."),
    seed=_number("The draws' seed. Default 0."),
)
def SRGM_KS(
    data: Grid,
    model: str = "geometric",
    shape: float | str | None = None,
    options: Options | None = None,
    draws: int = DRAWS,
    seed: int = 0,
) -> Grid:
    """A Kolmogorov-Smirnov test of a model. Returns the distance and the p-value, in a row. Below 0.05 rejects it."""
    found = xlsrgm.ks_test(_fitted(data, model, shape, options), draws, seed)
    return [[found.statistic, found.p_value]]


@formula('SRGM_DIAGNOSTICS(B2:B42, "geometric")', **_FITTING)
def SRGM_DIAGNOSTICS(
    data: Grid, model: str = "geometric", shape: float | str | None = None, options: Options | None = None
) -> Grid:
    """Each row of the data beside a fitted model, with its residual and the Laplace trend test so far. Returns a table
    with headings."""
    return rows_table(_fitted(data, model, shape, options)).grid


@formula("SRGM_TREND(B2:B42)", data=_DATA, options=_OPTIONS)
def SRGM_TREND(data: Grid, options: Options | None = None) -> Grid:
    """The Laplace trend test. Returns its statistic (negative if faults slow), p-value and verdict, in a row."""
    found = xlsrgm.trend(blocks.to_data("data", data, options))
    return [[found.statistic, found.p_value, found.verdict]]


@formula(
    'SRGM_BIN(J2:J66, "week")',
    dates=Argument("The date on which each fault was found, or a tracker's table with its headings.", _as_is),
    unit=Argument("day, workday, week or month. Default week.", cells.text),
    first_day=Argument("The first day of observation. Default: the start of the first fault's period.", cells.single),
    last_day=Argument("The last day of observation. Default: the last fault's day.", cells.single),
    options=_OPTIONS,
)
def SRGM_BIN(
    dates: Grid, unit: str | None = None, first_day: Any = None, last_day: Any = None, options: Options | None = None
) -> Grid:
    """Counts dated faults by period. Returns each period's first day, faults and length (below 1 if unfinished),
    as a table with headings that the other formulas take as data."""
    given = {"shape": "dates", "by": unit, "start": first_day, "end": last_day}
    chosen = replace(options or Options(), **{name: value for name, value in given.items() if value is not None})
    data = blocks.to_data("dates", dates, chosen)
    assert data.calendar
    rows = zip(map(data.calendar.first_day, range(1, data.ends.size + 1)), data.counts, data.widths, strict=True)
    return [[f"{data.calendar.period_name.capitalize()} starting", "Faults", "Length"], *map(list, rows)]


@formula(
    "SRGM_FORECAST(B2:B42, 12)",
    data=_DATA,
    horizon=Argument(
        "How many more periods of testing; or a length, or a date. A range gives a row for each. Default 12.",
        cells.moment_or_numbers,
    ),
    level=_LEVEL,
    period=_PERIOD,
    options=_OPTIONS,
    planned_effort=Argument(
        f'{_PLANNED_EFFORT.help} With covariates, each one\'s: "E=2, F=15", or a range.', cells.by_name
    ),
    model=_COVARIATE_MODEL,
)
def SRGM_FORECAST(
    data: Grid,
    horizon: Any = 12.0,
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
    data=_DATA,
    options=Argument('Reading options, which must name the activities\' columns: "covariates=E,F".', blocks.to_options),
    budget=_number("Find the most faults for this much."),
    faults=_number("Or find this many for the least."),
    prices=Argument('The cost of one unit of each activity: "E=40, F=60", or a range. Default 1.', cells.by_name),
    most=Argument("The most that can be done of each, in the same form.", cells.by_name),
    model=_COVARIATE_MODEL,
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
    found = xlsrgm.allocate(_fitted(data, model, None, options), budget, faults=faults, prices=prices, most=most)
    results = {"faults": found.faults, "cost": found.cost, "warnings": " ".join(found.warnings)}
    return [*map(list, results.items()), *map(list, found.amounts.items())]


@formula(
    "SRGM_PLAN(B2:B42, G2:H8)",
    data=_DATA,
    costs=_COSTS,
    model=Argument('A model\'s name, to plan by it alone. Blank or "recommended": the blended forecast.', cells.text),
    result=Argument(
        'A field such as "release", a table such as "models", "read" for what was read, or "problem" for the cause of '
        'a failure as text. "models:15" pads a table to 15 rows. Default: a block of all the fields.',
        cells.text,
    ),
    period=_PERIOD,
    **_CONSTRAINTS
    | {
        "earliest": _moment("The earliest release allowed"),
        "mission": _MISSION._replace(convert=cells.moment),
    },
    options=_OPTIONS,
    planned_effort=_PLANNED_EFFORT,
    release=_moment("A release that is fixed"),
    maintenance=Argument('A maintenance period that is fixed: periods, or a length such as "6 months".', cells.moment),
    latest=_moment("The latest release allowed"),
    released=_moment("When the product came out, so that later rows are field faults"),
    continuous=_CONTINUOUS,
)
def SRGM_PLAN(
    data: Grid,
    costs: Costs,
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
    named = None if model is None or model.lower() == plan_results.RECOMMENDED else model
    faults = blocks.to_data("data", data, options)
    basis = _basis(faults, named, DEFAULT_SHAPE, period, planned_effort)
    plan = _plan(
        basis,
        costs,
        earliest=earliest,
        reliability=reliability,
        mission=mission,
        release=release,
        maintenance=maintenance,
        latest=latest,
        released=released,
        continuous=continuous,
    )
    return plan_results.select(plan, result)


@formula(
    "SRGM_ENVIRONMENT(B2:B42, L2:L9)",
    test_data=Argument("An earlier release's test data, up to its release.", _as_is),
    field_data=Argument("That release's faults in each field period since.", _as_is),
    model=Argument("A model's name. Default: the best-fitting for each value of a.", cells.text),
    level=_LEVEL,
    period=_PERIOD,
)
def SRGM_ENVIRONMENT(
    test_data: Grid, field_data: Grid, model: str | None = None, level: float = 0.9, period: float | None = None
) -> Grid:
    """Estimates the environment factor a. Returns the estimate and the interval's ends, in a row."""
    test, field = blocks.to_data("test_data", test_data, None), blocks.to_data("field_data", field_data, None)
    found = xlsrgm.estimate_environment(test, field, model, level, period)
    return [[found.estimate, found.low, found.high]]


@formula("SRGM_WHY(D2)", cell=Argument("The cell of an SRGM formula that shows an error.", _as_is))
def SRGM_WHY(cell: Grid) -> str:
    """Says in words why an SRGM formula shows an error. Empty if it shows none."""
    # In our own workbooks VBA answers. This serves the stock xlwings import, where a failure stays text.
    return str(cell[0][0]).partition(FAILURE)[2]
