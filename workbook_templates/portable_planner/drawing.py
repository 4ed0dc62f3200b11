"""The numbers behind the charts. With bad input the lines drop to 0, since formulas cannot leave a gap."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from openpyxl.chart import Reference

from xlsrgm.core.policy import paper
from xlsrgm.core.policy.pricing import expected_cost
from xlsrgm.planning.forecast import forecast_from
from xlsrgm.planning.tabular.lines import ABSENT, LABEL_HEIGHTS, MARKS
from xlsrgm.reports.sheets.page import Page
from xlsrgm.reports.sheets.time_charts import Place

from ..front import UNIT, Cell
from .example import TODAY, example
from .grid import Grid
from .periods import found_by
from .ranges import add_band

_STEPS, _AHEAD, _BAND = 60, 20, 8
Point = tuple[Cell, Cell]


def add_lines(page: Page, workings: Page, left_at: Callable[[str], str]) -> dict[str, Place]:
    predictive, policy = example()
    reach = math.ceil(1.03 * (policy.release + policy.maintenance)) - TODAY
    grid, totals = Grid(workings, "has_data"), np.append(0, np.cumsum(paper.DATA.counts))
    least = "periods+MAX(INT(periods/3),4)"
    grid.value("reach", f"MAX({least},IF(has_plan,ROUNDUP(1.03*(best_release+best_maintenance),0),0))-elapsed")
    grid.value("bar_periods", f"ROUNDUP(periods/{_STEPS},0)")
    grid.value("left_today", f"IF(has_curve,{left_at('elapsed')},0)")
    shares = np.linspace(0, 1, _BAND + 1) ** 1.5
    add_band(workings, [f"{share:.6f}*reach" for share in shares[1:]])
    band = forecast_from(predictive, shares * reach, 0.9)

    def ahead(share: float) -> Cell:
        return Cell(f"(elapsed+{share:.6f}*reach)", TODAY + round(share, 6) * reach)

    def edge(step: int) -> Cell:
        return Cell(f"MIN({step}*bar_periods,periods)", min(step, TODAY))

    def time(period: Cell) -> Cell:
        return Cell(f"MIN({period.formula},elapsed)", period.value)

    def bar(step: int) -> Cell:
        last = f"MIN({step},ROUNDUP(periods/bar_periods,0))"
        start, stop = f"(({last}-1)*bar_periods)", f"MIN({last}*bar_periods,periods)"
        return Cell(f"({found_by(stop)}-{found_by(start)})/({stop}-{start})", paper.DATA.counts[min(step, TODAY) - 1])

    def expected(at: Cell) -> Cell:
        formula = f"faults+IF(has_curve,left_today-{left_at(at.formula)},0)"
        return Cell(formula, predictive.curve.mean(at.value))

    def rate(at: Cell) -> Cell:
        formula = f"IF(has_curve,{left_at(at.formula)}-{left_at(f'({at.formula}+1)')},0)"
        return Cell(formula, predictive.curve.mean(at.value + 1) - predictive.curve.mean(at.value))

    def bound(end: str, at: int) -> Point:
        formula = f"faults+IF(is_recommended,band_{end}_{at - 1},0)" if at else "faults"
        when = ahead(shares[at])
        return Cell(f"IF(is_recommended,{when.formula},elapsed)", when.value), Cell(
            formula, totals[-1] + getattr(band, end)[at]
        )

    future = [ahead(share**1.5) for share in np.linspace(0, 1, _AHEAD + 1)]
    future = [Cell(f"IF(has_curve,{at.formula},elapsed)", at.value) for at in future]
    testing = _text("Expected if testing goes on")
    lines: dict[str, tuple[Cell, Sequence[Point]]] = {
        "found": (
            _text("Found"),
            [(time(at), Cell(found_by(at.formula), totals[at.value])) for at in map(edge, range(_STEPS + 1))],
        ),
        "expected": (testing, [(at, expected(at)) for at in future]),
        "range": (
            Cell(f'IF(is_recommended,"90% range","{ABSENT}")', "90% range"),
            [*(bound("high", at) for at in range(_BAND, -1, -1)), *(bound("low", at) for at in range(1, _BAND + 1))],
        ),
        "each_found": (
            Cell('"Found each "&period_name', f"Found each {UNIT}"),
            [(time(edge(step - side)), bar(step)) for step in range(1, _STEPS + 1) for side in (1, 0)],
        ),
        "each_expected": (testing, [(at, rate(at)) for at in future]),
    }
    top = Cell(f"MAX({expected(future[-1]).formula},{bound('high', _BAND)[1].formula})", totals[-1] + band.high[-1])
    grid.value("mark_height", top.formula)
    marked = (
        ("Today", "has_data", Cell("elapsed", TODAY)),
        ("Release", "has_plan", Cell("best_release", policy.release)),
        (
            "Team leaves",
            "IF(has_plan,best_maintenance,0)",
            Cell("(best_release+best_maintenance)", policy.release + policy.maintenance),
        ),
    )
    for key, (title, shown, at), share in zip(MARKS, marked, LABEL_HEIGHTS, strict=False):
        name = f'IF({shown},"{title}: "&period_name&" "&FIXED(ROUNDUP({at.formula},0),0),"{ABSENT}")'
        heights = [Cell(f"IF({shown},{part}*mark_height,0)", part * top.value) for part in (0, share, 1)]
        place = Cell(f"IF({shown},{at.formula},0)", at.value)
        lines[key] = Cell(name, f"{title}: {UNIT} {at.value}"), [(place, height) for height in heights]
    return {key: _write(page, 2 * at + 2, *line) for at, (key, line) in enumerate(lines.items())}


def _text(name: str) -> Cell:
    return Cell(f'"{name}"', name)


def _write(page: Page, column: int, name: Cell, points: Sequence[Point]) -> Place:
    page.row = 1
    page.formula(column, f"={name.formula}", name.value, "head:amount")
    days = 'IF(period_name="day",1,IF(period_name="week",7,365.25/12))'
    for page.row, (at, value) in enumerate(points, 2):  # noqa: B020
        time = f"IF(is_dated,start_day-1,0)+IF(is_dated,{days},1)*{at.formula}"
        page.formula(column - 1, f"=IF(has_data,{time},0)", float(at.value), "body:amount")
        page.formula(column, f"=IF(has_data,{value.formula},0)", float(value.value), "body:amount")
    return Place(page, 1, column, len(points))


def add_cost_curve(
    page: Page, column: int, costs: str, releases: int
) -> tuple[Reference, Reference, tuple[Reference, Reference]]:
    """The best cost of each release, and the plan's own point."""
    predictive, policy = example()
    span, limits = max(2 * (policy.release - TODAY), 30), np.arange(paper.COSTS.life + 1)
    for page.row, step in enumerate(range(_STEPS + 1), 2):  # noqa: B020
        waited, formula = (
            step * span // _STEPS,
            f"INT({step}*MIN(MAX(2*(best_release-first_release),30),{releases})/{_STEPS})",
        )
        best = float(expected_cost(predictive.curve, paper.COSTS, TODAY + waited, limits).min())
        page.formula(column, f"=IF(has_plan,first_release+{formula},0)", TODAY + waited, "body:whole")
        page.formula(column + 1, f"=IF(has_plan,INDEX({costs},{formula}+1),0)", best, "body:amount")
    page.row = 2
    page.formula(column + 2, "=IF(has_plan,best_release,0)", policy.release, "body:whole")
    page.formula(column + 3, "=IF(has_plan,best_cost,0)", policy.cost, "body:amount")
    x, y = (Reference(page.sheet, at, 2, at, _STEPS + 2) for at in (column, column + 1))
    return x, y, (Reference(page.sheet, column + 2, 2), Reference(page.sheet, column + 3, 2))
