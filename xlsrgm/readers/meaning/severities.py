"""Each bug's severity, from a column of them or from its labels."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from xlsrgm.core.checks import Ints
from xlsrgm.core.data.bugs import UNRATED, Severities
from xlsrgm.core.data.faults import FaultData
from xlsrgm.core.errors import InputError
from xlsrgm.core.messages import option
from xlsrgm.readers import limits
from xlsrgm.readers.cells.headings import means
from xlsrgm.readers.cells.levels import PRIORITY, SEVERITY, family_of_label, is_unrated, known_scale
from xlsrgm.readers.detection.table import Table, items
from xlsrgm.readers.meaning.work import periods_of
from xlsrgm.readers.options import Options
from xlsrgm.readers.sheet import text_of

# Jira's "Custom field (Severity)", and Azure's "Microsoft.VSTS.Common.Severity".
_WRAPPING = re.compile(r"(?i)^custom field|^microsoft\.vsts\.\w+\.|^fields\.|\.(name|value)$")


class Rating(NamedTuple):
    """Where a list keeps its severities. `names` has the level of each distinct cell that has one."""

    columns: list[int]
    names: dict[Any, str]


def find_rating(table: Table, options: Options) -> Rating | None:
    if options.severity is None:
        return next((each for each in _ratings(table) if 0 < len(set(each.names.values())) <= limits.LEVELS), None)
    columns = table.find(options.severity, "severity")
    is_labels = means(table.heading(columns[0]), "labels")
    rating = _from_labels(table, columns) if is_labels else None
    rating = rating if rating and rating.names else _from_column(table, columns[0])
    if not 0 < (levels := len(set(rating.names.values()))) <= limits.LEVELS:
        problem = f"has {levels:,} different values, too many for severities" if levels else "holds no severity"
        raise InputError(
            f"{table.sheet.source}: {table.name(columns[0])} {problem}. Name another with {option('severity')}."
        )
    return rating


def _ratings(table: Table) -> Iterator[Rating]:
    for meaning in (SEVERITY, PRIORITY):
        columns = [at for at, heading in enumerate(table.header) if means(_WRAPPING.sub("", heading), meaning)]
        # Linear has both a number and its name.
        yield from (_from_column(table, at) for at in sorted(columns, key=lambda at: table.kinds.get(at) == "number"))
    if columns := [at for at, heading in enumerate(table.header) if means(heading, "labels")]:
        yield _from_labels(table, columns)


def _from_column(table: Table, column: int) -> Rating:
    spellings: dict[str, str] = {}
    texts = ((cell, " ".join(text_of(cell).split())) for cell, _ in Counter(table.cells(column)).most_common())
    names = {cell: spellings.setdefault(text.casefold(), text) for cell, text in texts if not is_unrated(cell)}
    return Rating([column], names)


def _from_labels(table: Table, columns: list[int]) -> Rating:
    """A bug with several ratings has the worst."""
    labels = {cell: items(cell if len(columns) > 1 else [cell]) for cell in table.coded(columns)[0]}
    families = {label: family_of_label(label) for label in sorted({x for each in labels.values() for x in each})}
    for family in (SEVERITY, PRIORITY, "word"):
        found = [label for label in families if families[label] == family]
        scale = known_scale(found)
        # A lone "s3" is more often a product than a severity.
        if found and [label.lower() for label in found] != ["s3"]:
            ranks = {label: rank for rank, label in enumerate(scale.order if scale else found)}
            rated = {cell: [label for label in each if label in ranks] for cell, each in labels.items()}
            return Rating(columns, {cell: min(each, key=ranks.__getitem__) for cell, each in rated.items() if each})
    return Rating(columns, {})


def with_severities(data: FaultData, table: Table, rating: Rating, days: Ints, kept: Ints) -> FaultData:
    """`days` has each row's day, and `kept` the rows that are counted."""
    cells, codes = table.coded(rating.columns)
    codes, named = codes[kept], [rating.names.get(cell, UNRATED) for cell in cells]
    sizes: Counter[str] = Counter()
    for name, size in zip(named, np.bincount(codes, minlength=len(cells)).tolist(), strict=True):
        sizes[name] += size
    present = [name for name, size in sizes.most_common() if size]
    names, serious, unused = arranged(present, list(dict.fromkeys(rating.names.values())))
    places = {name: place for place, name in enumerate(names)}
    levels = np.array([places.get(name, 0) for name in named], np.int16)[codes]
    slots = periods_of(data, days[kept]) * len(names) + levels
    counts = np.bincount(slots, minlength=data.ends.size * len(names)).astype(np.int64).reshape(-1, len(names))
    severities = Severities(table.heading(rating.columns[0]) or "Severity", names, counts, serious, unused)
    table.note(f"Severity is taken from {table.name(rating.columns[0])}: {described(severities)}")
    return replace(data, severities=severities, bugs=data.bugs and replace(data.bugs, levels=levels))


def arranged(present: Sequence[str], every: Sequence[str] = ()) -> tuple[tuple[str, ...], ...]:
    """The names, the serious and the unused levels. `present` is by frequency; `every` adds those of other rows."""
    rated = [name for name in present if name != UNRATED]
    every = list(dict.fromkeys([*rated, *every]))
    scale = known_scale(every) or known_scale(rated)
    names = [name for name in scale.order if name in rated] if scale else rated
    serious = tuple(name for name in names if scale and name in scale.serious)
    unused = [name for name in [*every, *(scale.others if scale else ())] if name not in rated]
    return (*names, *([UNRATED] if UNRATED in present else [])), serious, tuple(dict.fromkeys(unused))


def described(severities: Severities) -> str:
    sizes = zip(severities.names, severities.counts.sum(axis=0).tolist(), strict=True)
    listed = ", ".join(f"{name[:40]} ({size:,})" for name, size in sizes)
    rated = [name for name in severities.names if name != UNRATED]
    if rated and not severities.serious and not known_scale(rated):
        return f"{listed}. Their order is not known, so none counts as serious."
    return f"{listed}."
