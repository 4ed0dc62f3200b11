import csv
import io
import json
import zipfile
from datetime import date, datetime, timedelta
from pathlib import Path

import numpy as np
import openpyxl
import pytest
import xlwt

import xlsrgm
from tests.libreoffice import convert
from tests.messages import refusal
from xlsrgm import InputError
from xlsrgm.core.policy import paper
from xlsrgm.readers import limits

INPUTS = Path(__file__).with_name("inputs")
WEEKLY = [9, 14, 11, 8, 0, 7, 5, 3, 4, 2, 1, 1]
TOTALS = np.cumsum(WEEKLY).tolist()
TABLES = {
    "counts.csv": "utf-8",
    "german_title_total.csv": "cp1252",
    "cumulative_only.csv": "utf-8",
    "weeks_across.csv": "utf-8",
    "jira.csv": "utf-8-sig",
    "jira_polish.csv": "utf-8",
    "redmine_cp932.csv": "cp932",
    "azure_devops.csv": "utf-8",
}
DAYS = [
    datetime(2025, 1, 12, 9, 30) + timedelta(7 * week - n % 7)
    for week, count in enumerate(WEEKLY)
    for n in range(count)
]


@pytest.fixture
def read(tmp_path):
    def read_text(text, **options):
        (tmp_path / "data.csv").write_text(text, encoding="utf-8")
        return xlsrgm.read(tmp_path / "data.csv", **options)

    return read_text


def lines(header, *columns, separator=","):
    rows = (separator.join(map(str, row)) for row in zip(*columns, strict=True))
    return "\n".join([*filter(None, [header]), *rows]) + "\n"


def assert_weekly(data):
    assert (data.counts.tolist(), data.ends.tolist()) == (WEEKLY, list(range(1, 13)))
    if data.calendar:
        assert (data.calendar.start, data.calendar.last_day(12)) == (date(2025, 1, 6), date(2025, 3, 30))


def rows_of(name):
    text = (INPUTS / name).read_bytes().decode(TABLES[name])
    return list(csv.reader(io.StringIO(text, newline=""), delimiter=";" if "german" in name else ","))


