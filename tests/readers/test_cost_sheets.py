"""Cost sheets as people type them."""

import csv
import random
from pathlib import Path

import openpyxl
import pytest

from xlsrgm import InputError
from xlsrgm.core.messages import warning_codes
from xlsrgm.readers.cost_files import read_costs
from xlsrgm.udfs.blocks import to_costs

COSTS = {"testing": 2.5, "team": 1, "fix_testing": 5, "fix_maintained": 10, "fix_unmaintained": 50, "life": 200}


def rows_of(columns, headings=None):
    """n numbers the rows, l is the label, v the value, o an old value, t a remark, and _ is empty."""
    cells = [
        {"n": at, "l": name, "v": value, "o": 3 * value + 4, "t": "see the 2026 budget", "_": None, "?": "TBD"}
        for at, (name, value) in enumerate(COSTS.items(), 1)
    ]
    return [*([headings.split(",")] if headings else []), *([row[key] for key in columns] for row in cells)]


def read(path, rows):
    if path.suffix == ".csv":
        with path.open("w", newline="") as stream:
            csv.writer(stream).writerows(rows)
    else:
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(path)
    warnings = []
    return read_costs(path, warnings), warning_codes(warnings)


@pytest.mark.parametrize("name", ["c.csv", "c.xlsx"])
@pytest.mark.parametrize(
    ("columns", "headings"),
    [
        ("vl", None),
        ("vl", "Wert,Kosten"),
        ("nvl", None),
        ("vnl", None),
        ("_v_lt", None),
        ("vlt", "EUR,Cost,Notes"),
        ("ovl", "Last year,Value,Cost"),
        ("volt", "Amount (EUR),Last year,Cost,Why"),
        ("nlv", None),
        ("olv", "Last year,Cost,Value"),
    ],
)
def test_values_on_either_side(columns, headings, name, tmp_path):
    assert read(tmp_path / name, rows_of(columns, headings)) == (COSTS, [])


@pytest.mark.parametrize(
    ("columns", "headings"),
    [("nl", None), ("nlt", "No,Cost,Notes"), ("ovl", None), ("ol_", "Last year,Cost,This year"), ("ol?", None)],
)
def test_other_numbers_are_not_taken_for_missing_values(columns, headings, tmp_path):
    with pytest.raises(InputError, match="no values after its labels, and the numbers in column A"):
        read(tmp_path / "c.csv", rows_of(columns, headings))


@pytest.mark.parametrize(("columns", "headings"), [("olv", None), ("olv", "Value,Cost,Last year"), ("lvo", None)])
def test_of_two_columns_the_one_after_the_labels_is_read_with_a_warning(columns, headings, tmp_path):
    assert read(tmp_path / "c.csv", rows_of(columns, headings)) == (COSTS, ["other_costs"])


def test_one_missing_value_is_not_taken_from_the_other_side(tmp_path):
    rows = rows_of("olv")
    rows[1][2] = None
    with pytest.raises(InputError, match="row 2: team is empty"):
        read(tmp_path / "c.csv", rows)


def test_a_misspelt_label_is_named(tmp_path):
    with pytest.raises(InputError, match="row 7: 'enviroment' is not a cost"):
        read(tmp_path / "c.csv", [*rows_of("vl"), [2, "enviroment"]])
    assert read(tmp_path / "c.csv", [*rows_of("nlv"), [7, "enviroment", 2]]) == (COSTS, ["unknown_cost"])


@pytest.mark.parametrize("row", [["Life (years)", 200], ["life", 200, "months"], [200, "life", "years"]])
def test_a_unit_beside_the_life_is_not_passed_over(row, tmp_path):
    rows = rows_of("vl" if row[0] == 200 else "lv")
    assert read(tmp_path / "c.csv", [*rows[:-1], row]) == (COSTS, ["life_unit"])


@pytest.mark.parametrize("name", ["costs.csv", "planner.xlsx"])
@pytest.mark.parametrize("release", ["v1", "v2", "v3"])
def test_stored_cost_sheets_raise_no_doubt(release, name):
    warnings = []
    assert read_costs(Path(__file__).parents[1] / "released" / release / "files" / name, warnings) and not warnings


def test_a_decimal_comma_settles_the_thousands(tmp_path):
    rows = [["testing", "2,5"], ["team", "1.200"], ["life", 200]]
    assert read(tmp_path / "c.xlsx", rows)[0] == {"testing": 2.5, "team": 1200, "life": 200}


def test_any_arrangement_is_read_rightly_or_says_why_not(tmp_path):
    draw = random.Random(1)
    for _ in range(150):
        columns = ["l", "v", *draw.sample("no_", draw.randrange(4))]
        draw.shuffle(columns)
        names = {"l": "Cost", "v": "Value", "n": "No", "o": "Last year", "_": ""}
        rows = rows_of(columns, draw.choice([None, ",".join(map(names.get, columns))]))
        rows = draw.choice([rows, list(zip(*rows, strict=True))])
        try:
            costs, warnings = read(tmp_path / "c.csv", [["Our costs"], [], *rows])
        except InputError:
            assert "o" in columns
        else:
            assert costs == COSTS or warnings == ["other_costs"], rows


def test_a_formula_takes_the_values_first_but_no_row_numbers():
    for grid in (rows_of("vl"), rows_of("nvl", "No,Value,Cost"), [list(COSTS.values()), list(COSTS)]):
        assert to_costs("costs", grid).used() == COSTS | {"environment": 1}
    with pytest.raises(InputError, match="no values after its labels"):
        to_costs("costs", rows_of("nl"))
