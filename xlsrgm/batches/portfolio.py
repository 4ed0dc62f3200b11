"""The portfolio workbook. Its first sheet has one line a project, the totals, and a chart."""

from collections.abc import Iterator
from datetime import date

from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.worksheet.pagebreak import Break

from xlsrgm.batches.date_chart import MOST_BARS, Drawn, date_chart, drawable, short_name
from xlsrgm.batches.glance import TITLES
from xlsrgm.batches.overview import costs_to_come, holding_up, in_order, shared_doubts, tally
from xlsrgm.batches.reasons import REASONS, add_reasons, put_money, put_name
from xlsrgm.batches.result import ProjectResult
from xlsrgm.planning.answers.verdict import Verdict
from xlsrgm.planning.words.wording import counted, spelt_day
from xlsrgm.reports.sheets import look
from xlsrgm.reports.sheets.page import Book, Page

PORTFOLIO_FILE = "portfolio.xlsx"
_HEADINGS = ("Verdict", "Recent faults", "The rule allows", "Open bugs", "Expected release", "Since last week")
_WIDTHS = (19, 11, 18, 11, 21, 18, 14)
_OPEN, _COST = 5, 8
_COUNT = Alignment("right", "center", indent=2)
_DAY = "d mmm yyyy"
_ROOMY = 20  # lines
_PAGE_ROWS = 72  # with more, one page would be too small to read


def portfolio_content(projects: list[ProjectResult], split: str | None = None) -> bytes:
    """`split` is the column whose values the projects are."""
    book, projects = Book(), in_order(projects)
    noun = "project" if split is None else "part"
    widest = max(len(short_name(project.name)) for project in projects)
    page = book.page("Portfolio", (max(1.1 * widest + 3, 14), *_WIDTHS))
    page.sheet.page_margins.left = page.sheet.page_margins.right = 0.4
    page.sheet.page_margins.top = 0.5
    page.text("Portfolio" if split is None else f"Portfolio by {split}", "title")
    page.texts([_observed(projects)], "note")
    if split is None:
        page.text(tally(projects, noun), "lead")
    else:
        page.text(holding_up(projects), "lead")
        page.text(tally(projects, noun), "sublead")
    _gap(page)
    shared = shared_doubts(projects)
    _add_lines(page, projects, noun, shared)
    _add_totals(page, projects)
    page.warnings(shared)
    page.texts([" ".join(_about_totals(projects, noun, split is not None))], "note")
    page.text(_about_the_rest(projects, shared), "note")
    add_reasons(book, projects)
    _add_chart(page, drawable(projects), len(projects), noun)
    return book.content()


def _gap(page: Page) -> None:
    page.sheet.row_dimensions[page.row].height = 6
    page.row += 1


def _observed(projects: list[ProjectResult]) -> str:
    days = sorted({date.fromordinal(each.glance.observed) for each in projects if each.glance.observed})
    if len(days) > 1:
        return f"The data end between {spelt_day(days[0])} and {spelt_day(days[-1])}."
    return f"Data up to {spelt_day(days[0])}" if days else ""


def _add_lines(page: Page, projects: list[ProjectResult], noun: str, shared: list[str]) -> None:
    top = page.row
    for column, title in enumerate((noun.capitalize(), *_HEADINGS, "Cost to come"), 1):
        cell = page.put(column, title, "head:text")
        side = "right" if column in (3, _OPEN, _COST) else "left"
        # At the top, and so clear of the filter's button.
        cell.alignment = Alignment(side, "top", wrap_text=True, indent={3: 2, _OPEN: 2, _COST: 0}.get(column, 1))
    page.sheet.row_dimensions[top].height = 33
    page.row += 1
    points = 20 if len(projects) <= _ROOMY else 16
    for project in projects:
        _add_line(page, project, _is_marked(project, shared))
        page.sheet.row_dimensions[page.row].height = max(page.sheet.row_dimensions[page.row].height or 0, points)
        page.row += 1
    page.sheet.auto_filter.ref = f"A{top}:H{page.row - 1}"
    page.sheet.freeze_panes = f"A{top + 1}"
    page.sheet.print_title_rows = f"{top}:{top}" if page.row > _PAGE_ROWS - 10 else None