def save_xlsx(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(list(row))
    book.save(path)
    return path


@pytest.mark.parametrize("name", [*TABLES, "github_utf16.json"])
def test_the_sample_files(name):
    data = xlsrgm.read(INPUTS / name)
    assert_weekly(data)
    assert "65 faults in 12" in data.notes[0] and not data.warnings


@pytest.mark.parametrize("name", TABLES)
@pytest.mark.parametrize(
    ("encoding", "separator"), [("utf-8-sig", ";"), ("utf-16", "\t"), ("utf-16-be", ","), ("utf-8", "|")]
)
def test_the_same_tables_as_other_text(tmp_path, name, encoding, separator):
    with open(tmp_path / "other.txt", "w", encoding=encoding, newline="") as stream:
        csv.writer(stream, delimiter=separator).writerows(rows_of(name))
    assert_weekly(xlsrgm.read(tmp_path / "other.txt"))


@pytest.mark.parametrize("name", TABLES)
def test_the_same_tables_as_workbooks(tmp_path, name):
    rows = [[int(cell) if cell.isdigit() else cell or None for cell in row] for row in rows_of(name)]
    assert_weekly(
        xlsrgm.read(save_xlsx(tmp_path / "a.xlsm", Notes=[["Ask QA"]], Faults=[[], *([None, *row] for row in rows)]))
    )
    book = xlwt.Workbook()
    sheet = book.add_sheet("Faults")
    for r, row in enumerate(rows):
        for c, value in enumerate(row):
            sheet.write(r, c, value)
    book.save(tmp_path / "a.xls")
    assert_weekly(xlsrgm.read(tmp_path / "a.xls"))


@pytest.mark.slow
@pytest.mark.parametrize("extension", ["ods", "xls", "xlsx"])
def test_what_libreoffice_saves(tmp_path, extension):
    source = save_xlsx(
        tmp_path / "book.xlsx",
        Bugs=[["Created"], *([day] for day in DAYS)],
        Sums=[["Week", "Faults"], *([week, f"={count}+0"] for week, count in enumerate(WEEKLY, 1)), [13, '=""']],
        Broken=[["Week", "Faults"], [1, 4], [2, 2], [3, "=1/0"]],
    )
    with pytest.raises(InputError, match="row 2.*formula with no stored value"):
        xlsrgm.read(source, "Sums")
    saved = convert(source, extension, tmp_path / "out")
    assert_weekly(xlsrgm.read(saved, "bugs"))
    assert_weekly(xlsrgm.read(saved, "Sums"))
    with pytest.raises(InputError, match="row 4.*#DIV/0!"):
        xlsrgm.read(saved, "Broken")
    with refusal("Bugs, Sums, Broken.*--sheet"):
        xlsrgm.read(saved)


WEEKS = range(1, 13)
MONDAYS = [date(2025, 1, 6) + timedelta(7 * week) for week in range(12)]


@pytest.mark.parametrize(
    "text",
    [
        lines("", WEEKLY),
        lines("", WEEKS, WEEKLY),
        lines("", WEEKS, WEEKLY, TOTALS),
        lines("Fault counts", WEEKS, WEEKLY),
        ",".join(map(str, WEEKLY)),
        lines("CFC,T,FC", TOTALS, WEEKS, WEEKLY),
        lines("CFC", TOTALS),
        lines("time,fault", [1] * 12, WEEKLY),
        lines('"","time","fault","indicator"', WEEKS, [1] * 12, WEEKLY, [0] * 12),
        lines("Week,Testers,Bugs fixed,Bugs found,Note", WEEKS, [3] * 12, WEEKLY[::-1], WEEKLY, "x" * 12),
        lines("Week,Opened,Closed", WEEKS, WEEKLY, WEEKLY[::-1]),
        lines("KW;Fehler", [*range(47, 53), *range(1, 7)], [f"{n},00" for n in WEEKLY], separator=";"),
        lines("Week,Faults", WEEKS[::-1], WEEKLY[::-1]),
        lines("Week,Faults", range(12), WEEKLY),
        lines("Week,Faults\n(number),(count)", WEEKS, WEEKLY),
        lines("Week ending,Total defects to date\n-,-", [day + timedelta(6) for day in MONDAYS], TOTALS),
        lines("Week starting,Defects", MONDAYS, WEEKLY),
        lines("Date,Count", [day + timedelta(6) for day in MONDAYS][::-1], WEEKLY[::-1]),
        lines("Release,4\nOwner,QA\n\nWeek,Faults", WEEKS, WEEKLY) + "13,\n14,\n\nTotal,65\nSource: the test log\n",
        lines("Week,Faults", WEEKS, WEEKLY) + ",65\n",
        lines("sep=;\nWeek;Faults", WEEKS, WEEKLY, separator=";").replace("\n5;", "\n\n5;"),
        lines("Bug,Severity,Date", range(101, 166), [2] * 65, DAYS),
        lines("Bug ID,Product,Changed,Opened", range(65), "p" * 65, ["2025-04-01"] * 65, DAYS),
        lines("ID,Found In,Created Date", range(65), [4021] * 65, DAYS),
        lines("", DAYS),
    ],
)
def test_shapes(read, text):
    assert_weekly(read(text))


@pytest.mark.parametrize(
    "pattern",
    [
        "%d.%m.%Y %H:%M",
        "%m/%d/%y %I:%M %p",
        "%d/%m/%y",
        "%d-%b-%y",
        "%B %d, %Y",
        "%a, %d %b %Y %H:%M:%S +0100",
        "%a %b %d %H:%M:%S UTC %Y",
        "%Y-%m-%dT%H:%M:%S.000-0800",
        "%Y-%m-%d %H:%M:%S PST",
        "%Y年%m月%d日 %H:%M",
        "%Y%m%d",
        "%Y. %m. %d.",
    ],
)
def test_date_spellings(read, pattern):
    assert_weekly(read(lines("Created", [f'"{day.strftime(pattern)}"' for day in DAYS])))


@pytest.mark.parametrize(
    "months", ["Jan. Feb. Mär.", "janv. févr. mars", "ene feb mar", "stycznia lutego marca", "янв. февр. мар."]
)
def test_month_names(read, months):
    assert_weekly(read(lines("Created", [f"{day.day}/{months.split()[day.month - 1]}/25 9:30" for day in DAYS])))


STAMPS = [day.isoformat() + "Z" for day in DAYS]


@pytest.mark.parametrize(
    "text",
    [
        json.dumps(
            [{"created_at": s, "user": {"login": "a"}} for s in STAMPS]
            + [{"created_at": STAMPS[0], "pull_request": {"url": "x"}}]
        ),
        json.dumps(
            {"total": 65, "issues": [{"key": "A", "fields": {"created": s, "updated": STAMPS[-1]}} for s in STAMPS]}
        ),
        json.dumps(
            {
                "count": 65,
                "value": [{"id": 1, "fields": {"System.CreatedDate": s, "System.ChangedDate": s}} for s in STAMPS],
            }
        ),
        json.dumps({"bugs": [{"creation_time": s, "last_change_time": s} for s in STAMPS]}),
        json.dumps({"issues": [{"created_on": s, "start_date": "2025-01-01", "done_ratio": 0} for s in STAMPS]}),
        "\n".join(json.dumps({"createdAt": s}) for s in STAMPS),
        json.dumps(WEEKLY),
        json.dumps({"week": list(WEEKS), "faults": WEEKLY}),
    ],
    ids=["GitHub", "Jira", "Azure", "Bugzilla", "Redmine", "lines", "list", "columns"],
)
def test_json(read, text):
    assert_weekly(read(text))


@pytest.mark.parametrize(
    ("text", "options", "ends", "counts"),
    [
        ("FN,IF,FT\n1,3,3\n2,0,3\n3,7,10", {}, [3, 10], [2, 1]),
        ("FN;IF\n1;1,5\n2;2,25\n3;1", {"end": 9}, [1.5, 3.75, 4.75, 9], [1, 1, 1, 0]),
        ("Time between failures\n1,5\n2,25\n1", {}, [1.5, 3.75, 4.75], [1, 1, 1]),
        ("time,fault,indicator\n3,0,1\n4,0,1\n5,0,0", {}, [3, 7, 12], [1, 1, 0]),
        ("3\n33\n146", {"shape": "times"}, [3, 33, 146], [1, 1, 1]),
        ("time,fault\n2,5\n1,3\n2.5,1", {}, [2, 3, 5.5], [5, 3, 1]),
        ("T,Fault\n1,331\n2,297\n3,120", {}, [1, 2, 3], [331, 297, 120]),
        ("T,FC\n2,5\n3,3\n5.5,1", {}, [2, 3, 5.5], [5, 3, 1]),
        ('Week,Faults\n1,"1,200"\n2,900\n3,40', {}, [1, 2, 3], [1200, 900, 40]),
        ("Woche;Fehler\n1;1.200\n2;900\n3;40", {}, [1, 2, 3], [1200, 900, 40]),
        ("Month,Faults\n2025-01,5\n2025-02,3\n2025-03,1", {}, [1, 2, 3], [5, 3, 1]),
        ("Week,UI,API\n1,5,7\n2,3,8\n3,1,2", {"column": "api"}, [1, 2, 3], [7, 8, 2]),
        ("Week,UI,API\n1,5,7\n2,3,8\n3,1,2", {"column": "B"}, [1, 2, 3], [5, 3, 1]),
    ],
)
def test_values(read, text, options, ends, counts):
    data = read(text, **options)
    assert (data.ends.tolist(), data.counts.tolist()) == (ends, counts)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("refuse_ambiguous_dates.csv", "--date-order"),
        ("refuse_gap.csv", "row 4.*Type 0 if no fault was found"),
        ("refuse_error_cell.csv", "row 4.*#N/A"),
        ("refuse_cumulative_falls.csv", "row 4.*running total falls"),
        ("absent.csv", "Cannot read"),
    ],
)
def test_the_sample_refusals(name, message):
    with refusal(message):
        xlsrgm.read(INPUTS / name)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (lines("", TOTALS), "--shape counts or --shape cumulative"),
        (lines("Week,Total", WEEKS, TOTALS), "--shape"),
        (lines("", [3, 30, 113, 81, 115, 9, 2, 91, 112, 15, 138, 670]), "--shape counts or --shape intervals"),
        (lines("time,fault", WEEKS, WEEKLY), "--time-as"),
        (lines("Week,UI,API", WEEKS, WEEKLY, WEEKLY), "--column"),
        (lines("Faults", [*WEEKLY, 65]), "row 14.*sum of the values"),
        (lines("Week ending,Faults", MONDAYS, [""] * 12), "has no values"),
        (lines("Week ending", MONDAYS), "no column counts"),
        ("Faults\n9\n\n8\n3", "row 3.*empty"),
        ("Faults\n\n9\n8\n3", "row 2.*empty"),
        ("Date,Bug\n2025-01-06,9\n2025-01-13,5\n2025-01-20,1", "--shape counts or --shape dates"),
        ("Created,Component,Count\n2025-01-06,UI,9\n2025-01-06,API,5", "--shape counts or --shape dates"),
        ("Week,Faults\n1,9\n2,1,200\n3,4", "row 3.*more values than headings"),
        ("Week,Faults\n1,9\n2,4\n2,3\n3,1", "row 4.*twice"),
        ("Week,Faults\n1,9\n2,4\n3,two", "row 4.*'two'"),
        ("T,FC,CFC\n1,9,9\n2,4,14\n3,1,15", "row 3.*add up to 13"),
        ("FN,IF,FT\n1,3,3\n2,9,7\n3,5,12\n4,2,14", "row 3.*does not agree"),
        ("FT;FN\n1,234;1\n2,345;2", "--decimal"),
        ("Key,Updated\nA,2025-01-20\nB,2025-01-21", "no column of"),
        ("Key,Created\nA,2025-01-20\nB,\nC,2025-01-21", "row 3.*date is empty"),
        ("Key,Created\nA,2025-01-20\nB,2025-02-30", "row 3.*2025-02-30"),
        ("Created\n25/01/06\n25/02/17\n25/03/30", "--date-order"),
        ("Created\n05/lip/25\n15/lip/25", "--language"),
        ('Key,Created\nA,2025-01-20\n"B,2025-01-21\nC,2025-01-22', "row 3.*never closes"),
        (lines("Created", [*DAYS, "1900-01-01"]), "row 67.*1900-01-01"),
        (lines("Created", ["9999-12-31", *DAYS]), "row 2.*9999-12-31"),
        ("[" * 60 + "1" + "]" * 60, "50 levels"),
        ("[" * 100_000, "50 levels"),
    ],
    ids=lambda value: value[:20],
)
def test_doubt_is_refused_with_its_remedy(read, text, message):
    with refusal(message):
        read(text)


