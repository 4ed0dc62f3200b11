"""The portable planner beside `plan`: how often they differ, whether its notice says so, and how long an edit takes.

With the argument "tuning", it runs on the series on which the notice's margins were chosen.
"""

import csv
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from importlib.resources import files
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import xlsrgm
from benchmarks.backtest import all_series
from benchmarks.common import require_shared, verdict
from tests.calc_host import Calc, named
from tests.workbook_templates.portable_mirror import Cut, Difference, Sheet, difference, simulated
from xlsrgm.core.models.family import DEFAULT_SHAPE
from xlsrgm.core.policy import paper
from xlsrgm.planning.planner import analyse, plan_on

TEMPLATES = files("xlsrgm.workbook_templates")
TUTORIALS = xlsrgm.Costs(6500, 1200, 480, 4000, 9000, 157, 1.5)
CUTS, LEAST_FAULTS, SAMPLE = (8, 12, 16, 20, 25, 30, 45, 70, 100), 10, 100


class Case(NamedTuple):
    counts: Any
    sheet: Sheet
    doubt: int
    differs: Difference


def cut_series(name: str) -> Iterator[Any]:
    for each in all_series(require_shared(), name):
        for periods in sorted({min(cut, each.counts.size) for cut in (*CUTS, 500)}):
            yield each.counts[:periods]


def hadoop() -> Iterator[Any]:
    """The whole export, and its three largest versions, at every fourth week."""
    path = require_shared() / "data/jira_hadoop.csv"
    with open(path, newline="") as stream:
        rows = list(csv.DictReader(stream))
    versions = [row["Affects Version/s"] for row in rows]
    for version in (None, *sorted(set(versions) - {""}, key=versions.count)[-3:]):
        with tempfile.TemporaryDirectory() as folder:
            days = [row["Created"] for row in rows if version in (None, row["Affects Version/s"])]
            (dates := Path(folder) / "bugs.csv").write_text("\n".join(["Created", *days]))
            counts = xlsrgm.read(dates, by="week").counts
        yield from (counts[:weeks] for weeks in range(8, counts.size, 4))


def compared(series: Iterator[Any]) -> Iterator[Case]:
    """With the paper's costs, the tutorial's, and some that put the break-even near today's fault rate."""
    random = np.random.default_rng(0)
    for counts in (each for each in series if each.sum() >= LEAST_FAULTS):
        data = replace(xlsrgm.FaultData.from_counts(counts), unit="week")
        analysis, cut = analyse(data, None, DEFAULT_SHAPE, None, None), Cut(data)
        testing = 5 * (counts[-8:].mean() + 0.2) * 10 ** random.uniform(0, 1.2)
        for costs in (paper.COSTS, TUTORIALS, xlsrgm.Costs(testing, testing / 2, 5, 10, 50, 104)):
            sheet = Sheet(cut, costs)
            yield Case(counts, sheet, sheet.doubt, difference(plan_on(analysis, costs), sheet.verdict, sheet.policy))


def report(title: str, cases: list[Case]) -> None:
    doubts = np.array([case.doubt for case in cases])
    kinds = dict(zip(Difference._fields, np.array([case.differs for case in cases]).T, strict=True))
    differs, dated = np.any(list(kinds.values()), axis=0), np.array([bool(case.sheet.policy) for case in cases])
    print(f"{title}: {len(cases)} cases. The notice shows in {np.mean(doubts > 0):.0%}: in ", end="")
    print(f"{np.mean(doubts[dated] > 0):.0%} of the {dated.sum()} with a date, in {np.mean(doubts[~differs] > 0):.0%}")
    print(f"  of those that agree, and it names the verdict in {np.mean(doubts == 2):.0%}.")
    for name, found in (*kinds.items(), ("any", differs)):
        print(f"  {name:14} differs in {found.sum():4} ({found.mean():3.0%}), in silence {found[doubts == 0].sum()}")
    print(f"  another verdict, where the notice names only the cost: {np.sum(kinds['verdict'] & (doubts == 1))}")
    must_show = kinds["verdict"] | kinds["cost_shown"] | kinds["cost_followed"]
    verdict("no difference in the verdict or the cost is silent", not must_show[doubts == 0].any())


def shows_the_same(document: Any, case: Case) -> bool | None:
    """None where the best policy may lie beyond the sheet's rows, which it says."""
    cells, sheet = document.NamedRanges.getByName("fault_counts").ReferredCells, case.sheet
    cells.DataArray = tuple((value,) for value in [*case.counts.tolist(), *[""] * (500 - case.counts.size)])
    inputs = document.NamedRanges.getByName("cost_inputs").ReferredCells.getCellRangeByPosition(1, 0, 1, 6)
    inputs.DataArray = tuple((value,) for value in sheet.costs.used().values())
    if "beyond" in named(document, "plan_decision").String:
        return None
    policy = (sheet.policy.release, sheet.policy.maintenance) if sheet.policy else (0, 0)
    numbers = tuple(named(document, name).Value for name in ("best_release", "best_maintenance", "doubt"))
    return numbers == (*policy, case.doubt) and named(document, "verdict").String == sheet.verdict


def edit(document: Any, value: float) -> float:
    cell = document.NamedRanges.getByName("cost_inputs").ReferredCells.getCellByPosition(1, 0)
    began = time.perf_counter()
    cell.setValue(value)
    assert named(document, "plan_confidence").String
    return time.perf_counter() - began


def main() -> None:
    sources = {"more series": cut_series("more_series"), "Hadoop": hadoop(), "simulated": simulated(2, 300)}
    tuning = {"series": cut_series("series"), "simulated": simulated(1, 200)}
    cases: list[Case] = []
    for title, series in (tuning if "tuning" in sys.argv else sources).items():
        report(title, found := list(compared(series)))
        cases += found
    with tempfile.TemporaryDirectory() as profile:
        calc = Calc(profile)
        try:
            portable, live = (calc.open(TEMPLATES / f"{name}.xlsx") for name in ("portable", "planner"))
            plain, by_python = (min(edit(document, value) for value in (3, 4, 5)) for document in (portable, live))
            print(f"A cost: {plain:.2f} s, {plain / by_python:.1f} times the live planner's.")
            sample = np.random.default_rng(0).choice(len(cases), SAMPLE, replace=False)
            same = [shows_the_same(portable, cases[at]) for at in sample]
            claim = f"the workbook shows the mirror's verdict, policy and notice in {same.count(True)} of {SAMPLE}"
            verdict(f"{claim}; {same.count(None)} lie beyond its rows", False not in same)
        finally:
            calc.close()


if __name__ == "__main__":
    main()