def _add_line(page: Page, project: ProjectResult, is_marked: bool) -> None:
    glance, results = project.glance, project.results
    put_name(page, project, short_name(project.name))
    verdict = page.put(2, TITLES[glance.verdict] + (" *" if is_marked else ""), "body:text")
    verdict.font = Font("Calibri", size=11, bold=True, color="FFFFFF")
    verdict.fill = PatternFill("solid", fgColor=look.VERDICTS.get(glance.verdict, look.GREY))
    periods = results.get("exit_periods")
    page.put(3, results.get("exit_found"), "body:whole").alignment = _COUNT
    page.put(4, periods and f"{results['exit_faults']:,} in {counted(periods, results['period'])}", "body:text")
    page.put(_OPEN, glance.open_bugs, "body:whole").alignment = _COUNT
    when = page.put(6, _when(project), "body:text")
    if isinstance(when.value, date):
        when.number_format = f'"Team to "{_DAY}' if glance.verdict == Verdict.KEEP_TEAM else _DAY
    page.put(7, _move(project), "body:text")
    put_money(page, _COST, results.get("cost_to_come"), results.get("currency") or "")
    if glance.moved and glance.moved > 0:
        page.sheet.cell(page.row, 7).font = Font("Calibri", size=11, bold=True, color=look.WARNING)


def _when(project: ProjectResult) -> date | str | None:
    glance = project.glance
    if not project.results:
        return None
    if glance.verdict == Verdict.FIX_FIRST:
        return "After the fixes"
    if glance.expected is None:
        return "Released" if glance.verdict in (Verdict.KEEP_TEAM, Verdict.LET_TEAM_GO) else "No date yet"
    if day := glance.day(glance.expected):
        return day
    ahead = counted(glance.expected, project.results["period"])
    return f"Team for {ahead}" if glance.verdict == Verdict.KEEP_TEAM else f"In {ahead}" if glance.expected else "Now"


def _move(project: ProjectResult) -> str | None:
    if not (periods := project.glance.moved):
        return None if periods is None else "No change"
    return f"{counted(abs(periods), project.results['period'])} {'later' if periods > 0 else 'earlier'}"


def _add_totals(page: Page, projects: list[ProjectResult]) -> None:
    """A row for each currency. The gap keeps them out of the filter."""
    _gap(page)
    open_bugs = [each.glance.open_bugs for each in projects if each.glance.open_bugs is not None]
    totals: list[tuple[str, float | None]] = [*costs_to_come(projects).items()] or [("", None)]
    for at, (currency, cost) in enumerate(totals):
        page.put(1, None if at else "Total", "strong:text", _OPEN - 1)
        page.put(_OPEN, sum(open_bugs) if open_bugs and not at else None, "strong:whole").alignment = _COUNT
        label = None if len(totals) == 1 else f"In {currency}" if currency else "With no currency named"
        page.put(_OPEN + 1, label, "body:whole", 2)
        put_money(page, _COST, cost, currency, "strong")
        page.row += 1


def _about_totals(projects: list[ProjectResult], noun: str, is_split: bool) -> Iterator[str]:
    uncosted = sum(each.results.get("cost_to_come") is None for each in projects)
    uncounted = sum(each.glance.open_bugs is None for each in projects)
    if uncosted:
        yield f"The total cost leaves out {counted(uncosted, noun)} with no estimate."
    if 0 < uncounted < len(projects):
        yield f"Open bugs are not known for {counted(uncounted, noun)}."
    if is_split:
        yield "A bug that belongs to several parts counts in each, and each part bears its own costs."


def _is_marked(project: ProjectResult, shared: list[str]) -> bool:
    return any(doubt not in shared for doubt in project.glance.doubts)


def _about_the_rest(projects: list[ProjectResult], shared: list[str]) -> str:
    marked = "* A warning could change the decision. " if any(_is_marked(each, shared) for each in projects) else ""
    return f"{marked}The sheet {REASONS} has the reasons, warnings and other figures."


def _add_chart(page: Page, drawn: Drawn, total: int, noun: str) -> None:
    bars = len(drawn.projects)
    rows = 7 + max(bars, 4) if bars else 0
    if page.row + rows <= _PAGE_ROWS:
        page.sheet.page_setup.fitToHeight = 1
    elif bars:
        page.sheet.row_breaks.append(Break(page.row - 1))
    if not bars:
        return
    page.chart(date_chart(page.book, drawn, noun), rows)
    if bars < total:
        which = f"the latest {bars}" if bars == MOST_BARS else f"the {counted(bars, noun)}"
        having = f"an expected release in {drawn.unit}s" if drawn.unit else "a release date"
        page.text(f"The chart shows {which} with {having}, of {total:,} in all.", "note")
