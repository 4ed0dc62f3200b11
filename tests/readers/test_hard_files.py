"""Files in the layouts of real ones, and other files of their kinds."""

import json
import re
import shlex
from datetime import date, datetime, timedelta
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import xlsrgm
from tests.libreoffice import convert
from tests.messages import printed, refusal
from xlsrgm import InputError

HARD = Path(__file__).with_name("inputs") / "hard"
EXPECTED = {name: each for name, each in json.loads((HARD / "expected.json").read_text()).items() if "fill" not in name}
WEEKLY = [5, 4, 3, 2, 1]
DAYS = [
    datetime(2025, 3, 10, 9, 30) + timedelta(7 * week + n) for week, count in enumerate(WEEKLY) for n in range(count)
]
TOTALS = [14, 25, 34, 44, 51, 57, 63, 67, 72, 75, 77, 80]


@pytest.fixture
def read(tmp_path):
    def read_text(text, codec="utf-8", **options):
        (tmp_path / "data").write_bytes(text.encode(codec))
        return xlsrgm.read(tmp_path / "data", **options)

    return read_text


def table(header, row, items=DAYS):
    return "\n".join([header, *(row(at, item) for at, item in enumerate(items, 1))]) + "\n"


@pytest.mark.parametrize("name", EXPECTED)
def test_the_hard_files(name):
    wanted = EXPECTED[name]
    try:
        data = xlsrgm.read(HARD / name, **wanted.get("options", {}))
    except InputError as error:
        assert wanted.get("refuse", wanted.get("says", "no refusal is right")) in printed(error)
    else:
        assert {"counts", "total", "says"} & set(wanted)
        assert data.counts.tolist() == wanted.get("counts", data.counts.tolist())
        assert data.total == wanted.get("total", data.total)
        assert wanted.get("says", "") in " ".join(map(printed, data.warnings))


def choices(error):
    found = re.findall(r"(?m)^  (--column .*? --shape \w+)  .*: ([\d,]+) faults\.$", printed(error))
    return [
        (dict(zip(("column", "shape"), shlex.split(flags)[1::2], strict=True)), int(n.replace(",", "")))
        for flags, n in found
    ]


@pytest.mark.parametrize(
    ("text", "totals"),
    [
        (table("Week,Defects", "{},{}".format, TOTALS), {659, 80}),
        (table("Week,Defects", lambda at, n: f"{13 - at},{n}", TOTALS[::-1]), {659, 80}),
        (table("Week,Front end,Back end", lambda at, n: f"{at},{n},{n // 2}", [9, 12, 7, 4]), {32, 15}),
        ("Module,Lines,Defects\nParser,4100,12\nEditor,900,3\nStore,2500,7\nLogin,300,1", {23}),
        (table("Alpha,Beta", lambda at, day: f"{day:%F},{day + timedelta(9 * (-1) ** at):%F}"), {15}),
    ],
)
def test_every_choice_in_a_refusal_works(read, text, totals):
    with pytest.raises(InputError) as raised:
        read(text)
    offered = choices(raised.value)
    assert totals <= {total for _, total in offered}
    assert all(read(text, **options).total == total for options, total in offered)


@pytest.mark.parametrize(
    "counts", [[2, 4, 5, 9, 11, 15], [0, 1, 1, 2, 3], [1, 2, 3, 4, 5, 6], [3, 5, 8, 12, 18, 25, 33, 41]]
)
def test_small_rising_counts_are_counts(read, counts):
    assert read(table("Week,Faults", "{},{}".format, counts)).counts.tolist() == counts


