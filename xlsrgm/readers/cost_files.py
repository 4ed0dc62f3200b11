"""Costs from a TOML file, or from labels and values on a sheet."""

import re
import tomllib
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

from xlsrgm.core.data.moments import spelt_period
from xlsrgm.core.errors import InputError, suggest
from xlsrgm.core.messages import Message
from xlsrgm.core.policy.cost_fields import ALL_FIELDS, FIELDS, OPTIONAL
from xlsrgm.core.policy.costs import CURRENCY, PER, field_named, named_costs
from xlsrgm.files import StrPath
from xlsrgm.readers.cells.money import layered_costs, typed_costs, with_decimal_commas
from xlsrgm.readers.cells.numbers import is_number, to_number
from xlsrgm.readers.cost_columns import Labels, doubts_of, values_on_the_right
from xlsrgm.readers.formats.sources import file_content, load_sheets
from xlsrgm.readers.formats.text_files import decode
from xlsrgm.readers.options import Options
from xlsrgm.readers.sheet import Sheet, is_blank, shown, text_of

COSTS_HEADING = "Your costs"  # in a planner
PER_LABELS = ("srgm_per", "costs per", "costs_per", "costs are per")


def read_toml(path: StrPath) -> dict[str, Any]:
    try:
        text, _, _ = decode(file_content(path), Path(path).name)
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {error}. Write one value a line, such as: testing = 2.5") from None


def read_costs(path: StrPath, warnings: list[Message] | None = None) -> dict[str, Any]:
    """The costs in a file, by field name. They need not be complete. Any doubt is added to `warnings`."""
    if Path(path).suffix.lower() in (".toml", ".txt", ""):
        document = read_toml(path)
        table = document.pop("costs") if isinstance(document.get("costs"), dict) else {}
        try:
            return typed_costs(named_costs([*document.items(), *table.items()]))
        except InputError as error:
            raise InputError(f"{path}: {error.message.template}") from None
    all_sheets = load_sheets(path, Options())
    sheets = [sheet for sheet in all_sheets if holds_costs(sheet)]
    named = [sheet for sheet in sheets if sheet.name.strip().lower() in ("costs", "plan")]
    if len(named or sheets) != 1:
        problem = "several sheets of costs. Name the right one Costs" if sheets else "no costs"
        raise InputError(f"{path} has {problem}. Put each cost beside its label: {', '.join(FIELDS)}.")
    chosen = (named or sheets)[0]
    typed = _downwards(_planners_inputs(chosen))
    sheet = values_on_the_right(typed, _labels(typed))
    costs = sheet_costs(sheet)
    # A planner has its results beside its costs.
    if warnings is not None and chosen.name != "Plan" and (labels := _labels(sheet)):
        warnings += doubts_of(sheet, labels, costs.keys() >= FIELDS.keys())
        warnings += _lifes_unit(typed, costs)
    return layered_costs(costs, _planners_options(all_sheets) if chosen.name == "Plan" else {})


def _lifes_unit(sheet: Sheet, costs: dict[str, Any]) -> list[Message]:
    beside = [cell for row in sheet.rows if "life" in map(_label, row) for cell in row]
    return life_in_periods(sheet.source, beside, costs.get("life"), costs.get(PER))


def life_in_periods(source: str, beside: list[Any], life: Any, per: Any) -> list[Message]:
    """A warning for "Life (years)" with a bare 3, which is three periods."""
    units = [unit[1] for x in beside if (unit := re.search(r"(?:^|\()(?:in )?(year|month)s?\)?$", str(x).lower()))]
    if not units or not is_number(life) or units[0] in str(per).lower():
        return []
    text = (
        f"{source}: life is counted in periods. If those are not {units[0]}s, type it as {text_of(life)} {units[0]}s."
    )
    return [Message(text, "life_unit")]


def _planners_inputs(sheet: Sheet) -> Sheet:
    """Beside the planner's costs are the user's own words, and a project may be named A or Team."""
    top = sheet.rows[:10] if sheet.name == "Plan" else []
    if any(COSTS_HEADING in row[1:] for row in top):
        column = next(list(row).index(COSTS_HEADING) for row in top if COSTS_HEADING in row)
        return replace(sheet, rows=[row[column:] for row in sheet.rows])
    return sheet


