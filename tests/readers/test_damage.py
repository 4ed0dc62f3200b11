"""A damaged file ends in a result or an InputError, never in anything else."""

import io
import zipfile
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import xlsrgm

pytestmark = pytest.mark.slow
SAMPLES = [path.read_bytes()[:1500] for path in sorted(Path(__file__).with_name("inputs").glob("*.*"))]
PIECES = [
    b",",
    b";",
    b'"',
    b"\n",
    b"\0",
    b"\xff",
    b"-",
    b"9999",
    b"1e400",
    b"#N/A",
    b"Total",
    b"/",
    b"0",
    b"[",
    b"{",
    b"\xc2\xb2",
]
CELLS = [
    *("", "0", "1", "2", "3", "17", "-1", "2.5", "1,234", "1e99", "45678", "#N/A", "Total", "W1", "x", "٣", "²"),
    *(
        "2025-01-06",
        "2025-01-13",
        "2025-02-28",
        "2025-03-31",
        "01/02/25",
        "0001-01-01",
        "9999-12-31",
        "2025-W53",
        "Jan 2025",
    ),
]
HEADINGS = [
    "",
    "Week",
    "Faults",
    "T",
    "FC",
    "CFC",
    "IF",
    "FT",
    "time",
    "fault",
    "indicator",
    "Created",
    "Date",
    "Total",
    "Length",
    "x",
]
OPTIONS = st.fixed_dictionaries(
    {},
    optional={
        "shape": st.sampled_from(["counts", "cumulative", "intervals", "times", "dates"]),
        "by": st.sampled_from(["day", "workday", "month"]),
        "end": st.sampled_from(["2025-01-08", "2025-06-01", 50]),
        "header_row": st.integers(0, 2),
        "time_column": st.sampled_from(["A", "none"]),
    },
)
EXAMPLES = 300
edits = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 20), st.sampled_from(PIECES) | st.binary(max_size=3)),
    min_size=1,
    max_size=4,
)


@pytest.fixture(scope="module")
def attempt(tmp_path_factory):
    path = tmp_path_factory.mktemp("damage") / "data"

    def attempt_content(content, **options):
        path.write_bytes(content)
        try:
            data = xlsrgm.read(path, **options)
        except xlsrgm.InputError as error:
            assert len(str(error)) > 20
        else:
            assert data.counts.min() >= 0 and (data.ends[1:] > data.ends[:-1]).all() and data.notes

    return attempt_content


def damaged(content, changes):
    for where, length, piece in changes:
        at = int(where * len(content))
        content = content[:at] + piece + content[at + length :]
    return content


@given(st.sampled_from(SAMPLES), edits)
@settings(max_examples=EXAMPLES)
def test_damaged_text(attempt, content, changes):
    attempt(damaged(content, changes))


@given(
    st.lists(
        st.tuples(st.sampled_from(HEADINGS), st.lists(st.sampled_from(CELLS), min_size=1, max_size=3)),
        min_size=1,
        max_size=3,
    ),
    st.integers(0, 7),
    st.just({}) | OPTIONS,
)
@settings(max_examples=2 * EXAMPLES)
def test_any_small_table(attempt, columns, height, options):
    rows = [
        [name for name, _ in columns],
        *([cells[row * len(cells) // height] for _, cells in columns] for row in range(height)),
    ]
    attempt("\n".join(map("\t".join, rows)).encode(), **options)


def workbook():
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in (["Week", "Faults"], [1, 9], [2, 4], [3, "=1+1"]):
        book.active.append(row)
    book.save(content)
    return content.getvalue()


WORKBOOK = workbook()


@given(st.sampled_from([None, "xl/workbook.xml", "xl/worksheets/sheet1.xml", "xl/styles.xml"]), edits)
@settings(max_examples=EXAMPLES // 3)
def test_damaged_workbooks(attempt, part, changes):
    content = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(WORKBOOK)) as source, zipfile.ZipFile(content, "w") as target:
        for name in source.namelist():
            target.writestr(name, damaged(source.read(name), changes) if name == part else source.read(name))
    attempt(content.getvalue() if part else damaged(WORKBOOK, changes))