def test_an_option_settles_the_order_of_dates():
    path = INPUTS / "refuse_ambiguous_dates.csv"
    assert xlsrgm.read(path, date_order="dmy", by="month").counts.tolist() == [2, 0, 2, 0, 0, 1]
    assert xlsrgm.read(path, date_order="mdy", by="month").counts.tolist() == [1, 0, 2, 0, 1, 1]


def test_half_converted_dates_are_refused(tmp_path):
    rows = [["Created"], [datetime(2025, 6, 1)], [datetime(2025, 7, 1)], ["13/01/2025"]]
    with pytest.raises(InputError, match="swapped day and month"):
        xlsrgm.read(save_xlsx(tmp_path / "mixed.xlsx", Bugs=rows))


BUGS = """Issue Type,Resolution,Labels,Labels,Created
Bug,Fixed,ui,,2025-01-10
Bug,Duplicate,api,ui,2025-01-11
Story,,,,2025-01-13
bug,,api,,2025-01-14
Bug,,,ui,2025-02-04
"""


@pytest.mark.parametrize(
    ("options", "counts", "last_end"),
    [
        ({}, [2, 2, 0, 0, 1], 4 + 2 / 7),
        ({"keep": {"Issue Type": "Bug"}, "drop": "resolution=duplicate"}, [1, 1, 0, 0, 1], 4 + 2 / 5),
        ({"keep": ["Labels=ui"], "by": "month"}, [2, 1], 1 + 4 / 28),
        ({"by": "day", "end": "2025-01-15"}, [1, 1, 0, 1, 1, 0], 6),
        ({"by": "workday", "end": date(2025, 1, 15)}, [2, 1, 1, 0], 4),
        ({"start": "2025-01-13", "end": "2025-02-23"}, [2, 0, 0, 1, 0, 0], 6),
    ],
)
def test_binning_and_filters(read, options, counts, last_end):
    data = read(BUGS, **options)
    assert (data.counts.tolist(), data.ends[-1]) == (counts, pytest.approx(last_end))
    assert any("Story" in warning for warning in data.warnings) == ("keep" not in options)


