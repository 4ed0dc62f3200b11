"""The joint search in plain formulas. docs/method.md says why it is exact, and when its rows are too few."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from openpyxl.utils import get_column_letter

from xlsrgm.core.checks import Floats
from xlsrgm.core.policy.costs import Costs
from xlsrgm.reports.page import Page

BEYOND = "The best policy may lie beyond this sheet's rows. Use xlsrgm plan."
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
)


class Remaining(NamedTuple):
    """The faults left some test periods after the first release: as a formula, and as today's values."""

    formula: Callable[[str], str]
    values: Callable[[Any], Floats]
    is_fixed: bool = False


class Found(NamedTuple):
    """Formulas for the result, which holds only where `is_sure`; and what those four give now."""

    is_sure: str
    release: str
    maintenance: str
    cost: str
    first_row: int
    stored: tuple[bool, int, int, float]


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
) -> Found:
    """From a page's current row and the column `left`.

    `at` has the cells of the costs, and of `valid`, the `first` release and the `total` of faults.
    """
    for column, title in enumerate(_TITLES, left):
        page.sheet.cell(page.row, column, title)
    top = page.row + 1
    on, rest, team, at_best, release, at_end, least, base, best, beyond = (
        get_column_letter(left + k) for k in range(10)
    )
    k0, kw, c0, cw, cl, a = (
        at[x] for x in ("testing", "team", "fix_testing", "fix_maintained", "fix_unmaintained", "environment")
    )
    life = f"{page.reference}${rest}${top - 2}"
    span, bests = f"MIN({life},{steps})", f"${best}${top}:${best}${top + releases}"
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

    def put(letter: str, row: int, formula: str, value: Any) -> None:
        page.sheet[f"{letter}{row}"] = f'=IF({at["valid"]},{formula},"")'
        page.stored[f"{letter}{row}"] = value

    for k, row in enumerate(range(top, top + ahead.size)):
        page.sheet[f"{on}{row}"] = k
        if remaining.is_fixed:
            page.sheet[f"{rest}{row}"] = float(left_then[k])
        else:
            put(rest, row, remaining.formula(f"{on}{row}"), left_then[k])
        if k <= steps + 1:
            put(team, row, f"ROUNDUP(ROUND({on}{row}/{a},9),0)", limits[k])
        if k <= steps:
            priced = (
                f"{kw}*{team}{row}+({cl}-{cw})*INDEX(${rest}${top}:${rest}${top + ahead.size - 1},${on}${top - 2}+{k})"
            )
            put(at_best, row, f'IF({k}>{life},"",{priced})', windows[chosen, k] if k < width else "")
        if k <= releases:
            over = f"MAX({release}{row}-{at.get('due')},0)"
            late = f"+{over}*({at['late']}+({over}-1)/2*{at['late_step']})" if "due" in at else ""
            fixed = f"+{at['fixed']}" if "fixed" in at else ""
            teams = f"${team}${top}:INDEX(${team}${top}:${team}${top + steps},{span}+1)"
            lefts = f"{rest}{row}:INDEX({rest}{row}:{rest}{row + steps},{span}+1)"
            put(release, row, f"{at['first']}+{on}{row}", n[k])
            put(at_end, row, remaining.formula(f"({on}{row}+{life})"), left_at_end[k])
            put(least, row, f"{k0}*{release}{row}{late}{fixed}+{c0}*({at['total']}-{rest}{row})", floors[k])
            put(base, row, f"{least}{row}+{cw}*{rest}{row}-{cl}*{at_end}{row}", bases[k])
            put(best, row, f"{base}{row}+SUMPRODUCT(MIN({kw}*{teams}+({cl}-{cw})*{lefts}))", totals[k])
            put(beyond, row, f"{base}{row}+{kw}*${team}${top + steps + 1}+({cl}-{cw})*{at_end}{row}", outside[k])
    put(on, top - 2, row_of_best, chosen + 1)
    put(rest, top - 2, f"INT(ROUND({a}*{at['life']},9))", exposure)

    def whole(letter: str, last: int) -> str:
        return f"{page.reference}${letter}${top}:${letter}${top + last}"

    cost, by_limit = f"MIN({whole(best, releases)})", whole(at_best, steps)
    long_enough = f"OR({life}<={steps},{cl}<={cw},MIN({whole(beyond, releases)})>={cost})"
    is_sure = floors[-1] >= totals[chosen] and (exposure <= steps or saving <= 0 or outside.min() >= totals[chosen])
    return Found(
        f"AND({k0}>0,{page.reference}${least}${top + releases}>={cost},{long_enough})",
        f"INDEX({whole(release, releases)},{page.reference}${on}${top - 2})",
        f"INDEX({whole(team, steps)},MATCH(MIN({by_limit}),{by_limit},0))",
        cost,
        top,
        (bool(is_sure and costs.testing), int(n[chosen]), int(limits[windows[chosen].argmin()]), float(totals[chosen])),
    )
