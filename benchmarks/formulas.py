"""Every SRGM formula in the paper workbook, from empty caches, beside 84 plain numpy grid searches.

This times the Python side. The trip from Excel through COM is not included, as it needs Excel.
"""

import re
from importlib.resources import files
from typing import Any

import numpy as np
import openpyxl

from benchmarks.common import side_by_side, verdict
from xlsrgm.core.policy import paper
from xlsrgm.udfs import cache, formulas


def workbook_calls() -> list[tuple[str, list[Any]]]:
    """Each cell's outermost SRGM call, as (name, arguments), with references resolved. Arguments may be calls."""
    path = files("xlsrgm.workbook_templates") / "paper_tables.xlsx"
    book, stored = openpyxl.load_workbook(path), openpyxl.load_workbook(path, data_only=True)

    def parse(tokens: list[str], sheet: str) -> Any:
        token = tokens.pop(0)
        if token.endswith("("):
            arguments = []
            while tokens[0] != ")":
                arguments.append(parse(tokens, sheet))
            tokens.pop(0)
            return token[:-1], arguments
        if token.startswith('"'):
            return token.strip('"')
        where, _, cells = (book.defined_names[token].value if token in book.defined_names else token).rpartition("!")
        found = stored[where.strip("'") or sheet][cells.replace("$", "")]
        return [[cell.value for cell in row] for row in found] if isinstance(found, tuple) else [[found.value]]

    calls = []
    for sheet in book:
        for value in (value for row in sheet.values for value in row):
            if found := re.match(r"=.*?(SRGM_.*)", str(getattr(value, "text", value))):
                calls.append(parse(re.findall(r"[^(),]+\(?|\)", found[1]), sheet.title))
    return calls


def evaluate(node: Any) -> Any:
    if not isinstance(node, tuple):
        return node
    result = getattr(formulas, node[0])(*map(evaluate, node[1]))
    assert not isinstance(result, str), result
    return result


def grid_search(entry: paper.Entry) -> tuple[int, int]:
    """Equation (5) over releases 0 to 400 and every maintenance limit."""
    omega, b, a, c = paper.ESTIMATES[entry.model][0], entry.b, entry.environment, paper.COSTS
    m = {
        "geometric": lambda n: omega * (1 - (1 - b) ** n),
        "negative_binomial": lambda n: omega * (1 - (1 - b) ** n * (1 + n * b)),
        "discrete_weibull": lambda n: omega * (1 - b ** (n * n)),
    }[entry.model]
    n0, nw = np.arange(401.0)[:, None], np.arange(201.0)
    start, handover, end = m(n0), m(n0 + np.floor(a * nw)), m(n0 + np.floor(a * c.life))
    cost = c.testing * n0 + c.fix_testing * start + c.team * nw + c.fix_maintained * (handover - start)
    cost += c.fix_unmaintained * (end - handover)
    if entry.table == 1:
        return int(cost[:, paper.TABLE_1_MAINTENANCE].argmin()), paper.TABLE_1_MAINTENANCE
    if entry.table == 2:
        return paper.TABLE_2_RELEASE, int(cost[paper.TABLE_2_RELEASE].argmin())
    return divmod(int(cost.argmin()), 201)


def main() -> None:
    calls, entries = workbook_calls(), paper.entries()
    assert all(grid_search(entry) == (entry.printed.release, entry.printed.maintenance) for entry in entries)

    def recalculate() -> None:
        cache.RESULTS.entries.clear()
        cache.DATA.entries.clear()
        for call in calls:
            evaluate(call)

    ours, theirs = side_by_side(recalculate, lambda: list(map(grid_search, entries)))
    print(
        f"{len(calls)} formula cells {1000 * ours:.0f} ms, 84 grid searches {1000 * theirs:.0f} ms: "
        f"{theirs / ours:.2f} times"
    )
    verdict("faster than the grid searches", ours < theirs)


if __name__ == "__main__":
    main()
