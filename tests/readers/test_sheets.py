"""Sheets as people keep them, and other files of their kinds."""

import json
import re
from datetime import date, timedelta
from pathlib import Path

import openpyxl
import pytest
import xlwt

import xlsrgm
from tests.libreoffice import convert
from tests.messages import printed
from xlsrgm import InputError

SHEETS = Path(__file__).with_name("inputs") / "sheets"
EXPECTED = json.loads((SHEETS / "expected.json").read_text())
WEEKLY = [5, 4, 3, 2, 1]
DAYS = [date(2025, 3, 3) + timedelta(7 * week + n) for week, count in enumerate(WEEKLY) for n in range(count)]
LOG = [["ID", "Summary", "Created"], *([f"B-{n}", f"It fails in case {n}", day] for n, day in enumerate(DAYS))]


@pytest.mark.parametrize("name", EXPECTED)
def test_the_sheets(name):
    wanted = EXPECTED[name]
    try:
        data = xlsrgm.read(SHEETS / name)
    except InputError as error:
        if "refusal_lacks" in wanted:
            assert wanted["refusal_lacks"] not in printed(error)
        else:
            assert wanted.get("refuse", wanted.get("says", "no refusal is right")) in printed(error)
    else:
        fixed = 0 if data.fixed is None else data.fixed.sum()
        found = {"counts": data.counts.tolist(), "total": data.total, "duration": data.duration, "fixed": fixed}
        assert wanted.keys() & {*found, "says"} and all(
            found[key] == wanted[key] for key in wanted.keys() & found.keys()
        )
        assert wanted.get("says", "") in " ".join(map(printed, data.warnings))


