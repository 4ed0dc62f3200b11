"""The portable planner in LibreOffice: its policies beside the core's on real series, and how long an edit takes."""

import tempfile
import time
from collections.abc import Callable
from importlib.resources import files
from typing import Any

import numpy as np

import xlsrgm
from benchmarks.backtest import all_series
from benchmarks.common import require_shared, verdict
from tests.calc_host import Calc, named
from xlsrgm.core.policy import paper

TEMPLATES = files("xlsrgm.workbook_templates")


def seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def enter(document: Any, counts: Any, costs: xlsrgm.Costs) -> tuple[int, int] | None:
    cells = document.NamedRanges.getByName("fault_counts").ReferredCells
    cells.DataArray = tuple((value,) for value in [*counts.tolist(), *[""] * (500 - counts.size)])
    inputs = document.NamedRanges.getByName("cost_inputs").ReferredCells.getCellRangeByPosition(1, 0, 1, 6)
    inputs.DataArray = tuple((value,) for value in costs.used().values())
    if named(document, "best_release").String == "n/a":
        return None
    return round(named(document, "best_release").Value), round(named(document, "best_maintenance").Value)


def beside_the_core(title: str, document: Any, series: list[Any]) -> None:
    extra, refused = [], []
    for counts in series:
        plan = xlsrgm.plan(xlsrgm.FaultData.from_counts(counts), paper.COSTS)
        policy = enter(document, counts, paper.COSTS)
        if plan.policy is None:
            refused.append(policy is None)
        else:
            extra.append((plan.price(*policy) - plan.policy.cost) / plan.summary.cost_to_come if policy else np.nan)
    answered, mean = np.mean(np.isfinite(extra)), np.nanmean(extra)
    verdict(
        f"{title}: answers {answered:.0%} of the {len(extra)} that get a plan (at least 80%), at {mean:.2%} more "
        f"to come (at most 2%; worst {np.nanmax(extra):.0%}); refuses {sum(refused)} of the other {len(refused)}",
        answered >= 0.8 and mean <= 0.02,
    )


def main() -> None:
    series = [each for name in ("series", "more_series") for each in all_series(require_shared(), name)]
    tests = [each.counts[:500] for each in series if each.kind == "test"]
    with tempfile.TemporaryDirectory() as profile:
        calc = Calc(profile)
        try:
            portable, live = (calc.open(TEMPLATES / f"{name}.xlsx") for name in ("portable", "planner"))

            def edit(document: Any, value: float) -> float:
                cell = document.NamedRanges.getByName("cost_inputs").ReferredCells.getCellByPosition(1, 0)
                return seconds(lambda: (cell.setValue(value), named(document, "plan_confidence").String))

            plain, by_python = (min(edit(document, value) for value in (3, 4, 5)) for document in (portable, live))
            print(f"A cost: {plain:.2f} s, {plain / by_python:.1f} times the live planner's.")
            beside_the_core("system tests, whole", portable, tests)
            trackers = [each.counts[:45] for each in series if each.kind == "tracker" and each.counts[:45].sum() >= 20]
            beside_the_core("trackers, after 45 weeks", portable, trackers)
        finally:
            calc.close()


if __name__ == "__main__":
    main()
