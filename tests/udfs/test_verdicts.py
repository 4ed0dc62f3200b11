"""An agreed rule and the period of the costs, in formulas."""

import pytest

from xlsrgm.readers.cost_files import read_costs
from xlsrgm.udfs import formulas
from xlsrgm.udfs.declaration import FAILURE, FORMULAS

DATA = [["Week", "Faults"], *map(list, enumerate([30, 21, 12, 9, 4, 3, 1, 1], 1))]
WEEKLY = formulas.SRGM_COSTS(2, 1, 5, 10, 50, 200)
FORTNIGHTLY = formulas.SRGM_COSTS(4, 2, 5, 10, 50, 100, per="2 weeks")


def planned(result, costs=WEEKLY, **options):
    return formulas.SRGM_PLAN(DATA, costs, "geometric", result, **options)


def test_the_new_arguments_come_last():
    assert list(FORMULAS["SRGM_COSTS"].arguments)[-1] == "per"
    assert list(FORMULAS["SRGM_PLAN"].arguments)[-3:] == ["exit_rule", "max_open", "weights"]
    assert (len(WEEKLY), FORTNIGHTLY[7:]) == (7, [["per", "2 weeks"]])


@pytest.mark.parametrize("label", ["per", "Per", "Costs are per", "costs_per"])
def test_a_plan_converts_its_costs(label):
    assert planned("cost", [*FORTNIGHTLY[:7], [label, "2 weeks"]]) == pytest.approx(planned("cost"))
    assert planned("cost", [*WEEKLY, [label, None]]) == planned("cost")


@pytest.mark.parametrize(
    ("name", "more"),
    [("SRGM_COST", (9, 9)), ("SRGM_OPT_RELEASE", (9,)), ("SRGM_OPT_MAINTENANCE", (9,)), ("SRGM_OPT_POLICY", ())],
)
def test_a_formula_with_no_data_refuses_costs_with_a_period(name, more):
    said = getattr(formulas, name)(formulas.SRGM_MODEL("geometric", 100, 0.1), FORTNIGHTLY, *more)
    assert said.startswith(FAILURE) and "leave per out" in said


@pytest.mark.parametrize(("allowed", "verdict"), [(8, "keep_testing"), (30, "release")])
def test_an_agreed_rule_decides(allowed, verdict):
    said = [planned(name, exit_rule=f"{allowed} faults in 4 weeks") for name in ("verdict", "exit_met", "exit_found")]
    assert said == [verdict, allowed >= 9, 9]


def test_a_bad_rule_gets_an_example():
    assert "6 faults in 4 weeks" in planned("problem", exit_rule="soon")


def test_the_tables():
    _, *rows = planned("exit_chances", exit_rule="0 faults in 3 weeks")
    periods, _, chances = map(list, zip(*rows, strict=True))
    assert periods == list(range(9, 35)) and chances == sorted(chances) and chances[:2] == [0, 0] and chances[2] > 0
    given, (_, *rows) = dict(WEEKLY), planned("holds")
    assert len(rows) == 5 and all((low or 0) <= given[name] <= (high or 1e9) for name, low, high in rows)


@pytest.mark.parametrize(("row", "per"), [("per,2 weeks", "2 weeks"), ("Per,month", None), ("per,Alice", None)])
def test_a_saved_block_keeps_its_period_and_a_sheet_its_own_per(row, per, tmp_path):
    (tmp_path / "costs.csv").write_text("".join(f"{name},{value}\n" for name, value in WEEKLY) + row)
    assert read_costs(tmp_path / "costs.csv").get("per") == per