@pytest.mark.parametrize(
    "text",
    [
        table("Week,Defects", "{},{}".format, [*TOTALS[:5], 50, *TOTALS[6:]]),
        table("Bug,Hours to fix", lambda at, _: f"{4100 + 3 * at},{at % 4 + 1}"),
        table("Ticket,Title,Cost", lambda at, _: f"{at},It fails {at},{40 * (at % 3 + 1)}"),
        table("Zzz", lambda at, _: f"{63_500_000 + 7919 * at % 1000}"),
        table("Key,Geändert", lambda at, day: f"A-{at},{day:%F}"),
        table("编号,最后修改日期", lambda at, day: f"{at},{day:%F}"),
        table("ID,Zmx", lambda at, _: f"{at},{DAYS[7 * at % 15]:%F}"),
    ],
)
def test_what_is_no_series_is_refused(read, text):
    with refusal("--column"):
        read(text)


def js(day):
    return f"{day:%a %b %d %Y %H:%M:%S} GMT+0100 (Central European Standard Time)"


@pytest.mark.parametrize(
    "text",
    [
        table("Tunnus,Xx,Yy", lambda at, day: f"{at * 3},{day + timedelta(at % 5):%F},{day:%F}"),
        table("Key,Labels,Created", lambda at, day: f"A-{at},ui;api;x,{day:%F}"),
        table("Key,Comment,Created", lambda at, day: f"A-{at},{day:%d/%b/%y %H:%M};bob;ok,{day:%F}"),
        table("Created", lambda at, day: js(day)),
        table("Created", lambda at, day: f"{day:%a %b %d %H:%M:%S} MSK {day:%Y}"),
        table("Created", lambda at, day: f"{day:%FT%H:%M}+01:00[Europe/Paris]"),
        table("Created", lambda at, day: f'"{day:%b %d, %Y, %I:%M:%S}\u202fAM Pacific Time"'),
        table("Bug编号,Bug标题,解决日期,创建日期", lambda at, day: f"{at},失败{at},2025-06-01,{day:%F}"),
        table("Id,Date Submitted,Updated,Estimate", lambda at, day: f"{at},{day:%F},2025-06-01,{at % 3}"),
        table("No   Summary        Date found", lambda at, day: f"{at:<4} It fails {at:<5} {day:%F}"),
        table(
            "No,Summary,Found on,State",
            lambda at, day: "Sprint review,,,\n" * (at % 5 == 1) + f"{at},It fails,{day:%F},Open",
        ),
        table("ID,Title,Created", lambda at, day: f"BUG-{at},It fails,{day:%F}") + "BUG-16,,\nBUG-17,,\n",
        table("No,Summary,Created,Status", lambda at, day: f"{at},It fails,{day:%F},Done") + "16,,,New\n17,,,New\n",
        "".join(
            json.dumps({"id": at, "created_at": f"{day:%F}", "items": [{"a": 1}]}) + "\n" for at, day in enumerate(DAYS)
        ),
        json.dumps({"data": {"repository": {"issues": {"nodes": [{"createdAt": f"{day:%F}"} for day in DAYS]}}}}),
        "<html><body><table><tr><td>J</td></tr></table><table id='issuetable'><thead><tr><th>Key</th><th>Created</th>"
        + table("</tr></thead>", lambda at, day: f"<tr><td><a>A-{at}</a></td><td> {day:%d/%b/%y %I:%M %p} </td></tr>"),
        table("Week   New\n       faults\n----   ------", "{:>4}   {:>6}".format, WEEKLY),
        table("Week,Faults", lambda at, n: "Phase two,\n" * (at == 3) + f"{at},{n}", WEEKLY),
        table("Days", lambda at, n: f"{at} {n - 1} 7 1\n{at} 1 7 3", WEEKLY),
        "".join(f"[{at}, {n}]\n" for at, n in enumerate(WEEKLY, 1)),
    ],
    ids=lambda text: ascii(text[:25]),
)
def test_other_files_of_the_same_kinds(read, text):
    data = read(text)
    assert (data.counts.tolist(), data.warnings) == (WEEKLY, ())


def test_casres_times_between_failures(read):
    assert read("Seconds\n1 3 1\n2 30 1\n3 113 2\n").ends.tolist() == [3, 33, 146]


