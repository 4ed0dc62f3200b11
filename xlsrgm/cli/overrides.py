"""How flags win over a saved project. A run and `--save` make the same change, so the file repeats the run."""

from collections.abc import Mapping, MutableMapping
from pathlib import Path
from typing import Any

from xlsrgm.batches.manifests import PER_KEYS
from xlsrgm.core.policy.costs import PER, field_named
from xlsrgm.readers.cells.headings import words
from xlsrgm.readers.cost_files import read_costs
from xlsrgm.readers.options import Options

Table = MutableMapping[str, Any]
FILTERS = ("keep", "drop")


def override(table: Table, shared: Mapping[str, Any], typed: Mapping[str, Any], folder: Path) -> None:
    """Changes one project's table, which lies under the `shared` settings. Paths in `typed` are from `folder`."""
    if "costs" in typed:
        _make_way(table, read_costs(folder / typed["costs"]), typed)
    settings = {key: value for key, value in typed.items() if key not in FILTERS}
    for key, value in (settings | _filters({**shared, **table}, typed)).items():
        # A cost is changed where it stands, under whichever of its names.
        places = [table, table["costs"]] if isinstance(table.get("costs"), dict) else [table]
        found = ((place, label) for place in places for label in place if _meant(label) == key)
        place, label = next(found, (table, key))
        if label not in place or place[label] != value:
            place[label] = value


def _meant(label: str) -> str:
    return PER if label in PER_KEYS else field_named(label) or label


def _make_way(table: Table, given: Mapping[str, Any], typed: Mapping[str, Any]) -> None:
    """A cost file replaces the saved one, and the saved costs that it gives."""
    if isinstance(table.get("costs"), dict):
        own = set(map(_meant, table))
        table.update({label: value for label, value in table.pop("costs").items() if _meant(label) not in own})
    for label in [label for label in table if _meant(label) in given.keys() - typed.keys()]:
        del table[label]


def _filters(saved: Mapping[str, Any], typed: Mapping[str, Any]) -> dict[str, Any]:
    """Those that change. A filter replaces its like on the same column, and a value that is kept is not dropped."""
    kept = {(_folded(column), value.casefold()) for column, value in conditions("keep", typed.get("keep"))}
    changed = {}
    for name in FILTERS:
        old, new = conditions(name, saved.get(name)), conditions(name, typed.get(name))
        replaced = {_folded(column) for column, _ in new}
        merged = [
            (column, value)
            for column, value in old
            if _folded(column) not in replaced and (_folded(column), value.casefold()) not in kept
        ] + new
        if sorted(merged) != sorted(old):
            written = [_written(column, value) for column, value in merged]
            changed[name] = written[0] if len(written) == 1 else written
    return changed


def conditions(name: str, given: Any) -> list[tuple[str, str]]:
    by_column = Options(**{name: given}).conditions(name)
    return [(column, value) for column, values in by_column.items() for value in values]


def _folded(column: str) -> str:
    """As the reader matches headings."""
    return words(column) or column.casefold()


def _written(column: str, value: str) -> str | dict[str, str]:
    return {column: value} if "=" in column else f"{column}={value}" if column else value
