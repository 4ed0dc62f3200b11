"""Costs, and the best policy for a model."""

from typing import Any

import xlsrgm
from xlsrgm.core.checks import Floats
from xlsrgm.core.errors import InputError
from xlsrgm.core.models.model import Model
from xlsrgm.core.policy.cost_fields import FIELDS, OPTIONAL
from xlsrgm.core.policy.costs import Costs
from xlsrgm.core.policy.pricing import AllParts

from .. import cells
from ..cells import Grid
from ..declaration import Argument, formula
from .arguments import CONSTRAINTS, CONTINUOUS, COSTS, FACTOR, MISSION, MODEL, a_number


@formula(
    "SRGM_COSTS(2, 1, 5, 10, 50, 200, 2)",
    **{name if name == "life" else field.symbol.lower(): a_number(f"{field.title}.") for name, field in FIELDS.items()}
    | {
        "a": FACTOR,
        "life": Argument('Periods of life in the field. For SRGM_PLAN, also a length: "3y".', cells.moment),
    }
    | {
        name: Argument(f"{field.title}.", cells.moment if name == "due" else cells.number)
        for name, field in OPTIONAL.items()
    },
    per=Argument(
        'The period that the costs are for, such as "week". Only SRGM_PLAN takes a block with it.', cells.text
    ),
)
def SRGM_COSTS(k0: float, kw: float, c0: float, cw: float, cl: float, life: Any, a: float = 1.0, **more: Any) -> Grid:
    """Returns a costs block: seven rows, three more with lateness, one for each further cost that is not 0, and one
    for per if it is given."""
    return list(map(list, Costs(k0, kw, c0, cw, cl, life, a, **more).stated().items()))


@formula(
    "SRGM_COST(D2:E4, G2:H8, 90, 34)",
    model=MODEL,
    costs=COSTS,
    release=Argument("Periods of testing in all. A column here and a row of limits give a table.", cells.numbers),
    maintenance=Argument("Periods for which the team is kept after release.", cells.numbers),
    part=Argument(f"One part in place of the total: {', '.join(AllParts._fields)}.", cells.text),
    mission=MISSION,
    continuous=CONTINUOUS,
)
def SRGM_COST(model: Model, costs: Costs, release: Floats, maintenance: Floats, part: str = "", **choices: Any) -> Any:
    """The expected total cost of a policy: the paper's equation (5)."""
    if part and part.lower() not in AllParts._fields:
        raise InputError(f"part must be one of {', '.join(AllParts._fields)}, not {part!r}.")
    parts = xlsrgm.cost_parts(model, costs, release, maintenance, **choices)
    return getattr(parts, part.lower(), 0 * parts.testing) if part else sum(parts)


@formula(
    "SRGM_OPT_RELEASE(D2:E4, G2:H8, 20)",
    model=MODEL,
    costs=COSTS,
    maintenance=a_number("Periods for which the team is kept after release."),
    **CONSTRAINTS,
)
def SRGM_OPT_RELEASE(model: Model, costs: Costs, maintenance: int, **constraints: Any) -> Grid:
    """The best release for a given maintenance limit. Returns the release and the cost, in a row."""
    best = xlsrgm.optimal_policy(model, costs, maintenance=maintenance, **constraints)
    return [[best.release, best.cost]]


@formula(
    "SRGM_OPT_MAINTENANCE(D2:E4, G2:H8, 41)",
    model=MODEL,
    costs=COSTS,
    release=a_number("Periods of testing in all."),
    mission=MISSION,
    continuous=CONTINUOUS,
)
def SRGM_OPT_MAINTENANCE(model: Model, costs: Costs, release: int, **choices: Any) -> Grid:
    """The best maintenance limit for a given release. Returns the limit and the cost, in a row."""
    best = xlsrgm.optimal_policy(model, costs, release, **choices)
    return [[best.maintenance, best.cost]]


@formula("SRGM_OPT_POLICY(D2:E4, G2:H8, 41)", model=MODEL, costs=COSTS, **CONSTRAINTS)
def SRGM_OPT_POLICY(model: Model, costs: Costs, **constraints: Any) -> Grid:
    """The best release and maintenance limit together. Returns both and the cost, in a row."""
    best = xlsrgm.optimal_policy(model, costs, **constraints)
    return [[best.release, best.maintenance, best.cost]]
