"""The joint search in plain formulas. docs/method.md says why it is exact, and when its rows are too few.

Spreadsheet programs agree on little more than this: a function takes single values or whole ranges, and only operators
work through a range inside SUMPRODUCT. So there is no array formula, range that ends in INDEX, or EXP of a range.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from openpyxl.utils import get_column_letter

from xlsrgm.core.checks import Floats
from xlsrgm.core.policy.costs import Costs
from xlsrgm.reports.sheets.page import Page

BEYOND = "The best policy may lie beyond this sheet's rows. Use xlsrgm plan."
UNSOUND = "This program calculates the sheet's formulas differently. Open it in Excel, LibreOffice or Gnumeric."
_TITLES = (
    "Periods on",
    "Faults left",
    "Team for",
    "Cost at the best release",
    "Release",
    "Left at end of life",
    "Least possible",
    "Part that the team does not change",
    "Best cost",
    "Least beyond the rows",
    "The team's cost",
)


def decaying(amounts: str, exponents: str) -> str:
    """The sum of amounts x exp(-exponents) over ranges. A power that underflows is an error in LibreOffice."""
    return f"SUMPRODUCT({amounts}*({exponents}<600)*EXP(1)^(-{exponents}*({exponents}<600)))"


def lateness(at: dict[str, str], release: str) -> str:
    """The cost of a late release, as a term to add to a formula; or nothing, if no release is late."""
    over = f"MAX({release}-{at.get('due')},0)"
    return f"+{over}*({at['late']}+({over}-1)/2*{at['late_step']})" if "due" in at else ""


class Remaining(NamedTuple):
    """The faults left some test periods after the first release: as a formula, and as today's values."""

    formula: Callable[[str], str]
    values: Callable[[Any], Floats]
    is_fixed: bool = False  # whether no input changes the values, so that they can be written as numbers


class BestCells(NamedTuple):
    """The formulas of the best policy. It holds only where `is_sound` and `is_sure` are both true."""

    is_sound: str  # the program calculates these formulas as Excel does
    is_sure: str  # no better policy lies beyond the sheet's rows
    release: str
    maintenance: str
    cost: str
    break_even: str  # the faults that one more period must find, after the best release; negative if there are none
    costs: str  # the best cost of each release
    stored: tuple[bool, int, int, float]  # the values of is_sure, release, maintenance and cost


