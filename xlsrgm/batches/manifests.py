"""What a manifest's entries mean. `batch` and the commands that take a saved project read them alike."""

import os
import re
from collections.abc import Callable, Mapping
from difflib import SequenceMatcher
from pathlib import Path
from typing import Any

from xlsrgm.core.errors import InputError, suggest
from xlsrgm.core.policy.cost_fields import ALL_FIELDS
from xlsrgm.core.policy.costs import field_named, named_costs
from xlsrgm.core.spelling import folded
from xlsrgm.planning.options import OPTIONS, Kind
from xlsrgm.readers.cells.money import layered_costs, typed_costs
from xlsrgm.readers.cells.numbers import plain_flag, plain_number, to_number
from xlsrgm.readers.cost_files import read_costs
from xlsrgm.readers.options import OPTION_NAMES
from xlsrgm.readers.sheet import text_of

Entry = dict[str, Any]  # a project's settings, where "costs" lists files and tables of which later ones win

PER_KEYS = ("per", "costs_per")
MANIFEST_KEYS = ("name", "file", "costs", *OPTIONS, *OPTION_NAMES, *ALL_FIELDS, *PER_KEYS)
FORECAST_KINDS = {"horizon": Kind.LENGTH, "level": Kind.CHANCE}
_KINDS = {name: option.kind for name, option in OPTIONS.items()} | FORECAST_KINDS
_SPELLINGS = {folded(key): key for key in (*MANIFEST_KEYS, *FORECAST_KINDS)} | {"project": "name"}
_OWN_WORDS = ("date", "rate", "gate", "state", "line", "last", "fixes", "")  # near a setting, but no slip
_PADDING = re.compile(r"\(.*\)|\[.*\]|(per |/).*|\b(date|costs?|of|the|target|bugs|in \w+)\b|(?<=sheet )name")


def listed_projects(document: Mapping[str, Any]) -> list[Any] | None:
    """The tables under [[project]], or None if the document is not a manifest."""
    tables = document.get("project", document.get("projects"))
    return tables if isinstance(tables, list) and all(isinstance(table, dict) for table in tables) else None


def toml_entries(manifest: Path, document: Mapping[str, Any]) -> list[Entry]:
    if (tables := listed_projects(document)) is None:
        raise InputError(f'{manifest} lists no projects. Start each with [[project]], and give it file = "...".')
    shared = {key: value for key, value in document.items() if key not in ("project", "projects")}
    below = [shared.get("costs"), inline_costs(shared)]
    return [{**shared, **table, "costs": [*below, table.get("costs"), inline_costs(table)]} for table in tables]


def inline_costs(settings: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in settings.items() if field_named(key) or key in PER_KEYS}


def setting_named(heading: Any) -> str | None:
    """The setting that a column's heading spells, in any case and with any punctuation."""
    return _SPELLINGS.get(folded(heading)) or field_named(heading) if isinstance(heading, str) else None


def nearly_spelt(heading: str) -> str | None:
    """The setting that a heading misses by a slip, or by a word as in "Release date"."""
    typed = folded(heading)
    if typed in _OWN_WORDS:
        return None
    bare = folded(_PADDING.sub("", heading.lower().replace("_", " ")))
    if len(bare) > 1 and (key := setting_named(bare)):
        return key
    likeness = {known: SequenceMatcher(None, typed, known).ratio() for known in _SPELLINGS if len(known) > 2}
    nearest = max(likeness, key=likeness.__getitem__)
    # One wrong letter in four is a slip, though a longer word that is as unlike is another word.
    is_near = likeness[nearest] >= (0.75 if len(typed) == len(nearest) == 4 else 0.8)
    is_jumbled = sorted(typed) == sorted(nearest)
    return _SPELLINGS[nearest] if is_near or is_jumbled else None


def check_keys(manifest: Path, entry: Entry) -> None:
    known = (*MANIFEST_KEYS, *FORECAST_KINDS)
    for key in entry:
        if key not in known and not field_named(key):
            hint = suggest(nearly_spelt(key) or key, known)
            own = "" if manifest.suffix.lower() == ".toml" else " If the column is your own, give it another heading."
            raise InputError(f"{manifest.name}: {key!r} is not a setting.{hint}{own}")


def name_of(entry: Entry, position: int) -> str:
    return text_of(entry.get("name") or entry.get("sheet") or Path(text_of(entry.get("file"))).stem or position)


def data_file(manifest: Path, entry: Entry) -> Path:
    """Spaces around a name are a slip, unless a file is so named."""
    exact = manifest.parent / str(entry["file"])
    return exact if os.path.exists(exact) else manifest.parent / text_of(entry["file"])


def files_of(manifest: Path, entry: Entry) -> tuple[Path, ...]:
    named = (entry.get("file"), *entry["costs"])
    return tuple(manifest.parent / x for x in named if isinstance(x, str) and "\0" not in x)


def costs_of(manifest: Path, entry: Entry, read: Callable[[Path], dict[str, Any]] = read_costs) -> dict[str, Any]:
    costs: dict[str, Any] = {}
    for given in filter(None, entry["costs"]):
        if isinstance(given, dict):
            costs = layered_costs(costs, typed_costs(named_costs(given.items()), f"{manifest.name}: "))
        else:
            costs = layered_costs(costs, read(manifest.parent / str(given)))
    return costs


def plan_options(manifest: Path, entry: Entry) -> dict[str, Any]:
    """Effort by activity, as in E=2,F=15, is for a forecast alone."""
    keys = [key for key in OPTIONS if key in entry and not (key == "planned_effort" and _by_activity(entry))]
    return {key: setting(manifest, key, entry[key]) for key in keys}


def forecast_options(manifest: Path, entry: Entry) -> dict[str, Any]:
    """A forecast takes a model only with covariates. Any other is the plan's."""
    keys = ["period", "exit_rule", "max_open", "planned_effort", *FORECAST_KINDS]
    if "planned_effort" in entry and entry.get("covariates"):
        keys.append("model")
    as_typed = {"planned_effort": entry["planned_effort"]} if _by_activity(entry) else {}
    return {key: setting(manifest, key, entry[key]) for key in keys if key in entry.keys() - as_typed.keys()} | as_typed


def _by_activity(entry: Entry) -> bool:
    return isinstance(effort := entry.get("planned_effort"), str) and "=" in effort


def setting(manifest: Path, key: str, value: Any) -> Any:
    """Numbers as a sheet or CSV spells them. `plan` reads dates and lengths itself."""
    place, kind = f"{manifest.name}: {key}", _KINDS[key]
    if kind is Kind.SWITCH:
        return plain_flag(place, value)
    if kind in (Kind.TEXT, Kind.RULE, Kind.LEVELS) or kind is Kind.SHAPE and value == "estimate":
        return value
    if kind in (Kind.MOMENT, Kind.LENGTH):
        return next((number for mark in ".," if (number := to_number(value, mark)) is not None), value)
    return plain_number(place, value)
