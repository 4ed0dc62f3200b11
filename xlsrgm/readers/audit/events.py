"""The check for rows of events. A bug is found once; further rows under its id are its changes or comments."""

from collections import Counter
from typing import Any

import numpy as np

from xlsrgm.core.checks import Ints
from xlsrgm.readers.advice import Remedy
from xlsrgm.readers.audit.findings import BugList, Finding
from xlsrgm.readers.cells.headings import COUNTS, DETAIL, IDENTIFIER, SUMMARY, means, says_nothing
from xlsrgm.readers.detection.columns import Column
from xlsrgm.readers.sheet import text_of

_MOST_EVENTS = 20  # kinds of them, and rows to a bug


def rows_are_events(bugs: BugList) -> Finding | None:
    profile = bugs.layout.profile
    named = [each for each in profile.identifiers if each.role == IDENTIFIER] or profile.identifiers
    # A log of events may number them too, so "Issue id" goes before "id".
    own = sorted(named, key=lambda each: (means(each.heading, "fault"), each.looks_like_keys, each.is_unique))[-1:]
    if own and means(own[0].heading, "fault"):
        return _repeats(bugs, own[0], is_own=True)
    possible = [
        each
        for each in profile.used
        if each not in own and each.role in ("", COUNTS, DETAIL) and not (each.is_dated or each.is_unique)
        if len(set(each.texts)) >= max(5, len(each.texts) / _MOST_EVENTS) and each.keys.size
    ]
    return next(filter(None, (_repeats(bugs, each, is_own=each in own) for each in [*own, *possible])), None)


def _repeats(bugs: BugList, column: Column, is_own: bool) -> Finding | None:
    """Where the heading does not say that these are the bugs' ids, only an opening for each of them shows it."""
    table = bugs.table
    cells = table.cells(column.index)
    if not 3 <= len(set(cells)) < len(cells):  # one or two values are a project's key, or a stand-in
        return None
    names, ids = table.coded([column.index])
    has_id = ~np.isin(ids, [at for at, name in enumerate(names) if says_nothing(name)])
    _, firsts, ids = np.unique(np.where(has_id, ids, -1 - np.arange(ids.size)), return_index=True, return_inverse=True)
    opening = _opening(bugs, ids) if ids.size > 1.05 * firsts.size else None
    again = np.flatnonzero(np.arange(ids.size) != firsts[ids] if opening else bugs.days != bugs.days[firsts][ids])
    if not again.size or not opening and not is_own:
        return None
    example = f"{text_of(cells[again[0]])[:30]} at {table.sheet.row_name(table.rows[again[0]])}"
    text = (
        f"The ids in {table.name(column.index)} repeat on other dates or times, as {example} does: {ids.size:,} rows "
        f"have {firsts.size:,} ids, so a row may be an event or a comment, not a bug."
    )
    if opening:
        remedy = Remedy("To count each bug once, say", "keep", table.conditions(opening[0], [text_of(opening[1])]))
        return Finding("repeated_ids", text, [remedy], miscounts=True)
    titles = [each.index for each in bugs.layout.profile.with_role(SUMMARY)[:1]]
    is_one_bug = bool(titles) and len(set(table.values([column.index, *titles]))) < 1.1 * len(names)
    if not is_one_bug and (titles or column.role != IDENTIFIER or _starts_anew(column)):
        return None
    is_sure = is_one_bug and 10 * again.size > ids.size
    return Finding("repeated_ids", f"{text} Keep each bug's first row alone.", miscounts=is_sure)


def _starts_anew(column: Column) -> bool:
    """Each section of a log may count from 1."""
    steps = np.diff(column.keys)
    return bool(steps.size and (steps == 1).mean() > 0.5 and ((steps == 1) | (column.keys[1:] <= 1)).all())


def _opening(bugs: BugList, ids: Ints) -> tuple[int, Any] | None:
    """A column and its value that every bug has on its first day, and hardly ever again.

    Under a word such as "opened", a few bugs may lack it: they were found before the export begins.
    """
    first_days = np.full(ids.max() + 1, bugs.days.max())
    np.minimum.at(first_days, ids, bugs.days)
    is_first, found = bugs.days == first_days[ids], []
    for column in bugs.layout.profile.used:
        if column.kind == "text" and len(set(column.texts)) <= _MOST_EVENTS:
            values, codes = bugs.table.coded([column.index])
            for code, _ in Counter(codes[is_first].tolist()).most_common(2):
                opened = np.unique(ids[(codes == code) & is_first]).size
                least = 0.8 if means(values[code], "finding") else 1
                if opened >= least * first_days.size and (codes == code).sum() <= 1.02 * opened:
                    found.append((column.index, values[code]))
    return min(found, key=lambda each: not text_of(each[1]), default=None)