def _planners_options(sheets: list[Sheet]) -> dict[str, Any]:
    """The planner keeps its further costs and its currency on a sheet of their own."""
    for sheet in sheets:
        if sheet.name == "Options" and any("Further costs" in row[:1] for row in sheet.rows[:50]):
            named = [(CURRENCY if row[0] == "Currency" else _label(row[0]), row[1]) for row in sheet.rows if row[1:]]
            given = {name: stored_value(value) for name, value in named if name and not is_blank(value)}
            return typed_costs(given, f"{sheet.source}: ")
    return {}


def stored_value(cell: Any) -> Any:
    """File formats number the days of January and February 1900 differently, so pass such a date on as text."""
    return f"{cell:%Y-%m-%d}" if isinstance(cell, date) and cell.year <= 1900 and cell.month in (1, 2) else cell


def _label(cell: Any) -> str | None:
    """A sheet may have a Due or Risk of its own, so such costs need their full titles, or srgm_ before their names."""
    if not isinstance(cell, str):
        return None
    label = cell.strip().lower()
    if label in PER_LABELS:
        return PER
    if (name := field_named(label.removeprefix("srgm_"))) in OPTIONAL:
        return name if "srgm_" in label or OPTIONAL[name].title.lower() in label else None
    return field_named(cell)


def holds_costs(sheet: Sheet) -> bool:
    return len({_label(cell) for row in sheet.rows[:100] for cell in row[:30]} - {None}) >= 3


def _ends_a_block(above: Sequence[Any], row: Sequence[Any]) -> str | None:
    """The period in the last row of what SRGM_COSTS returns. Any other Per may be the sheet's own."""
    for before, label, value in zip(above, row, row[1:], strict=False):
        if label == PER and before in ALL_FIELDS:
            with suppress(InputError):
                spelt_period(PER, value)
                return str(value)
    return None


def _labels(sheet: Sheet) -> Labels:
    found = ((index, next((at for at, x in enumerate(row) if _label(x)), None)) for index, row in enumerate(sheet.rows))
    return {index: at for index, at in found if at is not None}


def _downwards(sheet: Sheet) -> Sheet:
    runs_across = any(len(set(map(_label, row)) - {None}) >= 3 for row in sheet.rows[:100])
    return sheet.turned() if runs_across else sheet


def labels_first(sheet: Sheet) -> Sheet:
    """With the labels down the sheet, and the values after them."""
    sheet = _downwards(sheet)
    return values_on_the_right(sheet, _labels(sheet))


def sheet_costs(sheet: Sheet) -> dict[str, Any]:
    pairs, places, unknown = [], [], []
    labels = _labels(sheet)
    for index, row in enumerate(sheet.rows):
        place = f"{sheet.source}, {sheet.row_name(index)}"
        if index in labels:
            label, *rest = row[labels[index] :]
            rest = rest[:1] if _label(label) in (*OPTIONAL, PER) else rest  # these may be left empty
            value = next((cell for cell in rest if not is_blank(cell) and not _label(cell)), None)
            value = stored_value(value)
            if (name := str(_label(label))) and (value is not None or name not in ("environment", *OPTIONAL, PER)):
                pairs.append((name, value))
                places.append(place)
        elif index and (per := _ends_a_block(sheet.rows[index - 1], row)):
            pairs.append((PER, per))
            places.append(place)
        elif len(cells := [cell for cell in row if not is_blank(cell)]) > 1 and to_number(cells[1]) is not None:
            unknown.append(f"{place}: {shown(cells[0])} is not a cost.{suggest(str(cells[0]), FIELDS)}")
    pairs = list(zip([name for name, _ in pairs], with_decimal_commas([value for _, value in pairs]), strict=True))
    for place, pair in zip(places, pairs, strict=True):
        typed_costs(dict([pair]), f"{place}: ", sheet.separator)  # so that a flaw is named by its row
    costs = typed_costs(named_costs(pairs), f"{sheet.source}: ", sheet.separator)
    # An unknown label is harmless only if every cost is given; a mislabelled one could silently get its default.
    if unknown and not costs.keys() >= FIELDS.keys():
        raise InputError(f"{unknown[0]} Label each cost as one of: {', '.join(FIELDS)}.")
    return costs
