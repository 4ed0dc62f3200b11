"""The planner in plain formulas of Excel 2010: it needs no macros, add-in or Python."""

import math
from typing import Any

import numpy as np
from openpyxl.chart import Reference
from openpyxl.utils import absolute_coordinate

from xlsrgm.core.fitting.fit import fit
from xlsrgm.core.policy import paper
from xlsrgm.core.policy.pricing import expected_cost
from xlsrgm.core.policy.search import optimal_policy
from xlsrgm.reports import charts
from xlsrgm.reports.live_search import BEYOND, Found, Remaining, add_search
from xlsrgm.reports.page import Book, Page

from .portable_fits import MODELS, add_fits

PERIODS, RELEASES, STEPS, POINTS = 500, 600, 1000, 60
BEST_FIT = "best fit"
_COUNTS = f"Data!$B$2:$B${PERIODS + 1}"
_CAUTION = (
    "This is one model's answer, and a single model often forecasts too few faults. Take the release as the earliest "
    "likely one, and plan again each period. xlsrgm plan gives the tested forecast."
)
_FITS = [fit(paper.DATA, name) for name in MODELS]
_BEST = min(_FITS, key=lambda each: each.aic)
_TODAY = paper.DATA.counts.size


def build() -> bytes:
    book = Book()
    front = book.page("Plan", (50, 18, 3, 24, 16, 14, 14))
    _data(book.page("Data", (14, 14, 3, 60)))
    workings, search = book.page("Workings", (26,) + (18,) * 5), book.page("Search", (16,) * 10)
    front.row = 7
    inputs = {name: f"Plan!{absolute_coordinate(cell)}" for name, cell in front.cost_entries(paper.COSTS).items()}
    front.name("cost_inputs", "A7:B13")
    front.put(1, "Model", "body:text")
    choices = f'"{",".join([BEST_FIT, *MODELS])}"'
    front.name("model_choice", front.entry(2, BEST_FIT, "Choose from the list.", type="list", formula1=choices))
    front.row += 1
    front.put(1, "Earliest release (optional; today at the soonest)", "body:text")
    front.name("earliest_release", front.number_entry(2, None, whole=True))
    _checks(workings, inputs)
    add_fits(workings, _COUNTS, _FITS)
    _chosen(workings)

    at = inputs | {"valid": "is_ready", "first": "first_release", "total": "fitted_omega"}
    search.row = 2
    remaining = Remaining(lambda ahead: f"fitted_omega*{_survival(f'(first_release+{ahead})')}", _left)
    found = add_search(search, 1, at, paper.COSTS, _TODAY, _BEST.params["omega"], remaining, RELEASES, STEPS)
    _front(front, workings, found)
    for page in (workings, search):
        page.sheet.sheet_state, page.grows = "hidden", True
    return book.content()


def _left(ahead: Any) -> Any:
    return _BEST.remaining(_TODAY + ahead)


def _survival(t: str) -> str:
    """One formula serves the three models."""
    return f"EXP(-MIN(fitted_rate*{t}^fitted_power,700))*(1+fitted_rise*{t})"


def _data(page: Page) -> None:
    page.headings("Period", "Faults", texts=0)
    page.row = 1
    page.put(4, f"Paste up to {PERIODS} counts under Faults, one row a period, with 0 for none.", "note")
    for period in range(1, PERIODS + 1):
        page.row = period + 1
        page.put(1, period, "body:whole")
        page.put(2, int(paper.DATA.counts[period - 1]) if period <= _TODAY else None, "input:plain")
    page.name("fault_counts", f"B2:B{PERIODS + 1}")
    page.sheet.freeze_panes = "A2"


