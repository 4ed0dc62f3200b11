"""What a list of bugs holds besides the bugs of one test phase: other work, other versions, or only its first page."""

import re
from collections import Counter

from xlsrgm.core.checks import Ints
from xlsrgm.core.messages import option
from xlsrgm.readers.cells.headings import TYPE
from xlsrgm.readers.cells.vocabulary import means
from xlsrgm.readers.detection.table import Table, items
from xlsrgm.readers.meaning.filters import conditions_in
from xlsrgm.readers.options import Options

_MANY_VERSIONS, _SHOWN_VERSIONS = 4, 5


def warn_of_other_types(table: Table, options: Options) -> None:
    chosen = {index for column in conditions_in("keep", options.keep) for index in table.find(column, "keep")}
    strict = [index for index in range(len(table.header)) if table.role(index) == TYPE]
    for index in strict[:1] or [at for at, heading in enumerate(table.header) if means(heading, "loose_type")]:
        if index in chosen:
            return
        bugs: Counter[str] = Counter()
        others: Counter[str] = Counter()
        for cell, rows in Counter(table.cells(index)).items():
            names = items([cell])
            if bug := next((name for name in names if means(name, "bug")), None):
                bugs[bug] += rows
            elif other := next((name for name in names if strict or means(name, "not_bug")), None):
                others[other] += rows
        if others:
            listed = ", ".join(f"{name[:40]} ({rows:,})" for name, rows in others.most_common(5))
            heading = table.heading(index)
            if bugs:
                found, rule = (
                    f"Rows of other types are counted as faults too: {listed}.",
                    f"{heading}={bugs.most_common(1)[0][0]}",
                )
                advice = f"To count only bugs, say {option('keep', rule)}."
            else:
                found = f"No row is marked as a bug in {heading!r}, yet all are counted as faults, among them {listed}."
                advice = f"Export the bugs, or choose the types that are faults with {option('keep')}."
            table.warnings.append(f"{found} {advice}")
            return


def several_versions(table: Table, kept: Ints) -> str:
    """How to pick one version, if the bugs are spread over many."""
    headings = [heading for heading in dict.fromkeys(table.header) if means(heading, "version")]
    # The version in which a bug was found says more than the one in which it was fixed.
    for heading in sorted(headings, key=lambda heading: bool(re.search("(?i)fix|target", heading))):
        rows = table.values(table.find(heading, "keep"))
        sizes: Counter[str] = Counter()
        for cells, bugs in Counter(rows if kept.size == len(rows) else map(rows.__getitem__, kept)).items():
            sizes.update(dict.fromkeys(items(cells), bugs))
        largest = sizes.most_common(_SHOWN_VERSIONS)
        if largest and 2 * largest[0][1] > kept.size:
            return ""
        if len(sizes) >= _MANY_VERSIONS and 4 * sizes.total() >= kept.size:
            return (
                f"{heading!r} has {len(sizes):,} values; the largest are "
                f"{', '.join(f'{name[:40]} ({bugs:,})' for name, bugs in largest)}. "
                f"Pick one with {option('keep', f'{heading}={largest[0][0]}')}."
            )
    return ""
