"""The part of a plan that SRGM_PLAN's `result` asks for."""

from collections.abc import Callable
from typing import Any

from xlsrgm.core.errors import InputError, suggest
from xlsrgm.core.messages import joined
from xlsrgm.planning.plan import Plan
from xlsrgm.planning.tabular.chart_points import points_table
from xlsrgm.planning.tabular.tables import TABLES

from .first_screen import notes_block, review_block

RECOMMENDED = "recommended"
PROBLEM = "problem"
_FIRST = ("release", "maintenance", "cost")
_SCREEN: dict[str, Callable[[Plan], list[list[Any]]]] = {
    "review": review_block,
    "notes": notes_block,
    "charts": lambda plan: points_table(plan).grid,
}
_MOST_ROWS = 100_000


def select(plan: Plan, result: str) -> Any:
    name, _, height = (part.strip() for part in result.lower().partition(":"))
    if name == PROBLEM:
        return ""
    if name == "read":
        return joined(*plan.data.notes)
    # The summary's own texts are spelt for a report.
    results = plan.summary.values() | {"warnings": joined(*plan.warnings)}
    if plan.summary.release is None:
        results["confidence"] = plan.reason
    if name in results:
        if results[name] is None:
            raise InputError(plan.reason or f"This plan has no {name}: it does not apply to these data and choices.")
        return results[name]
    if name == "summary":
        rows = [[key, "n/a" if results[key] is None else results[key]] for key in dict.fromkeys([*_FIRST, *results])]
    elif name in _SCREEN:
        rows = _SCREEN[name](plan)
    elif name in TABLES:
        rows = TABLES[name][1](plan).grid
    else:
        known = ["summary", "read", PROBLEM, *results, *TABLES, *_SCREEN]
        raise InputError(f"result {result!r} is unknown.{suggest(name, known)} Use one of: {', '.join(known)}.")
    if not height:
        return rows
    if not height.isdecimal() or not len(rows) <= int(height) <= _MOST_ROWS:
        raise InputError(f"result {result!r} must give from {len(rows)} to {_MOST_ROWS} rows after the colon.")
    return rows + [[]] * (int(height) - len(rows))