def _checks(page: Page, at: dict[str, str]) -> None:
    page.named_formula("periods", f"=COUNT({_COUNTS})", _TODAY)
    page.named_formula("faults", f"=IFERROR(SUM({_COUNTS}),0)", paper.DATA.total)
    used, costs = f"Data!$B$2:INDEX({_COUNTS},MAX(periods,1))", f"{at['testing']}:{at['environment'][5:]}"
    problems = {
        f"ROWS({_COUNTS})<>{PERIODS}": "Rows of the Data sheet were added or deleted. Undo that, or start a new copy.",
        "OR(COUNTA(Data!$B:$B)-COUNTA(Data!$B$1)<>periods,ISNUMBER(Data!$B$1))": (
            f"The Faults column must hold only numbers, in rows 2 to {PERIODS + 1}."
        ),
        "OR(periods<3,faults<3)": "Give at least 3 periods and 3 faults on the Data sheet.",
        f"COUNT({used})<periods": "The Faults column has a gap. Type 0 where no fault was found.",
        f"OR(MIN({used})<0,SUMPRODUCT(ABS({used}-INT({used})))>0)": "Counts of faults must be whole, and 0 or more.",
        f"IFERROR(OR(COUNT({costs})<7,MIN({costs})<0),TRUE)": "Give each cost as a number, 0 or more.",
        f"OR({at['life']}<1,{at['life']}<>INT({at['life']}))": "The life must be a whole number of periods.",
        f"OR({at['testing']}=0,{at['environment']}=0)": "The cost of testing and the factor a must be above 0.",
        "IF(ISNUMBER(earliest_release),earliest_release<>INT(earliest_release),NOT(ISBLANK(earliest_release)))": (
            "The earliest release must be a whole number, or empty."
        ),
        f"ISERROR(MATCH(model_choice,{_list([BEST_FIT, *MODELS])},0))": "Choose a model from the list.",
    }
    nested = "".join(f'IF({test},"{message}",' for test, message in problems.items())
    page.named_formula("input_problem", f'=IFERROR({nested}""{")" * len(problems)},"An input is an error value.")', "")


def _list(texts: list[str]) -> str:
    return "{" + ",".join(f'"{text}"' for text in texts) + "}"


def _chosen(page: Page) -> None:
    place, b = _FITS.index(_BEST) + 1, _BEST.params["b"]
    rate = -math.log(b) if place == 3 else -math.log1p(-b)
    named = f"IFERROR(MATCH(model_choice,{_list(list(MODELS))},0),MATCH(MIN(fit_aics),fit_aics,0))"
    page.named_formula("chosen", f'=IF(input_problem="",{named},1)', place)
    no_estimate = "This model has no finite estimate: the faults are not slowing, or they all came at once."
    page.named_formula(
        "fit_problem", f'=IF(input_problem<>"",input_problem,IF(INDEX(fit_finite,chosen)=1,"","{no_estimate}"))', ""
    )
    page.named_formula("is_ready", '=IF(fit_problem="",1,0)', 1)
    page.named_formula("first_release", "=IF(is_ready,MAX(periods,earliest_release),0)", _TODAY)
    page.named_formula("fitted_omega", "=INDEX(fit_omegas,chosen)", _BEST.params["omega"])
    page.named_formula("fitted_rate", "=INDEX(fit_rates,chosen)", rate)
    page.named_formula("fitted_power", "=IF(chosen=3,2,1)", 2 if place == 3 else 1)
    page.named_formula("fitted_rise", "=IF(chosen=2,1-EXP(-fitted_rate),0)", b if place == 2 else 0)