def test_a_filter_that_matches_nothing_lists_the_values(read):
    with pytest.raises(InputError, match="Story"):
        read(BUGS, keep="Issue Type=Defect")


def test_an_unfinished_week_is_no_fall_in_faults(read):
    steady = [date(2025, 1, 6) + timedelta(day) for day in range(29) for _ in range(20)]
    assert xlsrgm.trend(read(lines("Created", steady))).statistic == pytest.approx(0, abs=1e-9)


def test_a_dated_plan_gives_calendar_dates():
    result = xlsrgm.plan(xlsrgm.read(INPUTS / "jira.csv"), paper.COSTS, "geometric").to_dict()
    eve = date(2025, 1, 5)
    assert result["release_date"] == str(eve + timedelta(weeks=result["release"]))
    assert result["maintenance_end"] == str(eve + timedelta(weeks=result["release"] + result["maintenance"]))


def test_size_limits(tmp_path, monkeypatch):
    with open(tmp_path / "huge.csv", "wb") as stream:
        stream.truncate(limits.FILE_BYTES + 1)
    with pytest.raises(InputError, match="larger than 500 MB"):
        xlsrgm.read(tmp_path / "huge.csv")
    with zipfile.ZipFile(tmp_path / "dense.xlsx", "w", zipfile.ZIP_DEFLATED) as package:
        package.writestr("xl/sharedStrings.xml", b" " * 2**21)
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 2**20)
    with pytest.raises(InputError, match="unpacks to more than 1 MB"):
        xlsrgm.read(tmp_path / "dense.xlsx")
    with pytest.raises(InputError, match="20,000 periods"):
        xlsrgm.read(INPUTS / "jira.csv", end="2999-01-01")


