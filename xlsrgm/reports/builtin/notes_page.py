"""The sheets behind the first page: all that it leaves out, and each period's record."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from xlsrgm.planning.answers.backlog import backlog_of
from xlsrgm.planning.answers.track import LOOK_BACK, Track
from xlsrgm.planning.answers.verdict import Verdict
from xlsrgm.planning.forecast import Forecast
from xlsrgm.planning.plan import Plan
from xlsrgm.planning.tabular.table import Table
from xlsrgm.planning.tabular.track import track_table
from xlsrgm.planning.weekly.review import Review
from xlsrgm.planning.words.summary import RESULTS
from xlsrgm.planning.words.verdict import TITLES
from xlsrgm.planning.words.wording import Timeline, counted
from xlsrgm.reports.sheets import look
from xlsrgm.reports.sheets.page import Book, Page, with_serials

MOST_PERIODS = 2000
_MONEY = ("cost", "spent", "cost_to_come", "budget", "saving", "late_cost", "constraint_cost")
_SCHEDULE = ("more", "release", "release_date", "maintenance", "maintenance_end")
_FAULTS = ("faults", "field_found", "field_faults", "field_faults_low", "field_faults_high", "backlog")
_TREND = "Laplace trend (below -1.645, faults are slowing)"
_Figure = tuple[str, Any, str]  # title, value, kind


def add_notes(book: Book, review: Review, shown: Review, result: Plan | Forecast, project: str) -> None:
    """`shown` is as much of the review as the first page had room for."""
    page = book.page("Notes", (52, 16, 16, 16))
    page.text(f"Notes: {name}" if (name := review.name(project)) else "Notes", "title")
    for note in review.notes:
        page.text(note, "warning" if note.startswith("Warning:") else "body")
    page.heading("Figures")
    for title, value, kind in _of_plan(result) if isinstance(result, Plan) else _of_status(result):
        page.put(1, title, "body:text")
        cell = page.put(2, value, f"strong:{look.rounded(kind) if title != _TREND else kind}")
        if kind == "money" and isinstance(result, Plan):
            cell.number_format = look.in_currency(cell.number_format, result.summary.currency)
        page.row += 1
    _left_off(page, review, shown)
    page.sheet.page_setup.fitToHeight = 1 if page.row <= 60 else 0


def _left_off(page: Page, review: Review, shown: Review) -> None:
    """What a long name or gate pushed off the first page."""
    if shown.checklist != review.checklist:
        page.heading("The criteria in full")
        page.headings("Criterion", "Limit", "Today", "Met", texts=4)
        for *texts, is_met in review.checklist:
            for column, text in enumerate((*texts, "yes" if is_met else "no"), 1):
                page.put(column, text, "body:text")
            page.row += 1
    said = "\n".join([*shown.remarks, *shown.outlook, shown.changed, *review.notes])
    if rest := [text for text in (*review.remarks, *review.outlook, review.changed) if text not in said]:
        page.heading("Also")
        page.texts(rest, "body:text")


def _of_plan(plan: Plan) -> Iterator[_Figure]:
    unit = plan.timeline.unit
    titles = {"more": f"More {unit}s to test", "maintenance": f"{unit.capitalize()}s to keep the team"}
    titles["release"] = f"Release after {unit}"
    for name in (*_MONEY, *_SCHEDULE, *_FAULTS):
        if (value := getattr(plan.summary, name)) is not None and not (name == "more" and plan.review):
            yield titles.get(name, RESULTS[name].title), value, "money" if name in _MONEY else RESULTS[name].kind
    yield _trend(plan.trend.statistic)


def _trend(statistic: float) -> _Figure:
    return _TREND, statistic, "amount"


def _of_status(status: Forecast) -> Iterator[_Figure]:
    assert status.data
    data, timeline = status.data, Timeline(status.data)
    recent = min(4 if data.kind == "counts" else math.ceil(timeline.today / 10), timeline.today)
    yield "Faults found so far", data.total, "whole"
    lately = data.total - data.until(timeline.today - recent).total
    yield f"Found in the last {counted(recent, timeline.unit)}", lately, "whole"
    if backlog := backlog_of(data):
        yield from (("Fixed so far", backlog.fixed, "whole"), ("Still open", backlog.size, "whole"))
    if status.analysis:
        yield _trend(status.analysis.evidence.trend.statistic)


def add_track(book: Book, track: Track) -> None:
    """The newest period first, and without the columns that are empty."""
    every, rows = track_table(track, MOST_PERIODS)
    rows, cut = rows[::-1], track.today > MOST_PERIODS
    kept = [at for at in range(len(every)) if any(row[at] is not None for row in rows)]
    columns, rows = with_serials(Table([every[at] for at in kept], [[row[at] for at in kept] for row in rows]))
    page = book.page("Track", [17 if column.kind == "text" else 13 for column in columns] + [13] * (4 - len(columns)))
    page.text("Period by period", "title")
    page.text(
        "Earlier periods are worked out again from today's data, so they may differ from reports of the time.", "note"
    )
    if cut:
        page.text(f"These are the last {MOST_PERIODS:,} periods.", "note")
    page.long_table(Table(columns, list(map(_in_words, rows[:LOOK_BACK]))))
    # The older ones have only numbers, which are quick to write.
    for at, values in enumerate(zip(*rows[LOOK_BACK:], strict=True)):
        styles = [book.style_number(f"body:{columns[at].kind}")] * len(values)
        page.workings(page.row, at + 1, values, styles=styles)
    page.sheet.page_setup.fitToHeight = 1 if len(rows) <= 60 else 0


def _in_words(row: Sequence[Any]) -> list[Any]:
    return [TITLES[Verdict(value)] if isinstance(value, str) else value for value in row]
