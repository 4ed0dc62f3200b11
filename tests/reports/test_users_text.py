"""Whatever characters users' text has, every workbook is written, and is sound XML that still shows the text."""

import csv
import io
import zipfile
from dataclasses import replace
from datetime import date, timedelta
from importlib.resources import files

import numpy as np
import pytest
from lxml import etree

import xlsrgm

pytestmark = pytest.mark.slow
AWKWARD = ["\x01\x0b\x1f", "\ufffe\uffff", "<&\"']]>", "\udc80"]
COSTS = xlsrgm.Costs(2, 1, 5, 10, 50, life=100, environment=2)
WEEKLY = [19, 24, 21, 18, 12, 13, 9, 7, 4, 5, 2, 3, 1, 1]


def table(rows):
    csv.writer(text := io.StringIO()).writerows(rows)
    return io.StringIO(text.getvalue())


def bugs(odd):
    days = [date(2025, 1, 6) + timedelta(7 * week + n % 5) for week, count in enumerate(WEEKLY) for n in range(count)]
    rows = [
        [f"K{odd}{n}", day, f"Own{odd}{n % 3}", "Done" if n % 9 else f"State{odd}", f"Own{odd}{n % 2}", f"v{odd}"]
        for n, day in enumerate(sorted(days))
    ]
    return [["Key", "Created", f"Level{odd}", "Status", f"Team{odd}", "Version"], *rows]


def assert_sound(path, shows="Own"):
    with zipfile.ZipFile(path) as package:
        trees = [
            etree.fromstring(package.read(name)) for name in package.namelist() if name.endswith((".xml", ".rels"))
        ]
    assert any(shows in text for tree in trees for text in tree.itertext())


@pytest.mark.parametrize("odd", AWKWARD, ids=ascii)
def test_reports_and_templates(odd, tmp_path):
    pandas = pytest.importorskip("pandas")  # a file could not hold half a surrogate pair
    header, *rows = bugs(odd)
    frame = pandas.DataFrame(rows, columns=pandas.Index(header, dtype=object), dtype=object)
    data = xlsrgm.read(frame, severity="C", keep="Version=v*")
    data = replace(data, warnings=(f"Own{odd}",))
    plan = xlsrgm.plan(data, COSTS, "exp", currency=f"k{odd[:2]}" if odd[0] != "<" else "<&")
    assert_sound(xlsrgm.report(plan, tmp_path / "plan.xlsx", f"Own{odd}"))
    assert_sound(xlsrgm.report(xlsrgm.forecast(data, 4), tmp_path / "status.xlsx", f"Own{odd}"))
    template = files("xlsrgm.workbook_templates") / "report.xlsx"
    assert_sound(xlsrgm.fill(template, plan, tmp_path / "filled.xlsx", f"Own{odd}"))


@pytest.mark.parametrize("odd", AWKWARD[:3], ids=ascii)
def test_the_heading_of_a_covariate_or_of_effort(odd, tmp_path):
    hours = np.random.default_rng(0).integers(5, 12, len(WEEKLY)).tolist()
    rows = [["Week", "Faults", f"Own{odd}h"], *zip(range(1, 99), WEEKLY, hours, strict=False)]
    fits = xlsrgm.compare(xlsrgm.read(table(rows), covariates="C"))
    assert_sound(xlsrgm.report(fits, tmp_path / "fits.xlsx"))
    assert_sound(
        xlsrgm.report(xlsrgm.plan(xlsrgm.read(table(rows), effort="C"), COSTS, "exp"), tmp_path / "plan.xlsx"), "Keep"
    )


@pytest.mark.parametrize("odd", AWKWARD[:3], ids=ascii)
def test_the_parts_of_a_batch(odd, tmp_path):
    (path := tmp_path / "bugs.csv").write_text(table(bugs(odd)).getvalue(), "utf-8")
    results = xlsrgm.batch(path, tmp_path / "out", COSTS, split=f"Team{odd}", workers=1, model="exp", currency="k\x01")
    assert [each.status for each in results] == ["planned"] * 2
    for written in (tmp_path / "out").glob("*.xlsx"):
        assert_sound(written)
