"""The index of areas, the reading of references, and the search for stale results."""

import random

import openpyxl
import pytest
import xlsxwriter
from openpyxl.formula.translate import Translator

from xlsrgm.reports.filling.area_index import AreaIndex
from xlsrgm.reports.filling.cells import Area, Workbook
from xlsrgm.reports.filling.filler import fill_workbook
from xlsrgm.reports.filling.package import Package
from xlsrgm.reports.filling.placeholders import Fields
from xlsrgm.reports.filling.references import parse_formula


def random_area(draw, reach=12):
    top, left = draw.randint(1, 30), draw.randint(1, 6)
    return Area(draw.choice("sST"), top, left, top + draw.choice([0, draw.randrange(reach)]), left + draw.randrange(2))


@pytest.mark.parametrize("seed", range(20))
def test_the_index_finds_what_a_plain_search_does(seed):
    draw = random.Random(seed)
    left = {number: random_area(draw) for number in range(draw.randrange(150))}
    index = AreaIndex((area, number) for number, area in left.items())
    for _ in range(60):
        area = random_area(draw)
        expected = [number for number, other in left.items() if other.overlaps(area)]
        assert sorted(index.find(area)) == expected
        if draw.random() < 0.3:
            assert sorted(index.take(area)) == expected
            left = {number: other for number, other in left.items() if number not in expected}


def test_formulas_move_as_in_openpyxl():
    draw = random.Random(0)
    pieces = ["B5", "$B5", "B$5", "$B$5", "SUM(B$5:C5)", "SUM(B:$C)", "SUM(4:$9)", "'It''s A1'!C7", "Data!C7:D9"]
    pieces += ['"A1 ""B2"""', "LOG10(B5)", "1E5", "1.5E+3", "rate_A1", "T[[#This Row],[Q1]]", 'SUM({1,2;"A1",4})']
    for _ in range(200):
        text, down, right = "+".join(draw.sample(pieces, 4)), draw.randrange(50), draw.randrange(30)
        peer = Translator(f"={text}", "A1").translate_formula(row_delta=down, col_delta=right)
        assert parse_formula(text).moved(down, right) == peer[1:]


@pytest.mark.parametrize(
    ("text", "moved"),
    [
        ("SUM(B5:INDEX(B:B,C5))", "SUM(B6:INDEX(B:B,C6))"),
        ("Jan:Mar!B5+[1]S!B5+売上!B5", "Jan:Mar!B6+[1]S!B6+売上!B6"),
        ("B1048576+ZZZ1+A1.x", "#REF!+ZZZ1+A1.x"),
    ],
)
def test_rarer_references_move(text, moved):
    assert parse_formula(text).moved(1) == moved


@pytest.mark.parametrize("seed", range(8))
def test_exactly_the_dependent_results_are_cleared(seed, tmp_path):
    draw, reads = random.Random(seed), {}
    with xlsxwriter.Workbook(path := tmp_path / "t.xlsx") as book:
        sheets = {name: book.add_worksheet(name) for name in "ST"}
        sheets["S"].write_column("A9", ["{{release}}"] * 3)
        for number in range(90):
            at = Area.cell(draw.choice("ST"), draw.randint(1, 30), draw.randint(2, 6))
            reads[at] = random_area(draw)
            book.define_name(f"inner_{number}", f"={reads[at].reference}")
            book.define_name(f"outer_{number}", f"=inner_{number}")
            source = draw.choice([reads[at].reference, f"outer_{number}"])
            sheets[at.sheet].write_formula(at.corner, f"=SUM({source})", None, 1)
    stale = {Area("S", 9, 1, 11, 1)}
    while more := {at for at, read in reads.items() if any(map(read.overlaps, stale))} - stale:
        stale |= more
    fill_workbook(Workbook(package := Package(path.read_bytes(), "t")), Fields({"release": 90}, {}))
    path.write_bytes(package.content())
    stored = openpyxl.load_workbook(path, data_only=True)
    assert {at for at in reads if stored[at.sheet][at.corner].value is None} == stale & set(reads)
