"""What a list of bugs holds besides the bugs of one test phase: other work, other versions, or only its first page."""

import re
from collections import Counter

from xlsrgm.core.checks import Ints
from xlsrgm.core.messages import option
from xlsrgm.readers.cells.headings import TYPE
from xlsrgm.readers.cells.vocabulary import means
from xlsrgm.readers.detection.table import Table, item_counts, items, with_sizes
from xlsrgm.readers.meaning.filters import kept_columns
from xlsrgm.readers.options import Options

_MANY_VERSIONS, _SHOWN_VERSIONS = 4, 5


def warn_of_other_types(table: Table, options: Options) -> None:
    strict = [index for index in range(len(table.header)) if table.role(index) == TYPE]
    for index in strict[:1] or [at for at, heading in enumerate(table.header) if means(heading, "loose_type")]:
        if index in kept_columns(table, options):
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
            listed, heading = with_sizes(others.most_common(5)), table.heading(index)
            if bugs:
                problem = f"Rows of other types are counted as faults too: {listed}."
                advice = f"To count only bugs, say {option('keep', f'{heading}={bugs.most_common(1)[0][0]}')}."
            else:
                problem = (
                    f"No row is marked as a bug in {heading!r}, yet all are counted as faults, among them {listed}."
                )
                advice = f"Export the bugs, or choose the types that are faults with {option('keep')}."
            table.warn("other_issue_types", f"{problem} {advice}")
            return


def several_versions(table: Table, kept: Ints) -> str:
    """How to pick one version, if the bugs are spread over many."""
    headings = [heading for heading in dict.fromkeys(table.header) if means(heading, "version")]
    # The version in which a bug was found says more than the one in which it was fixed.
    for heading in sorted(headings, key=lambda heading: bool(re.search("(?i)fix|target", heading))):
        rows = table.values(table.find(heading, "keep"))
        sizes = item_counts(rows if kept.size == len(rows) else map(rows.__getitem__, kept))
        largest = sizes.most_common(_SHOWN_VERSIONS)
        if largest and 2 * largest[0][1] > kept.size:
            return ""
        if len(sizes) >= _MANY_VERSIONS and 4 * sizes.total() >= kept.size:
            return (
                f"{heading!r} has {len(sizes):,} values; the largest are {with_sizes(largest)}. "
                f"Pick one with {option('keep', f'{heading}={largest[0][0]}')}."
            )
    return ""
