import pytest

import xlsrgm
from xlsrgm.readers.cells.money import typed_costs
from xlsrgm.readers.cost_files import read_costs

BUGS = """Key,Created,Resolution,Resolved
A-1,2026-01-05,Fixed,2026-01-06
A-2,2026-01-07,Fixed,2026-01-20
A-3,2026-01-13,,
A-4,2026-01-14,Fixed,2026-01-15
A-5,2026-01-23,Fixed,2026-01-28
"""
SEVEN = "k0,2\nkW,1\nc0,5\ncW,10\ncL,50\nlife,200\na,2\n"


@pytest.mark.parametrize(
    ("text", "options", "fixed"),
    [
        (BUGS, {}, [1, 1, 2]),
        (BUGS, {"end": "2026-01-23"}, [1, 1, 1]),
        (BUGS.replace("Resolved", "Updated"), {}, [2, 1, 1]),
        (BUGS.replace("Resolved", "Updated").replace("Resolution", "Team"), {}, None),
        ("Week,Found,Fixed\n1,9,2\n2,5,\n3,2,6\n", {}, [2, 0, 6]),
        ("Week,Found,Cumulative fixed\n1,9,2\n2,5,4\n3,2,9\n", {}, [2, 2, 5]),
        ("Week,Found,Fixed\n3,2,6\n2,5,1\n1,9,2\n", {}, [2, 1, 6]),
        ("Week,Found,Not fixed\n1,9,2\n2,5,3\n3,2,1\n", {}, None),
        ("Week,Found,Fixed\n1,9,20\n2,5,3\n3,2,1\n", {}, None),
    ],
)
def test_fixes_are_read_where_they_are_clear(tmp_path, text, options, fixed):
    (tmp_path / "data.csv").write_text(text)
    found = xlsrgm.read(tmp_path / "data.csv", **options).fixed
    assert (found if found is None else found.tolist()) == fixed


@pytest.mark.parametrize(
    ("typed", "value", "currency"),
    [
        ("12,000", 12000, None),
        ("$4000", 4000, "$"),
        ("$1,234", 1234, "$"),
        ("1.234,50 €", 1234.5, "€"),
        ("EUR 12 000", 12000, "EUR"),
        ("2,5", 2.5, None),
    ],
)
def test_money_is_read_as_typed(typed, value, currency):
    costs = typed_costs({"team": typed})
    assert (costs["team"], costs.get("currency")) == (value, currency)


@pytest.mark.parametrize(
    "typed", [{"team": "1,234"}, {"team": "1.500 €"}, {"environment": "1,500"}, {"team": "$1", "testing": "£2"}]
)
def test_what_could_mean_two_things_is_refused(typed):
    with pytest.raises(xlsrgm.InputError):
        typed_costs(typed)


def test_a_sheets_own_due_and_late_are_not_costs(tmp_path):
    path = tmp_path / "costs.csv"
    path.write_text(SEVEN + "Due,30\nLate,4\n")
    assert "due" not in read_costs(path)
    path.write_text(SEVEN + "srgm_due,30\nCost of each period of lateness,4\n")
    assert (read_costs(path)["due"], read_costs(path)["late"]) == (30, 4)
