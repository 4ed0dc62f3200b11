"""Models: fitted, typed, ranked and tested."""

from typing import Any

import xlsrgm
from xlsrgm.core.errors import InputError
from xlsrgm.core.fitting.goodness import DRAWS
from xlsrgm.core.models import families
from xlsrgm.planning.tabular import tables
from xlsrgm.planning.tabular.diagnostics import rows_table
from xlsrgm.readers.options import Options

from .. import blocks, cells
from ..cells import Grid
from ..declaration import Argument, formula
from .arguments import DATA, FITTING, LEVEL, OPTIONS, PERIOD, a_number, as_is, fitted


@formula(
    'SRGM_FIT(B2:B42, "geometric")',
    **FITTING,
    dispersion=Argument(
        'How many times the Poisson variance the intervals allow for: a number, or "estimate". Default 1.',
        cells.number_or_text,
    ),
)
def SRGM_FIT(data: Grid, dispersion: float | str = 1.0, **fitting: Any) -> Grid:
    """Fits a model by maximum likelihood. Returns a model block, with its status, statistics and 95% intervals."""
    return blocks.fit_block(fitted(data, **fitting), dispersion)


@formula(
    'SRGM_MODEL("geometric", 413.305, 0.0451012)',
    model=Argument("The model's name or alias, in any case.", cells.text),
    omega=a_number("The expected total of faults. For a model with no total, its first parameter."),
    p1=a_number("The model's next parameter, such as b or rate."),
    p2=a_number("The one after that, if it has one. h defaults to 2."),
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
    "SRGM_COMPARE(B2:B42)",
    data=DATA,
    models=Argument("The models to compare, in a range or separated by commas. Default: the standard 14.", cells.texts),
    options=OPTIONS,
    subsets=Argument('TRUE to rank every choice of the covariates in options: "covariates=E,F".', cells.flag),
)
def SRGM_COMPARE(data: Grid, options: Options | None = None, **choices: Any) -> Grid:
    """Fits the models and ranks them by AIC. Returns a table with headings."""
    return tables.fits_table(xlsrgm.compare(blocks.to_data("data", data, options), **choices)).grid


@formula(
    'SRGM_KS(B2:B42, "geometric")',
    **FITTING,
    draws=a_number(f"How many data sets to draw and fit again. Default {DRAWS}, which may take a second or two."),
    seed=a_number("The draws' seed. Default 0."),
)
def SRGM_KS(data: Grid, draws: int = DRAWS, seed: int = 0, **fitting: Any) -> Grid:
    """A Kolmogorov-Smirnov test of a model. Returns the distance and the p-value, in a row. Below 0.05 rejects it."""
    test = xlsrgm.ks_test(fitted(data, **fitting), draws, seed)
    return [[test.statistic, test.p_value]]


@formula('SRGM_DIAGNOSTICS(B2:B42, "geometric")', **FITTING)
def SRGM_DIAGNOSTICS(data: Grid, **fitting: Any) -> Grid:
    """Each row of the data beside a fitted model, with its residual and the Laplace trend test so far. Returns a table
    with headings."""
    return rows_table(fitted(data, **fitting)).grid


@formula(
    "SRGM_ENVIRONMENT(B2:B42, L2:L9)",
    test_data=Argument("An earlier release's test data, up to its release.", as_is),
    field_data=Argument("That release's faults in each field period since.", as_is),
    model=Argument("A model's name. Default: the best-fitting for each value of a.", cells.text),
    level=LEVEL,
    period=PERIOD,
)
def SRGM_ENVIRONMENT(test_data: Grid, field_data: Grid, **choices: Any) -> Grid:
    """Estimates the environment factor a. Returns the estimate and the interval's ends, in a row."""
    test, field = blocks.to_data("test_data", test_data, None), blocks.to_data("field_data", field_data, None)
    factor = xlsrgm.estimate_environment(test, field, **choices)
    return [[factor.estimate, factor.low, factor.high]]
