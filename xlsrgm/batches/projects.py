"""The projects of a batch: from a folder, a workbook's sheets, a split export, or a manifest."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from xlsrgm.core.data.bugs import UNRATED, Severities
from xlsrgm.core.data.faults import FaultData
from xlsrgm.core.errors import InputError, suggest
from xlsrgm.core.messages import option
from xlsrgm.core.policy.cost_fields import ALL_FIELDS, OPTIONAL
from xlsrgm.core.policy.costs import field_named, named_costs
from xlsrgm.planning.options import OPTIONS, Kind
from xlsrgm.readers.cells.money import layered_costs, typed_costs
from xlsrgm.readers.cells.numbers import plain_flag, plain_number, to_number
from xlsrgm.readers.cost_files import holds_costs, read_costs, read_toml, stored_value
from xlsrgm.readers.formats.sources import EXTENSIONS, load_sheets
from xlsrgm.readers.options import OPTION_NAMES, Options, options_from
from xlsrgm.readers.reading import Outcome, only_sheet, read_groups, read_sheet
from xlsrgm.readers.sheet import Sheet, is_blank, text_of

_PER_KEYS = ("per", "costs_per")
_MANIFEST_KEYS = ("name", "file", "costs", *OPTIONS, *OPTION_NAMES, *ALL_FIELDS, *_PER_KEYS)
# A list of bugs may have columns named like the other settings, so those are no sign of a manifest.
_PLAN_SETTINGS = ("model", "h", "period", "planned_effort", "earliest", "reliability", "mission")
_COMMON_WORDS = {*OPTIONS, "covariates", "severity", *OPTIONAL, *_PER_KEYS}.difference(_PLAN_SETTINGS)
_DEVICES = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)\s*(\.|$)")


@dataclass(frozen=True)
class Inputs:
    """A project's data, and the costs and plan options that are its own."""

    data: FaultData
    costs: dict[str, Any] = field(default_factory=dict)
    options: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Project:
    """`load` runs only when the project's turn comes, so that memory stays flat and a flaw stops nothing else."""

    name: str
    load: Callable[[], Inputs]
    files: tuple[Path, ...] = ()
    own_settings: bool = False


def find_projects(source: Path, split: str | None, options: Options, not_data: Collection[Path]) -> list[Project]:
    if source.is_dir():
        if split is not None:
            raise InputError(f"{source} is a folder, and {option('split')} divides one export. Name the file.")
        files = [path for path in sorted(source.iterdir()) if _is_data(path) and path.resolve() not in not_data]
        projects = [Project(path.stem, partial(_from_file, path, options), (path,)) for path in files]
    elif source.suffix.lower() == ".toml":
        projects = _from_manifest(source, _toml_entries(source), options)
    else:
        sheets = load_sheets(source, options)
        if split is not None:
            groups = _on_one_scale(read_groups(only_sheet(sheets, options), split, options))
            projects = [Project(name, partial(_from_outcome, outcome)) for name, outcome in groups.items()]
        elif sheets and (entries := _table_entries(sheets[0])) is not None:
            projects = _from_manifest(source, entries, replace(options, sheet=None))
        else:
            data_sheets = [sheet for sheet in sheets if not holds_costs(sheet)]
            projects = [Project(s.name or source.stem, partial(_from_sheet, s, options)) for s in data_sheets]
    if not projects:
        raise InputError(f"{source} has no projects. Give a folder of data files, a workbook, an export or a manifest.")
    return projects


def _on_one_scale(groups: dict[str, Outcome]) -> dict[str, Outcome]:
    """Each part knows the levels of the others, so that one gate suits them all."""
    scales = [each.severities for each in groups.values() if isinstance(each, FaultData) and each.severities]
    levels = list(dict.fromkeys(level for scale in scales for level in (*scale.names, *scale.unused)))

    def widened(data: FaultData) -> FaultData:
        own, bugs = data.severities or Severities(scales[0].column, (UNRATED,), data.counts[:, None]), data.bugs
        if bugs and bugs.levels is None:
            bugs = replace(bugs, levels=np.zeros(bugs.found.size, np.int16))
        unused = tuple(level for level in levels if level not in own.names)
        return replace(data, severities=replace(own, unused=tuple(sorted(unused))), bugs=bugs)

    return {name: widened(each) if scales and isinstance(each, FaultData) else each for name, each in groups.items()}


def _is_data(path: Path) -> bool:
    return path.suffix.lower() in EXTENSIONS and not path.name.startswith(("~$", ".")) and not path.is_dir()


