"""A saved project in place of a file of data."""

import os
from argparse import Namespace
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from xlsrgm.batches import manifests
from xlsrgm.batches.manifests import FORECAST_KINDS, Entry
from xlsrgm.batches.projects import file_stems
from xlsrgm.cli.arguments import FORECAST_DEFAULTS
from xlsrgm.cli.overrides import override
from xlsrgm.core.errors import InputError, suggest
from xlsrgm.core.messages import quoted
from xlsrgm.core.policy.cost_fields import ALL_FIELDS
from xlsrgm.core.policy.costs import PER, named_costs
from xlsrgm.files import refuse_overwriting
from xlsrgm.planning.options import OPTIONS
from xlsrgm.readers.cost_files import read_costs, read_toml
from xlsrgm.readers.options import OPTION_NAMES
from xlsrgm.readers.sheet import text_of

COST_KEYS = (PER, *ALL_FIELDS)


@dataclass(frozen=True)
class Saved:
    """One project of a TOML manifest."""

    path: Path
    document: dict[str, Any]
    index: int = 0

    @property
    def entry(self) -> Entry:
        return manifests.toml_entries(self.path, self.document)[self.index]

    @property
    def is_alone(self) -> bool:
        return len(manifests.toml_entries(self.path, self.document)) == 1

    def overridden(self, typed: dict[str, Any]) -> "Saved":
        document = deepcopy(self.document)
        tables = manifests.listed_projects(document)
        assert tables
        override(tables[self.index], document, typed, self.path.parent)
        return Saved(self.path, document, self.index)

    def settings(self) -> dict[str, Any]:
        """As if they had been typed, with whole paths."""
        entry = self.entry
        skipped = {"file", "costs", *manifests.inline_costs(entry)}
        data = {"file": str(manifests.data_file(self.path, entry).absolute())} if "file" in entry else {}
        return data | self.costs() | {key: value for key, value in entry.items() if key not in skipped}

    def costs(self) -> dict[str, Any]:
        """As flags would give them: one file, and single costs that win over it."""
        costs: dict[str, Any] = {}
        for layer in filter(None, self.entry["costs"]):
            if isinstance(layer, dict):
                costs |= named_costs(layer.items())
            elif "costs" in costs:
                costs |= read_costs(self.path.parent / str(layer))
            else:
                path = (self.path.parent / str(layer)).absolute()
                given = read_costs(path) if costs else {}
                costs = {"costs": str(path)} | {name: value for name, value in costs.items() if name not in given}
        return costs


def typed_settings(arguments: Namespace) -> dict[str, Any]:
    """What the command line says, under a manifest's keys and with whole paths."""
    data = arguments.newer if arguments.is_saved else arguments.data
    paths = {"file": None if data == "-" else data, "costs": getattr(arguments, "costs", None)}
    typed = {"name": getattr(arguments, "project", None)}
    typed |= {key: str(Path(path).absolute()) for key, path in paths.items() if path}
    typed |= {key: getattr(arguments, key, None) for key in (*OPTION_NAMES, *COST_KEYS, *OPTIONS, *FORECAST_KINDS)}
    return {key: value for key, value in typed.items() if value is not None and value is not FORECAST_DEFAULTS.get(key)}


def open_project(arguments: Namespace) -> Saved:
    path, command = Path(arguments.data), arguments.command
    document = read_toml(path)
    if not manifests.listed_projects(document):
        if manifests.inline_costs(document) or isinstance(document.get("costs"), dict) and "file" not in document:
            raise InputError(
                f"{path} is a cost file, not fault data or a saved project. "
                f"Name the data first: xlsrgm plan DATA --costs {quoted(str(path))}"
            )
        raise InputError(
            f"{path} is not fault data or a saved project, as it has no [[project]]. "
            "Name the data, or save a project with: xlsrgm plan DATA --save NAME.toml"
        )
    entries = manifests.toml_entries(path, document)
    names = [manifests.name_of(entry, position) for position, entry in enumerate(entries, 1)]
    saved = Saved(path, document, 0 if len(names) == 1 else _chosen(path, names, arguments))
    manifests.check_keys(path, saved.entry)
    if "file" not in saved.entry and not arguments.newer:
        words = " ".join(map(quoted, filter(None, (command, getattr(arguments, "template", None), str(path)))))
        raise InputError(
            f"{path} names no data file. Name one after it, or - for standard input: xlsrgm {words} export.csv"
        )
    return saved


def _chosen(path: Path, names: list[str], arguments: Namespace) -> int:
    wanted = getattr(arguments, "project", None)
    listed = ", ".join(names[:12]) + (" and more" if len(names) > 12 else "")
    if wanted is None:
        one = "Choose one with --project NAME" if hasattr(arguments, "project") else "Name one's data file"
        raise InputError(
            f"{path} has {len(names):,} projects: {listed}. {one}, or plan all with: xlsrgm batch {quoted(str(path))}"
        )
    found = [at for at, name in enumerate(names) if name == wanted.strip()]
    found = found or [at for at, name in enumerate(names) if name.casefold() == wanted.strip().casefold()]
    if not found:
        raise InputError(f"{path} has no project {wanted!r}.{suggest(wanted, names)} Its projects: {listed}.")
    if len(found) > 1:
        raise InputError(f"{path} has {len(found):,} projects named {wanted!r}. Give each a name of its own.")
    arguments.project = names[found[0]]
    return found[0]


def take_settings(arguments: Namespace, saved: Saved, typed: dict[str, Any]) -> None:
    """Fills in the arguments as if all had been typed. What the command has no use for is not even read."""
    path, command = saved.path, arguments.command
    if getattr(arguments, "output", None):
        refuse_overwriting(arguments.output, (path, *manifests.files_of(path, saved.entry)))
    merged = saved.overridden(typed)
    entry, options = merged.entry, {}
    if command in ("plan", "fill"):
        manifests.costs_of(path, entry)  # so that a flaw is named by its place
        options = merged.costs() | manifests.plan_options(path, entry)
    elif command == "forecast":
        options = manifests.forecast_options(path, entry)
    elif command == "fit" and "h" in entry:
        options = {"h": manifests.setting(path, "h", entry["h"])}
    vars(arguments).update(options, **{key: entry[key] for key in OPTION_NAMES if key in entry})
    arguments.project = text_of(entry.get("name")) or None
    arguments.data = arguments.newer or _data_file(path, entry)
    arguments.stem = path.stem if saved.is_alone else f"{path.stem}-{next(file_stems([arguments.project], ''))}"


def _data_file(path: Path, entry: Entry) -> str:
    data = manifests.data_file(path, entry)
    if not os.path.exists(data):
        raise InputError(
            f"{path} takes its data from {data}, which does not exist. Name the export after the project, or correct "
            "its line `file`."
        )
    return os.path.join(os.curdir, data) if str(data) == "-" else str(data)