def add_search(
    page: Page,
    left: int,
    at: dict[str, str],
    costs: Costs,
    first: int,
    total: float,
    remaining: Remaining,
    releases: int,
    steps: int,
) -> BestCells:
    """Write the search's workings, from the page's current row and the column `left`.

    `at` has the cells of the costs, and of `valid`, the `first` release and the `total` of faults.
    """
    for column, title in enumerate(_TITLES, left):
        page.sheet.cell(page.row, column, title)
    top = page.row + 1
    columns = {get_column_letter(column): column for column in range(left, left + len(_TITLES))}
    on, rest, team, at_best, release, at_end, least, base, best, beyond, paid = columns
    k0, kw, c0, cw, cl, a, valid = (
        at[x] for x in ("testing", "team", "fix_testing", "fix_maintained", "fix_unmaintained", "environment", "valid")
    )
    life = f"{page.reference}${rest}${top - 2}"
    bests = f"${best}${top}:${best}${top + releases}"
    row_of_best = f"MATCH(MIN({bests}),{bests},0)"

    ahead, saving = np.arange(releases + steps + 1), costs.fix_unmaintained - costs.fix_maintained
    exposure, n = int(costs.exposure(costs.life)), first + ahead[: releases + 1]
    left_then, left_at_end = remaining.values(ahead), remaining.values(n - first + exposure)
    limits = np.ceil(np.round(ahead[: steps + 2] / costs.environment, 9))
    floors = costs.fixed + costs.testing * n + costs.lateness(n) + costs.fix_testing * (total - left_then[: n.size])
    bases = floors + costs.fix_maintained * left_then[: n.size] - costs.fix_unmaintained * left_at_end
    width = min(exposure, steps) + 1
    windows = (
        costs.team * limits[:width] + saving * np.lib.stride_tricks.sliding_window_view(left_then, width)[: n.size]
    )
    totals, outside = bases + windows.min(axis=1), bases + costs.team * limits[-1] + saving * left_at_end
    chosen = int(totals.argmin())

    def put(letter: str, values: list[Any], formula: Callable[[int], str], start: int = top) -> None:
        formulas = [f'IF({valid},{formula(row)},"")' for row in range(start, start + len(values))]
        page.workings(start, columns[letter], values, formulas)

    def priced(row: int) -> str:
        return f"{kw}*{team}{row}+({cl}-{cw})*INDEX({after_the_best}+{row - top})"

    def by_release(row: int) -> str:
        fixed = f"+{at['fixed']}" if "fixed" in at else ""
        return f"{k0}*{release}{row}{lateness(at, f'{release}{row}')}{fixed}+{c0}*({at['total']}-{rest}{row})"

    def cheapest(row: int) -> str:
        return f"{base}{row}+SUMPRODUCT(SMALL({teams}+({cl}-{cw})*{rest}{row}:{rest}{row + steps},1))"

    after_the_best = f"${rest}${top}:${rest}${top + ahead.size - 1},${on}${top - 2}"
    teams, longest_team = f"${paid}${top}:${paid}${top + steps}", f"${team}${top + steps + 1}"
    after_life = steps + 1 - width
    page.workings(top, left, ahead.tolist())
    if remaining.is_fixed:
        page.workings(top, left + 1, left_then.tolist())
    else:
        put(rest, left_then.tolist(), lambda row: remaining.formula(f"{on}{row}"))
    put(team, limits.tolist(), lambda row: f"ROUNDUP(ROUND({on}{row}/{a},9),0)")
    team_costs = (costs.team * limits[:width]).tolist() + [1e200] * after_life
    put(paid, team_costs, lambda row: f"IF({row - top}>{life},1E+200,{kw}*{team}{row})")
    put(at_best, windows[chosen].tolist() + [""] * after_life, lambda row: f'IF({row - top}>{life},"",{priced(row)})')
    put(release, n.tolist(), lambda row: f"{at['first']}+{on}{row}")
    put(at_end, left_at_end.tolist(), lambda row: remaining.formula(f"({on}{row}+{life})"))
    put(least, floors.tolist(), by_release)
    put(base, bases.tolist(), lambda row: f"{least}{row}+{cw}*{rest}{row}-{cl}*{at_end}{row}")
    put(best, totals.tolist(), cheapest)
    put(beyond, outside.tolist(), lambda row: f"{base}{row}+{kw}*{longest_team}+({cl}-{cw})*{at_end}{row}")
    put(on, [chosen + 1], lambda _: row_of_best, top - 2)
    put(rest, [exposure], lambda _: f"INT(ROUND({a}*{at['life']},9))", top - 2)

    def whole(letter: str, last: int) -> str:
        return f"{page.reference}${letter}${top}:${letter}${top + last}"

    cost, by_limit = f"MIN({whole(best, releases)})", whole(at_best, steps)
    long_enough = f"OR({life}<={steps},{cl}<={cw},MIN({whole(beyond, releases)})>={cost})"
    is_sure = floors[-1] >= totals[chosen] and (exposure <= steps or saving <= 0 or outside.min() >= totals[chosen])
    at_row, step = f"{page.reference}${on}${top - 2}", f"MATCH(MIN({by_limit}),{by_limit},0)"

    def falls(letter: str, place: str) -> str:
        return f"(INDEX({whole(letter, ahead.size - 1)},{place})-INDEX({whole(letter, ahead.size - 1)},{place}+1))"

    found = falls(rest, at_row)
    saved = f"({cw}-{c0})*{found}+({cl}-{cw})*{falls(rest, f'{at_row}+{step}-1')}-{cl}*{falls(at_end, at_row)}"
    # Two checks of the spreadsheet program: the best cost recomputed without arrays, and an array sum of known numbers.
    again = f"INDEX({whole(base, releases)},{at_row})+MIN({by_limit})"
    known = decaying(whole(on, 2), f"{whole(on, 2)}*LN(2)")
    return BestCells(
        f"IFERROR(AND(ABS({again}-{cost})<=1E-9*(1+ABS({cost})),ABS({known}-1)<1E-9),FALSE)",
        f"AND({k0}>0,{page.reference}${least}${top + releases}>={cost},{long_enough})",
        f"INDEX({whole(release, releases)},{at_row})",
        f"INDEX({whole(team, steps)},{step})",
        cost,
        f"IF({found}<1E-6,-1,IF({saved}>0,{k0}*{found}/({saved}),1E+99))",
        whole(best, releases),
        (bool(is_sure and costs.testing), int(n[chosen]), int(limits[windows[chosen].argmin()]), float(totals[chosen])),
    )