@pytest.fixture
def read(tmp_path):
    def read(*rows, **sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, its_rows in (sheets or {"Sheet": rows}).items():
            sheet = book.create_sheet(name)
            for row in its_rows:
                sheet.append(list(row))
        book.save(tmp_path / "data.xlsx")
        return xlsrgm.read(tmp_path / "data.xlsx")

    return read


@pytest.mark.parametrize(
    "months",
    [
        "November December January February March",
        "Okt. Nov. Dez. Jan. Feb.",
        "janv. févr. mars avr. mai",
        "Январь Февраль Март Апрель Май",
        "11月 12月 1月 2月 3月",
        "sausis vasaris kovas balandis gegužė",
        "มกราคม กุมภาพันธ์ มีนาคม เมษายน พฤษภาคม",
    ],
)
def test_month_names_run_either_way_and_may_skip(read, months):
    rows = list(zip(months.split(), [9, 14, 6, 3, 1], strict=True))
    for order in (rows, rows[::-1]):
        data = read(["Qq", "Defects"], *order)
        assert (data.counts.tolist(), data.unit, data.warnings) == ([9, 14, 6, 3, 1], "month", ())
    skipped = read(["Qq", "Defects"], *(rows[:2] + rows[3:])[::-1])
    assert skipped.counts.tolist() == [9, 14, 0, 3, 1] and "leaves out 1 of its 5 months" in skipped.warnings[0]


def test_running_totals_by_month_may_run_backwards(read):
    rows = zip(["May", "Apr", "Mar", "Feb", "Jan"], [330, 320, 290, 230, 90], strict=True)
    assert read(["Month", "Total to date"], *rows).counts.tolist() == [90, 140, 60, 30, 10]


def test_months_in_alphabetical_order_are_refused(read):
    with pytest.raises(InputError, match="Sort the rows by time"):
        read(["Month", "Defects"], *zip(["Apr", "Feb", "Jan", "Jun", "Mar", "May"], [3, 9, 14, 1, 6, 2], strict=True))


@pytest.mark.parametrize("heading", ["Count of Summary", "Anzahl von ID", "Count - Issue key", "Nombre de Clé"])
def test_a_pivot_table_with_years_over_its_months(read, heading):
    rows = [
        ["2024", 23],
        ["Nov", 9],
        ["Dec", 14],
        ["2025", 10],
        ["Jan", 6],
        ["Feb", 3],
        ["Mar", 1],
        ["Grand Total", 33],
    ]
    data = read(["Issue Type", "Bug"], [], ["Row Labels", heading], *rows)
    assert (data.counts.tolist(), data.warnings) == ([9, 14, 6, 3, 1], ())


def test_periods_across_under_one_start_date(read):
    data = read(
        ["Start", date(2025, 3, 3)],
        ["Month", date(2025, 3, 1), None, None, date(2025, 4, 1)],
        ["Week", 1, 2, 3, 4, 5, 6],
        ["Bugs", 9, 14, 6, 3, 1, 2],
    )
    assert (data.counts.tolist(), data.unit) == ([9, 14, 6, 3, 1, 2], "week")


def test_a_month_that_repeats_only_groups_the_weeks(read):
    rows = zip(["Jan"] * 3 + ["Feb"] * 2, range(1, 6), [9, 14, 6, 3, 1], strict=True)
    assert read(["Month", "Week", "Faults"], *rows).counts.tolist() == [9, 14, 6, 3, 1]


def test_blocks_with_a_gap_and_a_short_last_one(read):
    header = ["Day", "Cumulative faults", None] * 3
    data = read(header, [1, 9, None, 4, 30, None, 7, 36], [2, 21, None, 5, 33], [3, 27, None, 6, 35])
    assert data.counts.tolist() == [9, 12, 6, 3, 3, 2, 1]
    with pytest.raises(InputError, match="row 3 of block 2"):
        read(header, [1, 9, None, 4, 30, None, 7, 36], [2, 21, None, 5, "x"], [3, 27, None, 6, 35])
    with pytest.raises(InputError, match="more than one way"):  # two releases, not one series
        read(["Week", "Faults"] * 2, [1, 9, 1, 7], [2, 12, 2, 3], [3, 8, 3, 4])


@pytest.mark.parametrize(
    "other",
    [
        [["Test report"], ["Project", "Shop"], ["Created", date(2025, 4, 1)], ["Version", 3]],
        [["Severity", "Defects"], ["High", 3], ["Medium", 8], ["Low", 4]],
        [["Week", "Faults"], *enumerate(WEEKLY, 1)],
    ],
    ids=["a cover", "a summary", "its own sums"],
)
def test_a_clear_log_has_no_rival_in(read, other):
    data = read(Front=other, Log=LOG)
    assert data.counts.tolist() == WEEKLY and "'Log'" in data.notes[0] and not data.warnings


def test_sheets_that_are_true_rivals(read):
    with pytest.raises(InputError, match=re.escape("R1 (15 faults), R2 (9 faults)")):
        read(R1=LOG, R2=LOG[:10])
    broken = [["Week", "Faults"], [1, 9], [2, "x"], [3, 4], [4, 2]]
    with pytest.raises(InputError, match="None can be read as it stands.\n.*'x' is not a number") as raised:
        read(R1=broken, R2=broken)
    assert "--sheet" not in printed(raised.value)
    history = [["Date", "Author", "Change"], *([day, "qa", f"Edited part {n}"] for n, day in enumerate(DAYS[::4]))]
    assert "History could be read too" in read(History=history, Log=LOG).warnings[0]


def test_the_list_of_bugs_is_found_among_other_lists(tmp_path):
    bugs = [{"type": "bug", "attributes": {"title": f"Case {n}", "created_at": str(day)}} for n, day in enumerate(DAYS)]
    reply = {"items": [{"name": str(n)} for n in range(40)], "payload": {"page": 1, "zyx": bugs}}
    (tmp_path / "reply.json").write_text(json.dumps(reply))
    assert xlsrgm.read(tmp_path / "reply.json").counts.tolist() == WEEKLY
    (tmp_path / "reply.json").write_text(json.dumps(reply | {"older": bugs[:5]}))
    assert "'zyx' is read, and not 'older'" in xlsrgm.read(tmp_path / "reply.json").warnings[0]


@pytest.mark.slow
def test_hidden_rows_in_every_kind_of_workbook(tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Log")
    for at, row in enumerate(LOG):
        for column, cell in enumerate(row):
            sheet.write(at, column, str(cell))
        sheet.row(at).hidden = 1 < at < 10
    book.save(tmp_path / "log.xls")
    assert (
        "8 of the 15 rows are hidden" in (said := printed(xlsrgm.read(tmp_path / "log.xls").warnings[0]))
        and "--drop" not in said
    )
    ods = convert(SHEETS / "filtered_rows.xlsx", "ods", tmp_path)
    assert 'say drop="Area=App"' in xlsrgm.read(ods).warnings[0] and not xlsrgm.read(ods, drop="Area=App").warnings


def test_a_date_that_open_bugs_have_is_no_fix_under_any_heading(read):
    rows = (
        [*row, "Open" if n % 2 else "Closed", row[2] + timedelta(9), None if n % 2 else row[2]]
        for n, row in enumerate(LOG[1:])
    )
    assert read([*LOG[0], "Status", "Fix date", "Closed"], *rows).fixed.sum() == 8


def test_summing_stacked_releases_by_force_is_warned_of():
    assert (
        "count up as periods' numbers do" in xlsrgm.read(SHEETS / "releases_stacked.csv", time_as="lengths").warnings[0]
    )


@pytest.mark.parametrize(
    "rows",
    [
        ["Week,Faults,Week,Faults,Notes", "1,5,4,2,quiet", "2,4,5,1,", "3,3,,,"],
        ["Faults,Week,Week,Faults", "5,1,4,2", "4,2,5,1", "3,3,,"],
    ],
)
def test_blocks_may_have_a_note_beside_them_or_another_order(tmp_path, rows):
    (path := tmp_path / "data.csv").write_text("\n".join(rows))
    assert xlsrgm.read(path).counts.tolist() == WEEKLY


def test_a_flawed_time_is_named_in_its_block(tmp_path):
    (path := tmp_path / "data.csv").write_text("Week,Faults,Week,Faults\n1,9,5,4\n2,8,n/a,3\n3,7,7,2\n4,5,8,1")
    with pytest.raises(InputError, match=r"row 3 of block 2.*'n/a'"):
        xlsrgm.read(path)


def test_a_misspelt_month_is_warned_of(tmp_path):
    (path := tmp_path / "data.csv").write_text("Month,Defects\nJan,15\nFeb,11\nAprl,7\nMay,4\nAug,2")
    assert "Only some of the labels" in " ".join(xlsrgm.read(path).warnings)
