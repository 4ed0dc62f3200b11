"""The portable planner, in a LibreOffice that has no extension."""

import re
from importlib.resources import files

import numpy as np
import openpyxl
import pytest

import xlsrgm
from tests.calc_host import Calc, error_cells, named
from xlsrgm.core.policy import paper
from xlsrgm.workbook_templates.portable_fits import MODELS

SHIPPED = files("xlsrgm.workbook_templates") / "portable.xlsx"
EXCEL_2010 = (
    "ABS AND COUNT COUNTA EXP GAMMALN IF IFERROR INDEX INT ISBLANK ISERROR ISNUMBER LN MATCH MAX MIN NOT OR ROUND "
    "ROUNDUP ROW ROWS SUM SUMPRODUCT TANH"
)


@pytest.fixture(scope="module")
def planner(tmp_path_factory):
    office = Calc(tmp_path_factory.mktemp("plain"), python=None)
    yield office.open(SHIPPED)
    office.close()


def answer(planner, counts, costs=paper.COSTS, model="geometric"):
    sheets, values = planner.Sheets, [*counts, *[""] * (500 - len(counts))]
    sheets.getByName("Data").getCellRangeByName("B2:B501").DataArray = tuple((value,) for value in values)
    sheets.getByName("Plan").getCellRangeByName("B7:B13").DataArray = tuple((x,) for x in costs.used().values())
    named(planner, "model_choice").String = model
    assert error_cells(planner) == []
    if named(planner, "best_release").String == "n/a":
        return named(planner, "plan_decision").String
    return tuple(named(planner, f"best_{name}").Value for name in ("release", "maintenance", "cost"))


def by_the_core(counts, costs, model):
    fit = xlsrgm.fit(xlsrgm.FaultData.from_counts(counts), model)
    best = xlsrgm.optimal_policy(fit, costs, earliest=len(counts))
    return best.release, best.maintenance, pytest.approx(best.cost, rel=1e-6)


def test_it_gives_the_papers_policy_and_the_cores(planner):
    counts = paper.DATA.counts.tolist()
    assert answer(planner, counts) == (90, 34, pytest.approx(2324.25, abs=0.005))
    for place, model in enumerate(MODELS):
        assert answer(planner, counts, model=model) == by_the_core(counts, paper.COSTS, model)
        aic = planner.NamedRanges.getByName("fit_aics").ReferredCells.DataArray[0][place]
        assert aic == pytest.approx(xlsrgm.fit(paper.DATA, model).aic, rel=1e-9)
    best = xlsrgm.compare(paper.DATA, MODELS)[0].name
    assert answer(planner, counts, model="best fit") == by_the_core(counts, paper.COSTS, best)


def test_random_cases_agree_with_the_core_or_are_flagged(planner):
    random, flagged = np.random.default_rng(15), []
    for case in range(50):
        periods, shape = int(random.integers(5, 300)), random.choice([1, 1.5, 2])
        truth = xlsrgm.model(
            "gamma", omega=10 ** random.uniform(1.5, 3.5), shape=shape, rate=shape * random.uniform(0.5, 4) / periods
        )
        counts = random.poisson(np.diff(truth.mean(np.arange(periods + 1)))).tolist()
        prices = (10 ** random.uniform([-0.3, -1, 0, 0.5, 1], [1.3, 1, 1, 1.7, 2.3])).tolist()
        costs = xlsrgm.Costs(*prices, int(random.integers(10, 700)), float(random.choice([0.3, 0.7, 1, 1.25, 2, 3])))
        shown = answer(planner, counts, costs, model := MODELS[case % 3])
        if not isinstance(shown, str):
            assert shown == by_the_core(counts, costs, model), case
        elif "no finite estimate" in shown:
            assert xlsrgm.fit(xlsrgm.FaultData.from_counts(counts), model).status == "unbounded", case
        else:
            flagged.append(shown)
    assert len(flagged) <= 8 and all("beyond" in reason for reason in flagged), flagged


@pytest.mark.parametrize(
    ("counts", "costs", "reason"),
    [
        ([2, 4, 5, 9, 11, 15], paper.COSTS, "no finite estimate"),
        ([9, 0, 0, 0], paper.COSTS, "no finite estimate"),
        ([9, 14, "", 8, 3], paper.COSTS, "gap"),
        ([9, 14, "x", 8, 3], paper.COSTS, "only numbers"),
        ([9, 4.5, 3, 1], paper.COSTS, "whole"),
        ([], paper.COSTS, "at least 3"),
        ([9, 5, 3, 1], xlsrgm.Costs(0, 1, 5, 10, 50, 200), "above 0"),
        ([100 - n // 5 for n in range(50)], xlsrgm.Costs(0.1, 1, 5, 100, 500, 400), "beyond"),
        ([100 - n // 5 for n in range(50)], xlsrgm.Costs(900, 1, 5, 10, 50, 5000), "beyond"),
    ],
)
def test_it_gives_a_reason_and_no_policy(planner, counts, costs, reason):
    assert reason in answer(planner, counts, costs)


def test_it_uses_only_plain_functions_of_excel_2010():
    cells = [
        cell for sheet in openpyxl.load_workbook(SHIPPED) for row in sheet for cell in row if cell.data_type == "f"
    ]
    assert {name for cell in cells for name in re.findall(r"([\w.]+)\(", cell.value)} <= set(EXCEL_2010.split())