def _front(page: Page, workings: Page, found: Found) -> None:
    policy = optimal_policy(_BEST, paper.COSTS, earliest=_TODAY)
    workings.named_formula("problem", f'=IF(is_ready,IF({found.is_sure},"","{BEYOND}"),fit_problem)', "")
    page.row = 1
    page.text("Release planner (portable)", "title")
    page.text("Replace the counts on the Data sheet, and the yellow cells. The examples are the paper's.", "note")
    release = 'IF(best_release=periods,"Release now.","Test on, and release after period "&best_release&".")'
    team = 'IF(best_maintenance=0," Do not keep a team."," Keep the team for "&best_maintenance&" periods.")'
    said = f"Test on, and release after period {policy.release}. Keep the team for {policy.maintenance} periods."
    page.name(
        "plan_decision", page.formula(1, f'=IF(problem="",{release}&{team},"No plan. "&problem)', said, "lead", 7)
    )
    page.sheet.row_dimensions[3].height, page.row = 46, 4
    page.text(_CAUTION, "warning")
    page.row = 6
    page.put(1, "Costs and choices", "heading")
    page.put(4, "The plan", "heading")
    results = (
        ("best_release", "Release after period", found.release, policy.release, "whole"),
        ("more_periods", "More periods to test", "best_release-periods", policy.release - _TODAY, "whole"),
        ("best_maintenance", "Periods to keep the team", found.maintenance, policy.maintenance, "whole"),
        ("best_cost", "Expected total cost", found.cost, policy.cost, "money"),
    )
    for name, title, formula, value, kind in results:
        page.row += 1
        page.put(4, title, "body:text", span=3)
        page.name(name, page.formula(7, f'=IF(problem="",{formula},"n/a")', value, f"strong:{kind}"))
    page.row += 2
    for column, title in enumerate(("Model", "Total faults", "AIC", "In use"), 4):
        page.put(column, title, "head:text" if column == 4 else "head:amount")
    for place, each in enumerate(_FITS, 1):
        page.row += 1
        page.put(4, each.name, "body:text")
        omega = f'IF(INDEX(fit_finite,{place})=1,INDEX(fit_omegas,{place}),"no estimate")'
        shown: tuple[tuple[str, Any], ...] = ((omega, each.params["omega"]), (f"INDEX(fit_aics,{place})", each.aic))
        for column, (formula, figure) in enumerate(
            (*shown, (f'IF(chosen={place},"yes","")', "yes" * (each is _BEST))), 5
        ):
            page.formula(column, f'=IF(input_problem="",{formula},"")', figure, "body:amount")
    page.row += 1
    _charts(page, workings, found, policy.release)
    page.sheet.page_setup.fitToHeight = 1


def _charts(page: Page, numbers: Page, found: Found, release: int) -> None:
    """With no plan the lines drop to 0, since formulas cannot leave a gap."""
    reach = numbers.named_formula(
        "reach", '=IF(problem="",MAX(1.5*periods,1.2*best_release),1)', max(1.5 * _TODAY, 1.2 * release)
    )
    span = f'IF(problem="",MIN(MAX(2*(best_release-first_release),30),{RELEASES}),0)'
    width = numbers.named_formula("shown_releases", f"={span}", max(2 * (release - _TODAY), 30))
    top, sums, limits = numbers.row, np.append(0, np.cumsum(paper.DATA.counts)), np.arange(paper.COSTS.life + 1)
    for k in range(POINTS + 1):
        row, period, ahead = numbers.row, k * _TODAY // POINTS, k * int(numbers.stored[width]) // POINTS
        time = k * float(numbers.stored[reach]) / POINTS
        best = f"INDEX(Search!$I${found.first_row}:$I${found.first_row + RELEASES},E{row}-first_release+1)"
        cells = (
            (f"INT({k}*periods/{POINTS})", period),
            (f'IF(AND(input_problem="",A{row}>0),SUM(Data!$B$2:INDEX({_COUNTS},MAX(A{row},1))),0)', sums[period]),
            (f"{k}*reach/{POINTS}", time),
            (f'IF(problem="",fitted_omega*(1-{_survival(f"C{row}")}),0)', _BEST.mean(time)),
            (f"first_release+INT({k}*shown_releases/{POINTS})", _TODAY + ahead),
            (f'IF(problem="",{best},0)', expected_cost(_BEST, paper.COSTS, _TODAY + ahead, limits).min()),
        )
        for column, (formula, value) in enumerate(cells, 1):
            numbers.formula(column, f"={formula}", float(value), "body:amount")
        numbers.row += 1
    x1, y1, x2, y2, x3, y3 = (Reference(numbers.sheet, at, top, at, top + POINTS) for at in range(1, 7))
    best_x, best_y = (Reference(page.sheet, 7, row, 7, row) for row in (7, 10))
    titles = ("Faults found, and the fitted model", "Period", "Faults so far")
    page.chart(charts.line_chart(*titles, [("Model", x2, y2)], ("Found", x1, y1), live=True), 18)
    titles = ("Cost against release, with the best team for each", "Release after period", "Expected cost")
    page.chart(charts.line_chart(*titles, [("Expected cost", x3, y3)], ("The plan", best_x, best_y), live=True), 18)