@pytest.mark.parametrize(
    ("codec", "header", "bug", "task"),
    [
        ("gbk", "编号,类型,更新时间,创建时间", "缺陷", "任务"),
        ("cp949", "번호,유형,수정일,생성일", "버그", "작업"),
        ("cp1251", "Номер,Трекер,Обновлено,Создано", "Ошибка", "Задача"),
        ("cp1250", "Klucz,Typ zgłoszenia,Rozwiązano,Utworzono", "Błąd", "Zadanie"),
        ("cp1250", "ID,Fronta,Vyřešeno,Vytvořeno", "Chyba", "Úkol"),
        ("cp1252", "Clé,Type de ticket,Résolu,Création", "Anomalie", "Tâche"),
    ],
)
def test_code_pages_and_translated_types(read, codec, header, bug, task):
    text = table(header, lambda at, day: f"{at},{task if at == 2 else bug},2025-01-01,{day:%F}")
    data = read(text, codec)
    assert data.counts.tolist() == WEEKLY and f"{task} (1)" in data.warnings[0]
    assert read(text, codec, keep=f"{header.split(',')[1]}={bug}").total == 14


def test_a_refusal_of_guessed_text_names_the_encoding(read):
    with refusal("--encoding"):
        read("Щётка,Ёж\nраз,два\n", "cp1251")


def test_pages(read):
    def page(start, **envelope):
        return json.dumps(
            {**envelope, "issues": [{"id": at, "created": f"{DAYS[at]:%F}"} for at in range(start, start + 8)]}
        )

    assert "8 of 15" in read(page(0, total=15)).warnings[0]
    assert "more follow" in read(page(0, isLast=False, nextPageToken="x")).warnings[0]
    both = read(page(0, total=15) + page(7, total=15))
    assert (both.counts.tolist(), both.warnings) == (WEEKLY, ()) and "same bug again" in " ".join(both.notes)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            '<!DOCTYPE rss [<!ENTITY x SYSTEM "secret.txt">]><rss><channel><item><key>&x;</key></item></channel></rss>',
            "entities",
        ),
        ("<!DOCTYPE html><html><input type='password'></html>", "asks for a password"),
        ('<?xml version="1.0"?><testsuites></testsuites>', "report of test runs"),
        ("<rss><channel><item>", "not valid XML"),
        ("%PDF-1.4", "a PDF document"),
    ],
)
def test_other_markup_is_refused_as_what_it_is(read, text, message):
    with refusal(message):
        read(text)


@pytest.mark.slow
@pytest.mark.parametrize("extension", ["xlsx", "ods", "xls"])
def test_merged_rows(tmp_path, extension):
    book = openpyxl.Workbook()
    sheet = book.active
    for row in (
        ["No", "Date found", "Summary"],
        [1, date(2025, 3, 10), "Crashes on start"],
        [None, None, "and again after that"],
        [2, date(2025, 3, 18), "Wrong total shown"],
        [3, None, "Button does nothing"],
    ):
        sheet.append(row)
    for cells in ("A2:A3", "B2:B3", "B4:B5"):
        sheet.merge_cells(cells)
    book.save(path := tmp_path / "log.xlsx")
    assert xlsrgm.read(path if extension == "xlsx" else convert(path, extension, tmp_path)).counts.tolist() == [1, 2]


def test_the_whole_export_settles_dates_and_a_dropped_stray_does_not_count(read):
    text = "Area,Created\nA,03/02/2025\nA,04/02/2025\nB,20/02/2025\nB,01/01/2099"
    data = read(text, keep="Area=A")
    assert data.counts.tolist() == [2, 0, 0] and "export's last date" in " ".join(data.notes)


def test_too_little_data_says_what_helps(read):
    text = table("Created", lambda at, day: f"{day:%F}", DAYS[:9])
    with refusal("--by day"):
        xlsrgm.fit(read(text))
    assert np.isfinite(xlsrgm.fit(read(text, by="day")).loglik)
