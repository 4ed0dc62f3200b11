"""The projects of a batch: from a folder, a workbook's sheets, a split export, or a manifest."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from xlsrgm.batches import manifests
from xlsrgm.batches.manifest_tables import Listed, listed_in, manifest_table, refuse_unheaded_files, unit_unused
from xlsrgm.core.data.bugs import UNRATED, Severities
from xlsrgm.core.data.faults import FaultData
from xlsrgm.core.data.moments import days_in_a_period
from xlsrgm.core.errors import InputError
from xlsrgm.core.messages import Message, option
from xlsrgm.readers.cost_files import holds_costs, read_costs, read_toml
from xlsrgm.readers.formats.sources import EXTENSIONS, load_sheets
from xlsrgm.readers.options import OPTION_NAMES, Options, options_from
from xlsrgm.readers.reading import Outcome, only_sheet, read_groups, read_sheet
from xlsrgm.readers.sheet import Sheet

_DEVICES = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)\s*(\.|$)")


@dataclass(frozen=True)
class Inputs:
    """A project's data, and the costs and plan options that are its own."""

    data: FaultData
    costs: dict[str, Any] = field(default_factory=dict)
    options: dict[str, Any] = field(default_factory=dict)
    warnings: tuple[Message, ...] = ()


@dataclass(frozen=True)
class Project:
    """`load` runs only when the project's turn comes, so that memory stays flat and a flaw stops nothing else."""

    name: str
    load: Callable[[], Inputs]
    files: tuple[Path, ...] = ()
    own_settings: bool = False
    warnings: tuple[Message, ...] = ()


def find_projects(source: Path, split: str | None, options: Options, not_data: Collection[Path]) -> list[Project]:
    if source.is_dir():
        if split is not None:
            raise InputError(f"{source} is a folder, and {option('split')} divides one export. Name the file.")
        files = [path for path in sorted(source.iterdir()) if _is_data(path) and path.resolve() not in not_data]
        projects = [Project(path.stem, partial(_from_file, path, options), (path,)) for path in files]
    elif source.suffix.lower() == ".toml":
        projects = _from_manifest(source, list(map(Listed, manifests.toml_entries(source, read_toml(source)))), options)
    else:
        sheets = load_sheets(source, options)
        sheets = sheets if options.sheet is None else [only_sheet(sheets, options)]
        if split is not None:
            groups = _on_one_scale(read_groups(only_sheet(sheets, options), split, options))
            projects = [Project(name, partial(_from_outcome, outcome)) for name, outcome in groups.items()]
        elif (entries := _listed_projects(sheets, source.parent, options)) is not None:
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


def is_table_of_projects(path: Path) -> bool:
    try:
        return any(manifest_table(sheet, path.parent, False) for sheet in load_sheets(path, Options())[:1])
    except InputError:
        return False


def _listed_projects(sheets: list[Sheet], folder: Path, options: Options) -> list[Listed] | None:
    """A manifest is the first sheet, or a later one of a workbook that has no fault data."""
    tables = (manifest_table(sheet, folder, sheet is sheets[0]) for sheet in sheets)
    if (table := next(filter(None, tables), None)) is None:
        if len(sheets) == 1:
            refuse_unheaded_files(sheets[0], folder)
        return None
    if table.sheet is not sheets[0] and any(_has_data(sheet, options) for sheet in sheets if sheet is not table.sheet):
        return None
    return listed_in(table)


def _has_data(sheet: Sheet, options: Options) -> bool:
    try:
        return not holds_costs(sheet) and bool(read_sheet(sheet, options))
    except InputError:
        return False


def _from_manifest(manifest: Path, projects: list[Listed], shared: Options) -> list[Project]:
    @lru_cache(maxsize=8)
    def costs_file(path: Path) -> tuple[dict[str, Any], list[Message]]:
        doubts: list[Message] = []
        return read_costs(path, doubts), doubts

    def load(listed: Listed) -> Inputs:
        entry, warnings = listed.entry, []

        def read(path: Path) -> dict[str, Any]:
            costs, doubts = costs_file(path)
            warnings.extend(doubts)
            return costs

        manifests.check_keys(manifest, entry)
        if "file" not in entry:
            raise InputError(f"{manifest.name}: this project has no file. Name its data file.")
        costs = manifests.costs_of(manifest, entry, read)
        reading = options_from(vars(shared) | {key: entry[key] for key in OPTION_NAMES if key in entry})
        options = manifests.plan_options(manifest, entry)
        data = _from_file(manifests.data_file(manifest, entry), reading).data
        for key, length in (listed.lengths or {}).items():
            if days_in_a_period(data):
                (costs if key == "life" else options)[key] = length
            else:
                warnings.append(unit_unused(manifest.name, key, length.split()[-1]))
        return Inputs(data, costs, options, tuple(warnings))

    return [
        Project(
            manifests.name_of(each.entry, at),
            partial(load, each),
            manifests.files_of(manifest, each.entry),
            own_settings=True,
            warnings=each.warnings,
        )
        for at, each in enumerate(projects, 1)
    ]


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