def _from_outcome(outcome: Outcome) -> Inputs:
    if isinstance(outcome, InputError):
        raise outcome
    return Inputs(outcome)


def _from_sheet(sheet: Sheet, options: Options) -> Inputs:
    return Inputs(read_sheet(sheet, options))


def _from_file(path: Path, options: Options) -> Inputs:
    return _from_sheet(only_sheet(load_sheets(path, options), options), options)


def _toml_entries(manifest: Path) -> list[dict[str, Any]]:
    shared = read_toml(manifest)
    entries = shared.pop("project", shared.pop("projects", None))
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        raise InputError(f'{manifest} lists no projects. Start each with [[project]], and give it file = "...".')
    return [
        {
            **shared,
            **entry,
            "costs": [shared.get("costs"), _inline_costs(shared), entry.get("costs"), _inline_costs(entry)],
        }
        for entry in entries
    ]


def _inline_costs(entry: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in entry.items() if field_named(key) or key in _PER_KEYS}


def _table_entries(sheet: Sheet) -> list[dict[str, Any]] | None:
    """The rows of a manifest kept as a table, or None if the sheet is not one."""
    header = [text_of(cell).lower().replace(" ", "_") for cell in next(iter(sheet.rows), ())]
    keys = ["name" if key == "project" else key for key in header]
    known = [key in _MANIFEST_KEYS or bool(field_named(key)) for key in keys if key not in _COMMON_WORDS]
    if "file" not in keys or 2 * sum(known) <= len(known):
        return None
    entries = []
    for row in sheet.rows[1:]:
        entry = {key: stored_value(cell) for key, cell in zip(keys, row, strict=False) if key and not is_blank(cell)}
        if entry:
            entries.append({**entry, "costs": [entry.get("costs"), _inline_costs(entry)]})
    return entries


def _from_manifest(manifest: Path, entries: list[dict[str, Any]], shared: Options) -> list[Project]:
    costs_file = lru_cache(maxsize=8)(read_costs)

    def load(entry: dict[str, Any]) -> Inputs:
        for key in entry:
            if key not in _MANIFEST_KEYS and not field_named(key):
                raise InputError(f"{manifest.name}: {key!r} is not a setting.{suggest(key, _MANIFEST_KEYS)}")
        if "file" not in entry:
            raise InputError(f"{manifest.name}: this project has no file. Name its data file.")
        costs: dict[str, Any] = {}
        for given in filter(None, entry["costs"]):
            if isinstance(given, dict):
                costs = layered_costs(costs, typed_costs(named_costs(given.items()), f"{manifest.name}: "))
            else:
                costs = layered_costs(costs, costs_file(manifest.parent / str(given)))
        reading = options_from(vars(shared) | {key: entry[key] for key in OPTION_NAMES if key in entry})
        options = {
            key: _setting(f"{manifest.name}: {key}", OPTIONS[key].kind, entry[key]) for key in OPTIONS if key in entry
        }
        return Inputs(_from_file(manifest.parent / text_of(entry["file"]), reading).data, costs, options)

    projects = []
    for position, entry in enumerate(entries, 1):
        name = text_of(entry.get("name") or entry.get("sheet") or Path(text_of(entry.get("file"))).stem or position)
        files = tuple(
            manifest.parent / x for x in (entry.get("file"), *entry["costs"]) if isinstance(x, str) and "\0" not in x
        )
        projects.append(Project(name, partial(load, entry), files, own_settings=True))
    return projects


def _setting(place: str, kind: Kind, value: Any) -> Any:
    """Numbers as a sheet or CSV spells them. `plan` reads dates and lengths itself."""
    if kind is Kind.SWITCH:
        return plain_flag(place, value)
    if kind in (Kind.TEXT, Kind.RULE, Kind.LEVELS) or kind is Kind.SHAPE and value == "estimate":
        return value
    if kind in (Kind.MOMENT, Kind.LENGTH):
        return next((number for mark in ".," if (number := to_number(value, mark)) is not None), value)
    return plain_number(place, value)


def file_stems(names: list[str], reserved: str) -> Iterator[str]:
    """A file name for each project that is valid on every system, stays in its folder, and is unique in any case."""
    taken = {reserved}
    for name in names:
        plain = re.sub(r"[^\w .()-]+", "_", unicodedata.normalize("NFKC", name))[:50].strip(" .-") or "project"
        plain = stem = f"_{plain}" if _DEVICES.match(plain) else plain
        copy = 1
        while stem.casefold() in taken:
            copy += 1
            stem = f"{plain} ({copy})"
        taken.add(stem.casefold())
        yield stem
