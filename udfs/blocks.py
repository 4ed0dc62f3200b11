"""Models and costs as label/value blocks, and ranges as fault data."""

from typing import Any

from xlsrgm.core.data.faults import FaultData
from xlsrgm.core.errors import InputError
from xlsrgm.core.fitting.fit import Fit
from xlsrgm.core.messages import Settings, joined
from xlsrgm.core.models.model import Model, model
from xlsrgm.core.policy.cost_fields import OPTIONAL
from xlsrgm.core.policy.costs import CURRENCY, PER, Costs, complete_costs, named_costs
from xlsrgm.readers.cells.money import typed_costs
from xlsrgm.readers.cells.numbers import plain_number
from xlsrgm.readers.cost_files import PER_LABELS, labels_first
from xlsrgm.readers.options import OPTION_NAMES, Options, options_from
from xlsrgm.readers.reading import read_sheet
from xlsrgm.readers.sheet import Sheet, text_of

from . import cells, packed
from .cache import DATA
from .cells import Grid

_STATISTICS = ("status", "loglik", "aic", "bic", "mse", "dispersion", "faults", "rows", "note")
_OPTIONAL_COSTS = ("environment", *OPTIONAL, PER)
_NO_ESTIMATE = "no finite estimate"  # in place of a parameter's value
_INTERVAL_ENDS = (" 95% low", " 95% high")  # after a parameter's name
_SYNONYMS = {"ω": "omega", "name": "model"}


def model_block(curve: Model) -> Grid:
    return [["model", curve.name], *map(list, curve.params.items())]


def fit_block(fit: Fit, dispersion: float | str) -> Grid:
    data = fit.data
    block = model_block(fit)
    if fit.status == "unbounded":
        block[1:] = [[name, _NO_ESTIMATE] for name in fit.params]
    described = {"faults": data.total, "rows": data.ends.size, "note": joined(fit.note, *data.warnings)}
    block += [[name, described[name] if name in described else getattr(fit, name)] for name in _STATISTICS]
    for name, interval in fit.intervals(dispersion=dispersion).items():
        block += [[name + end, value] for end, value in zip(_INTERVAL_ENDS, interval, strict=True)]
    return block


def to_model(name: str, grid: Grid) -> Model:
    values: dict[str, Any] = {}
    for label, value in cells.pairs(name, grid, "SRGM_FIT or SRGM_MODEL"):
        key = _SYNONYMS.get(label.lower(), label.lower())
        if key in values:
            raise InputError(f"{name} has {key} twice. Select one model's block.")
        values[key] = value
    if "model" not in values:
        raise InputError(f"{name} has no row labelled model. Select the whole block, from the model's name down.")
    family = text_of(values.pop("model"))
    if values.get("status") == "unbounded" or _NO_ESTIMATE in values.values():
        raise InputError(f"The {family} model has no finite estimate for these data. Test for longer, or try another.")
    if any(key.startswith("beta_") for key in values):
        raise InputError(
            f"{name} is a fit with covariates, which a block does not hold. Use SRGM_FORECAST or SRGM_ALLOCATE."
        )
    parameters = [key for key in values if key not in _STATISTICS and not key.endswith(_INTERVAL_ENDS)]
    return model(family, **{key: plain_number(key, values[key]) for key in parameters})


def to_costs(name: str, grid: Grid) -> Costs:
    """For a model, which does not know how long its periods are."""
    costs = to_costs_and_currency(name, grid)[0]
    if costs.per:
        raise InputError(
            f"{name} has per = {costs.per}, but this formula has no data to convert the costs by. Give them for one of "
            "the model's periods and leave per out, or use SRGM_PLAN."
        )
    return costs


def to_costs_and_currency(name: str, grid: Grid) -> tuple[Costs, str]:
    rows = labels_first(Sheet(f"the range given as {name}", grid)).rows
    pairs = cells.pairs(name, [list(row) for row in rows], "SRGM_COSTS")
    values = named_costs((PER if label.lower() in PER_LABELS else label, value) for label, value in pairs)
    given = {key: value for key, value in values.items() if value is not None or key not in _OPTIONAL_COSTS}
    typed = typed_costs(given)
    return complete_costs(typed), text_of(typed.get(CURRENCY))


def to_options(name: str, grid: Grid) -> Options:
    """From a text such as "shape=times; end=500"."""
    values: dict[str, Any] = {}
    for setting in filter(str.strip, cells.text(name, grid).split(";")):
        key, equals, value = (part.strip() for part in setting.partition("="))
        if not equals:
            raise InputError(f'{name} must be settings such as "shape=cumulative; by=day", not {setting!r}.')
        key = key.lower().replace("-", "_")
        values[key] = [*values.get(key, ()), value] if key in ("keep", "drop") else value
    return options_from(values)


def to_data(name: str, grid: Grid, options: Options | None) -> FaultData:
    """The same cells give the same object, so that fits and plans can be cached on it."""

    def read() -> FaultData:
        if isinstance(grid[0][0], str) and grid[0][0].startswith(packed.PREFIX):
            if options is not None:
                raise InputError(f"{name} has been read already. Give the options to SRGM_READ instead.")
            return packed.unpack(name, grid[0][0])
        return read_sheet(Sheet(f"the range given as {name}", grid), options or Options(), bare_shape="counts")

    return DATA.get((name, grid, options), read)


def in_cell(settings: Settings) -> str:
    """Reading options go into one text. The others are arguments of their own."""
    if settings.keys() <= set(OPTION_NAMES):
        text = "; ".join(f"{name}={value}" for name, values in settings.items() for value in values or [""])
        return f'"{text}" in options'
    return " and ".join(f'"{", ".join(values)}" as {name}' if values else name for name, values in settings.items())
