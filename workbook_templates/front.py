"""What both planners share. `Front` is the portable one's first sheet, and the live one's sheet of results."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple

from openpyxl.chart import Reference
from openpyxl.utils import get_column_letter

from xlsrgm.core.data.moments import SERIAL_ZERO
from xlsrgm.core.policy import paper
from xlsrgm.core.policy.cost_fields import FIELDS
from xlsrgm.planning.answers.backlog import LOOK_AHEAD
from xlsrgm.planning.words.summary import RESULTS
from xlsrgm.readers.cost_files import COSTS_HEADING
from xlsrgm.reports.sheets import charts, look, time_charts
from xlsrgm.reports.sheets.page import Book, Page

UNIT = "week"  # the example's
ABSENT = "n/a"
_WIDTHS = (49, 13, 2, 52, 40)
_MONEY = ("cost", "cost_to_come", "budget", "saving", "late_cost", "constraint_cost")
_SHORT_TITLES = {"still_open": f"Of those, open at release (or in {LOOK_AHEAD} weeks)"}
# The costs and results whose titles name the period, which a planner shows as the data's own: a week, say.
TITLES_WITH_UNIT = {
    "testing": "Cost of one {unit} of testing",
    "team": "Cost of the maintenance team for one {unit}",
    "life": "{Unit}s of life in the field",
    "environment": "Test {unit}s that equal one field {unit}",
    "more": "More {unit}s to test",
    "release": "Release after {unit}",
    "maintenance": "{Unit}s to keep the team",
    "exit_periods": "Exit rule: stop once this many {unit}s in a row",
}


class Cell(NamedTuple):
    """A formula without its equals sign, and what it gives for the example."""

    formula: str
    value: Any


class Setting(NamedTuple):
    name: str  # its defined name
    label: str
    short: str  # as the first screen names it when it is in force; empty for one that changes no result
    hint: str = ""  # {unit} and {money} stand for the data's own
    default: str | None = None
    choices: Sequence[str] = ()
    rule: dict[str, Any] | None = None
    unit: str = "period_name"  # the cell that names its period


NUMBER = {"type": "decimal", "operator": "greaterThanOrEqual", "formula1": "0"}
WHOLE = NUMBER | {"type": "whole"}
CURRENCY = Setting("currency_sign", "Currency", "", "such as $ or EUR")
WHEN = "the number of a {unit}, or for dated data a date"
EARLIEST = Setting("earliest_release", "Earliest release", "earliest release", WHEN, rule=WHOLE)


def day_text(serial: str) -> str:
    """YYYY-MM-DD from its parts, as the date codes of TEXT differ from language to language."""
    return f'YEAR({serial})&"-"&TEXT(MONTH({serial}),"00")&"-"&TEXT(DAY({serial}),"00")'


def with_units(text: str, money: Cell, unit: str = "period_name") -> Cell:
    """A formula for a text, in which {unit} stands for the cell named by `unit`, and {money} for `money`."""
    formula = f'"{text}"'.replace("{unit}", f'"&{unit}&"').replace("{money}", f'"&{money.formula}&"')
    formula = formula.replace("{Unit}", f'"&UPPER(LEFT({unit},1))&MID({unit},2,30)&"')
    return Cell(formula, text.format(unit=UNIT, Unit=UNIT.capitalize(), money=money.value))


def _label(name: str, title: str, is_money: bool, end: str = "", unit: str = "period_name") -> Cell:
    title = (TITLES_WITH_UNIT | _SHORT_TITLES).get(name, title)
    text = f"{title}{{money}}{end}" if is_money else f"{title}{end}"
    return with_units(text, Cell('IF(currency_sign="","",", in "&currency_sign)', ""), unit)


def options_sheet(page: Page, groups: Mapping[str, Sequence[Setting]]) -> Cell:
    """Writes the settings, and returns the sentence that says which of them are in force."""
    page.text("Options", "title")
    page.text("Each may be left empty. The Plan sheet says which are in force.", "note")
    tests = []
    for heading, settings in groups.items():
        page.heading(heading)
        for each in settings:
            rule = {"type": "list", "formula1": f'"{",".join(each.choices)}"'} if each.choices else each.rule or {}
            page.put(1, each.label, "body:text")
            advice = (
                "Choose from the list." if each.choices else f"This takes {each.hint.format(unit='period', money='')}."
            )
            page.name(each.name, cell := page.entry(2, each.default, advice, **rule))
            if each.name.endswith("_day"):
                page.sheet[cell].number_format = look.FORMATS["date"]
            hint = with_units(each.hint, Cell('IF(currency_sign="",""," in "&currency_sign)', ""), each.unit)
            page.formula(3, f"={hint.formula}", hint.value, "note:text")
            page.row += 1
            if each.default and each.short:
                tests.append(f'IF(OR({each.name}="",{each.name}="{each.default}"),"",", {each.short} "&{each.name})')
            elif each.short:
                tests.append(f'IF({each.name}="","",", {each.short}")')
    page.sheet.page_setup.fitToHeight = 1
    none = "No option is in force. Dates, constraints and more are on the Options sheet."
    named = "&".join(tests)
    return Cell(f'IF({named}="","{none}","In force, from the Options sheet: "&MID({named},3,999)&".")', none)


def cost_entries(page: Page, takes_lengths: bool, unit: str = "period_name", column: int = 1) -> dict[str, str]:
    """Writes the seven cost inputs, and returns the cell of each."""
    cells, top, (labels, inputs) = {}, page.row, map(get_column_letter, (column, column + 1))
    page.put(column, COSTS_HEADING, "heading")
    for name, field in FIELDS.items():
        page.row += 1
        label = _label(name, field.title, name not in ("life", "environment"), f" ({field.symbol})", unit)
        page.formula(column, f"={label.formula}", label.value, "body:text")
        value = getattr(paper.COSTS, name)
        if name == "life" and takes_lengths:
            page.entry(column + 1, value, "")
        else:
            page.number_entry(column + 1, value, {"life": 1, "environment": 0.0001}.get(name, 0), whole=name == "life")
        page.sheet.row_dimensions[page.row].height, cells[name] = 15, f"{page.reference}${inputs}${page.row}"
    page.name("cost_inputs", f"{labels}{top + 1}:{inputs}{page.row}")
    page.row += 1
    return cells


class Front:
    """Call its methods in their order. Each result also has a named cell of its own, in the workings."""

    def __init__(self, book: Book, title: str, advice: str, sheet: str = "Plan") -> None:
        self.page = page = book.page(sheet, _WIDTHS)
        page.text(title, "title")
        page.text(advice, "note")
        page.sheet.row_dimensions[2].height, page.sheet.page_setup.fitToHeight = 15, 1

    def sentence(self, said: Cell, style: str, height: float, name: str = "", span: int = len(_WIDTHS)) -> None:
        page = self.page
        cell = page.formula(1, f"={said.formula}", said.value, style, span)
        page.sheet.row_dimensions[page.row].height = height
        if name:
            page.name(name, cell)
        page.row += 1

    def decision(self, decision: Cell, rule: Cell, heights: tuple[int, int] = (39, 32)) -> None:
        self.sentence(decision, "lead", heights[0], "plan_decision")
        self.sentence(rule, "sublead", heights[1], "plan_exit_rule")

    def costs(self, takes_lengths: bool) -> dict[str, str]:
        self._top = self.page.row
        return cost_entries(self.page, takes_lengths)

    def rest_of_the_screen(self, in_force: Cell, confidence: Cell, places: dict[str, time_charts.Place]) -> None:
        page = self.page
        self.sentence(in_force, "note", 28, "options_in_force", 2)
        self.sentence(confidence, "body", 84, "plan_confidence", 2)
        below, page.row = page.row, self._top - 1
        page.chart(time_charts.total_chart(places), below - self._top, 4, 5)
        page.row = below

    def figures(self, workings: Page, results: dict[str, Cell], places: dict[str, time_charts.Place]) -> None:
        """Writes every result into the workings, and lists on this sheet those that are not n/a."""
        page, top = self.page, workings.row
        shown = []
        for name, result in results.items():
            row, (kind, title) = workings.row, RESULTS[name]
            label, value = _label(name, title, name in _MONEY), result.value
            value = ABSENT if value is None else (value - SERIAL_ZERO).days if isinstance(value, date) else value
            text = _as_text(f"B{row}", kind, value)
            if value != ABSENT:
                shown.append((label.value, text.value))
            workings.formula(1, f"={label.formula}", label.value, "body:text")
            workings.name(f"plan_{name}", workings.formula(2, f"={result.formula}", value, f"body:{kind}"))
            workings.formula(3, f"=IF(ISNUMBER(B{row}),{text.formula},B{row})", text.value, "body:plain")
            applies = f'IF(OR(B{row}="",B{row}="{ABSENT}"),0,1)'
            workings.formula(4, f"={applies}+D{row - 1}" if row > top else f"={applies}", len(shown), "body:whole")
            workings.row += 1
        page.put(1, "The plan", "heading")
        first = page.row
        labels, texts, places_in_list = (f"{workings.reference}${x}${top}:${x}${workings.row - 1}" for x in "ACD")
        for at, stored in enumerate([*shown, *[("", "")] * (len(results) - len(shown))], 1):
            page.row += 1
            for column, cells, value, style in zip((1, 2), (labels, texts), stored, ("body", "figure"), strict=True):
                page.formula(column, f'=IFERROR(INDEX({cells},MATCH({at},{places_in_list},0)),"")', value, style)
            page.sheet.row_dimensions[page.row].height = 15
        self._last, page.row = page.row, first - 1
        if places:
            page.chart(time_charts.period_chart(places), 14, 4, 5)
        else:
            page.row += 1

    def cost_chart(self, releases: Reference, costs: Reference, best: tuple[Reference, Reference]) -> None:
        titles, self.page.row = ("Cost against release", "Release after", "Expected cost"), self.page.row - 1
        chart = charts.line_chart(*titles, [("Expected cost", releases, costs)], ("The plan", *best), live=True)
        self.page.chart(chart, 13, 4, 5)
        self.page.row = max(self.page.row, self._last + 1)


def _as_text(cell: str, kind: str, value: Any) -> Cell:
    """A result as text, rounded so as to claim no more precision than a forecast has."""
    is_number = not isinstance(value, str)
    if kind == "date":
        return Cell(day_text(cell), str(date.fromordinal(SERIAL_ZERO.toordinal() + value)) if is_number else value)
    if kind == "percent":
        return Cell(f'FIXED(100*{cell},1)&"%"', f"{value:.1%}" if is_number else value)
    if kind == "amount":
        formula = f"FIXED({cell},IF(ABS({cell})>=10000,-3,IF(ABS({cell})>=100,0,1)))"
        return Cell(formula, f"{value:,.{int(abs(value) < 100)}f}" if is_number else value)
    return Cell(f"FIXED({cell},0)", f"{value:,.0f}" if is_number else value)