@pytest.mark.slow
def test_every_sfrat_sheet(shared):
    path = shared / "data/sfrat_examples.xlsx"
    book = openpyxl.load_workbook(path, data_only=True)
    assert len(book.sheetnames) == 33
    for sheet in book:
        header, *rows = (row for row in sheet.values if row[0] is not None)
        last = dict(zip(header, rows[-1], strict=True))
        if sheet.title == "DATA13":
            with pytest.raises(InputError, match="row 59.*backwards"):
                xlsrgm.read(path, sheet.title)
        else:
            data = xlsrgm.read(path, sheet.title)
            assert (data.total, data.duration) == (last.get("CFC", last.get("FN")), last.get("T", last.get("FT")))


@pytest.mark.slow
def test_a_real_jira_export(shared):
    path = shared / "data/jira_hadoop.csv"
    assert (xlsrgm.read(path).total, xlsrgm.read(path, drop={"Resolution": "Duplicate"}).total) == (2503, 2352)


def test_an_old_bug_of_a_later_version_is_counted_with_a_warning(tmp_path):
    rows = [f"1.0,{year}-{month:02}-03" for year in range(2020, 2025) for month in (1, 7)]
    rows += ["2.0,2020-08-03", *(f"2.0,2024-02-{day:02}" for day in range(1, 20))]
    (tmp_path / "bugs.csv").write_text("\n".join(["Affects version,Created", *rows]))
    data = xlsrgm.read(tmp_path / "bugs.csv", keep="Affects version=2.0")
    assert data.total == 20 and 'say start="2024-02-01"' in " ".join(data.warnings)
