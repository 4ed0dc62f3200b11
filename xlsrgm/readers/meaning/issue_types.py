"""Rows of a tracker's export that are not bugs: pull requests are left out, and other work is warned of."""

import re
from collections import Counter
from typing import Any

from xlsrgm.core.data.faults import LEFT_OUT
from xlsrgm.core.messages import option
from xlsrgm.readers.cells.headings import TYPE, entries, means, words
from xlsrgm.readers.detection.table import Table, items, with_sizes
from xlsrgm.readers.meaning.filters import kept_columns
from xlsrgm.readers.options import Options
from xlsrgm.readers.sheet import text_of

_SHOWN = 5
_PULL_REQUEST = r"(?:is )?(?:pull|merge) ?request"


def leave_out_pull_requests(table: Table, options: Options) -> None:
    """Known by their type, a flag or their own address. A label or a link may only say that a bug has one."""
    chosen = kept_columns(table, options)
    for index, heading in enumerate(map(words, table.header)):
        is_type = table.role(index) == TYPE or means(heading, "loose_type") and not means(heading, "labels")
        is_flag = re.fullmatch(f"{_PULL_REQUEST}|is pr", heading) and not table.heading(index).istitle()
        if index in chosen or not (is_type or is_flag or heading in ("url", "html url", "web url")):
            continue
        cells = table.cells(index)
        texts = {cell: text_of(cell).lower() for cell in set(cells)}
        # Elsewhere, a PR is a problem report and an MR a modification request.
        short = "|pr|mr|pull" if "issue" in texts.values() else ""
        pattern = (
            f"{_PULL_REQUEST}{short}" if is_type else "true|yes|1" if is_flag else r".*/(pulls?|merge requests)/\d+"
        )
        pulls = {cell for cell, text in texts.items() if re.fullmatch(pattern, text.replace("_", " "))}
        has_issues = is_type or is_flag or any("/issues/" in text for text in texts.values())
        if pulls and has_issues and len(pulls) < len(texts):
            rows = [row for row, cell in zip(table.rows, cells, strict=True) if cell not in pulls]
            table.note(f"Left out {len(table.rows) - len(rows):,} pull requests.", LEFT_OUT)
            table.narrowed(rows)


def warn_of_other_types(table: Table, options: Options) -> None:
    """`keep` is advised only if every row that it loses is known to be other work."""
    strict = [index for index in range(len(table.header)) if table.role(index) == TYPE][:1]
    loose = [index for index, heading in enumerate(table.header) if means(heading, "loose_type")]
    for index in [*strict, *loose]:
        if index in kept_columns(table, options):
            return
        bugs, others, unknown = _sorted_types(Counter(table.cells(index)), index in strict)
        is_plain = any(_is_just(words(name), "bug") for name in bugs)
        # Beside "UI bug", other types are kinds of defect. Beside a plain "Bug", they may be any work.
        doubtful = Counter({name: rows for name, rows in unknown.items() if name and index in strict and is_plain})
        if not others and not doubtful:
            if bugs and index in strict:
                return
            continue
        listed = with_sizes((others + doubtful).most_common(_SHOWN))
        problem = f"Rows of other types are counted as faults too: {listed}."
        if not bugs and not unknown:
            problem = f"No row is marked as a bug in {table.heading(index)!r}, yet all are counted as faults: {listed}."
            advice = f"Export the bugs, or choose the types that are faults with {option('keep')}."
        elif not unknown:
            advice = f"To count only bugs, say {option('keep', *table.conditions(index, bugs))}."
        else:
            names = _without_bugs(table, index, others or doubtful)
            lead_in = "To leave out those that are surely no faults" if others and doubtful else "To leave them out"
            lead_in = lead_in if others and (is_plain or not bugs) else "If they are no faults"
            advice = f"{lead_in}, say {option('drop', *table.conditions(index, names))}." if names else ""
        table.warn("other_issue_types", f"{problem} {advice}".strip())
        return


def _names_work(label: str) -> bool:
    """ "kind/feature" does. "feature: login" and "support-team" may be a bug's area or owner."""
    core = re.sub(r"^(?:type|kind|category|issue|new|user|[a-z]) | request$", "", words(label))
    return not core.isascii() or _is_just(core, "not_bug") or _is_just(words(label), "not_bug")


def _is_just(text: str, meaning: str) -> bool:
    known = entries(meaning)
    return text in known.whole or text in map(str.strip, known.parts)


def _sorted_types(cells: Counter[Any], are_types: bool) -> tuple[Counter[str], Counter[str], Counter[str]]:
    """The rows that are marked as bugs, as other work, and as neither, by value."""
    bugs: Counter[str] = Counter()
    others: Counter[str] = Counter()
    unknown: Counter[str] = Counter()
    for cell, rows in cells.most_common():
        names = items([cell])
        if bug := next((name for name in names if means(name, "bug")), None):
            bugs[bug] += rows
        elif other := next(
            (name for name in names if means(name, "not_bug") and (are_types or _names_work(name))), None
        ):
            others[other] += rows
        else:
            unknown[text_of(cell)] += rows
    return bugs, others, unknown


def _without_bugs(table: Table, index: int, names: Counter[str]) -> list[str]:
    """A label that a bug has too cannot be dropped."""
    labels = (items([cell]) for cell in set(table.cells(index)))
    shared = {name.casefold() for each in labels if any(means(x, "bug") for x in each) for name in each}
    return [name for name, _ in names.most_common(2 * _SHOWN) if name.casefold() not in shared]
