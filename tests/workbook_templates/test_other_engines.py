"""The plain-formula sheets, where other programs calculate them."""

from dataclasses import astuple, replace
from importlib.resources import files

import pytest

import xlsrgm
from tests.other_engines import by_pyopenvba, without_results
from xlsrgm.core.policy import paper

PARTS = ("release", "maintenance", "cost")


def test_the_portable_planner(tmp_path):
    shipped = files("xlsrgm.workbook_templates") / "portable.xlsx"
    copy = without_results(shipped, tmp_path / "copy.xlsx", {"model_choice": "geometric"})
    assert by_pyopenvba(copy, [f"best_{part}" for part in PARTS]) == (90, 34, pytest.approx(2324.25, abs=0.005))


@pytest.mark.parametrize("model", [None, "lnorm"])
def test_the_what_if_sheet(tmp_path, model):
    plan, costs = xlsrgm.plan(paper.DATA, paper.COSTS, model), replace(paper.COSTS, testing=3.5, environment=0.7)
    inputs = {"what_if_testing": 3.5, "what_if_environment": 0.7, "what_if_release": 45, "what_if_maintenance": 90}
    copy = without_results(xlsrgm.report(plan, tmp_path / "plan.xlsx"), tmp_path / "copy.xlsx", inputs)
    best, priced = (
        xlsrgm.optimal_policy(plan.curve, costs, earliest=41),
        xlsrgm.expected_cost(plan.curve, costs, 45, 90),
    )
    found = by_pyopenvba(copy, [*(f"what_if_best_{part}" for part in PARTS), "what_if_cost"])
    assert found == pytest.approx((*astuple(best), priced))
