"""What an edit in the planner costs, beside version 1. The paste goes over real COM, and needs .ci/windows.sh."""

import tempfile
from datetime import date, timedelta
from pathlib import Path

import numpy as np

from benchmarks.common import verdict
from benchmarks.released import checkout, in_version_1
from tests.windows import wine
from xlsrgm.udfs.excel.link import ARGUMENTS

COSTS = [["k0", 2], ["kW", 1], ["c0", 5], ["cW", 10], ["cL", 50], ["life", 200]]
RESULTS = "summary:60 models:15 comparison:15 sensitivity:9 drivers:8 history:6 chart:62 cost_curves:62 read warnings"
NEWER = "marks:62 per_period:62 details"


def cost_edit(results: list[str]) -> float:
    import time

    from xlsrgm import examples, read
    from xlsrgm.udfs import formulas

    data, times = read(f"{examples.__path__[0]}/faults.csv").counts.tolist(), []
    if hasattr(formulas, "SRGM_READ"):
        data, results = formulas.SRGM_READ(data), [*results, "marks:62", "per_period:62", "details"]
    for edit in range(12):
        began = time.perf_counter()
        for result in results:
            formulas.SRGM_PLAN(data, formulas.SRGM_COSTS(2 + edit / 10, 1, 5, 10, 50, 200, 2), None, result)
        times.append(time.perf_counter() - began)
    return min(times[1:])


def paste_seconds() -> tuple[float, float]:
    days = np.random.default_rng(0).exponential(60, 10_000).clip(0, 300).astype(int).tolist()
    rows = [["Key", "Created", *(f"Field {at}" for at in range(38))]]
    rows += [[f"A-{at}", str(date(2024, 1, 1) + timedelta(day)), *["some text"] * 38] for at, day in enumerate(days)]
    dll = wine.windows_path(next(wine.PYTHON.parent.glob("xlwings64*.dll")))
    python, start = wine.windows_path(wine.PYTHON), ("SRGM_COSTS", [2, 1, 5, 10, 50, 200], 7)
    with tempfile.TemporaryDirectory() as folder, checkout() as source:
        Path(folder, "serve.py").write_text(
            f"import sys, xlwings; sys.path.insert(0, r'{wine.windows_path(source)}'); xlwings.serve(sys.argv[1])"
        )
        calls = [start, *(("SRGM_PLAN", [rows, COSTS, "", result], 9) for result in RESULTS.split())]
        then = wine.call_formulas(dll, f'"{python}" {wine.windows_path(folder)}\\serve.py $(CLSID)', calls, folder)
        calls = [start, ("SRGM_READ", [rows], 2)]
        calls += [
            ("SRGM_PLAN", [{"result": 1}, COSTS, "", result], 14) for result in (*RESULTS.split(), *NEWER.split())
        ]
        now = wine.call_formulas(dll, f'"{python}" {ARGUMENTS}', calls, folder)
    assert now[2][0][0][0] == then[1][0][0][0] == "release"
    return sum(seconds for _, seconds in now[1:]), sum(seconds for _, seconds in then[1:])


if __name__ == "__main__":
    now, then = cost_edit(RESULTS.split()), in_version_1(cost_edit, RESULTS.split())
    verdict(f"a cost: {now * 1000:.0f} ms, {then / now:.1f} times as fast as version 1 (at least 3)", then >= 3 * now)
    now, then = paste_seconds()
    verdict(f"a paste of 10,000 x 40: {now:.1f} s, {then / now:.1f} times as fast as version 1", then >= 3 * now)
