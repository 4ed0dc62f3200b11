"""Arguments that several formulas share."""

import xlsrgm
from xlsrgm.core.fitting.fit import Fit
from xlsrgm.core.models import families
from xlsrgm.core.models.family import DEFAULT_SHAPE
from xlsrgm.planning import options as plan_options
from xlsrgm.planning.options import Kind
from xlsrgm.readers.options import Options

from .. import blocks, cells
from ..cells import Grid
from ..declaration import Argument


def as_is(name: str, grid: Grid) -> Grid:
    return grid


def a_number(description: str) -> Argument:
    return Argument(description, cells.number)


def plan_option(name: str) -> Argument:
    kind, description = plan_options.OPTIONS[name][:2]
    if kind is Kind.SWITCH:
        return Argument(f"If TRUE, {description}.", cells.flag)
    sentence = f"{description[0].upper()}{description[1:]}."
    if kind is Kind.MOMENT:
        return Argument(f"{sentence} For dated data it may be a date.", cells.moment)
    if kind is Kind.LEVELS:
        return Argument(f"{sentence} Or a range of levels and numbers.", cells.by_level)
    converters = {Kind.LENGTH: cells.moment, Kind.TEXT: cells.text, Kind.RULE: cells.text}
    return Argument(sentence, converters.get(kind, cells.number))


DATA = Argument(
    "Faults per period, in a row or a column. With headings it may be any table that xlsrgm reads: running totals, "
    "failure times or bug dates. Or the result of SRGM_READ.",
    as_is,
)
OPTIONS = Argument('Reading options that override a guess, such as "shape=cumulative; by=day".', blocks.to_options)
MODEL = Argument("A model block, from SRGM_FIT or SRGM_MODEL, or typed as labels and values.", blocks.to_model)
COSTS = Argument("A costs block, from SRGM_COSTS, or typed as labels and values.", blocks.to_costs)
TIME = Argument("Time since testing began. A range gives a range.", cells.numbers)
FACTOR = a_number("The environment factor: test periods that equal one field period. Default 1.")
LEVEL = a_number("The interval's level, between 0 and 1. Default 0.9.")
PERIOD = plan_option("period")
MISSION = a_number(
    "The length in field periods of the first mission, which a reliability target or a risk is about. Default 1."
)
CONTINUOUS = Argument("TRUE for continuous time, with nothing rounded to whole periods. Default FALSE.", cells.flag)
CONSTRAINTS = {
    "earliest": a_number("The earliest release allowed, such as the periods already tested."),
    "reliability": a_number("The least chance, between 0 and 1, of no failure in the mission after release."),
    "mission": MISSION,
    "continuous": CONTINUOUS,
}

FITTING = {
    "data": DATA,
    "model": Argument("The model's name or alias, in any case. Default geometric.", cells.text),
    "shape": Argument(
        'h of negative_binomial or discrete_weibull: a number, or "estimate". Default 2.', cells.number_or_text
    ),
    "options": OPTIONS,
}


def fitted(
    data: Grid, model: str = "geometric", shape: float | str | None = None, options: Options | None = None
) -> Fit:
    if shape == DEFAULT_SHAPE and (with_fixed_shape := families.find(model)[0].shape_aliases):
        model = with_fixed_shape[0]  # a shape that was typed must not be estimated instead
    return xlsrgm.fit(blocks.to_data("data", data, options), model, DEFAULT_SHAPE if shape is None else shape)
