"""Tables and open files give what the file itself gives."""

import io
from datetime import date
from pathlib import Path

import pandas as pd
import polars as pl
import pytest

import xlsrgm
from xlsrgm import InputError
from xlsrgm.core.policy import paper
from xlsrgm.readers import limits

EXAMPLES = Path(__file__).parents[2] / "examples"
COUNTS = paper.DATA.counts.tolist()
MONDAYS = pd.date_range("2025-01-06", periods=41, freq="7D")


@pytest.mark.parametrize("name", ["faults.csv", "bugs.csv", "jira.csv"])
@pytest.mark.parametrize(
    "load",
    [
        pd.read_csv,
        lambda path: pd.read_csv(path).convert_dtypes(),
        lambda path: pl.read_csv(path, try_parse_dates=True),
        lambda path: io.BytesIO(path.read_bytes()),
        lambda path: io.StringIO(path.read_text(encoding="utf-8")),
    ],
)
def test_as_the_file(name, load):
    wanted, found = xlsrgm.read(EXAMPLES / name), xlsrgm.read(load(EXAMPLES / name))
    assert (found.counts.tolist(), found.ends.tolist()) == (wanted.counts.tolist(), wanted.ends.tolist())
    assert (found.calendar, found.warnings) == (wanted.calendar, wanted.warnings)


@pytest.mark.parametrize(
    ("frame", "is_dated"),
    [
        (pd.Series(COUNTS, name="Faults"), False),
        (pd.Series(COUNTS), False),
        (pd.DataFrame({"Faults": COUNTS}, index=range(100, 223, 3)), False),
        (pd.Series(COUNTS, MONDAYS, name="Faults"), True),
        (pd.Series(COUNTS, MONDAYS.to_period("W"), name="Faults"), True),
        (pd.DataFrame({"Week": MONDAYS.tz_localize("Asia/Tokyo"), "Faults": COUNTS}), True),
        (pl.Series("Faults", COUNTS), False),
    ],
)
def test_series_and_indexes(frame, is_dated):
    data = xlsrgm.read(frame, shape="counts")
    assert data.counts.tolist() == COUNTS
    assert (data.calendar and data.calendar.start) == (date(2025, 1, 6) if is_dated else None)


@pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame])
def test_a_gap_is_named_by_its_position(make):
    with pytest.raises(InputError, match="the table, row 2, column B .*empty"):
        xlsrgm.read(make({"Week": [1, 2, 3, 4, 5], "Faults": [9, 7, None, 3, 1]}))
    with pytest.raises(InputError, match="the table is empty"):
        xlsrgm.read(make({"Faults": []}))


def test_limits_hold(monkeypatch):
    monkeypatch.setattr(limits, "WORKBOOK_CELLS", 40)
    monkeypatch.setattr(limits, "FILE_BYTES", 40)
    with pytest.raises(InputError, match="more than 40 cells"):
        xlsrgm.read(pd.Series(COUNTS))
    with pytest.raises(InputError, match="larger than"):
        xlsrgm.read(io.StringIO("1\n" * 41))


def test_an_open_workbook_is_read_and_never_overwritten(tmp_path):
    pd.DataFrame({"Week": range(1, 42), "Faults": COUNTS}).to_excel(path := tmp_path / "data.xlsx", index=False)
    with path.open("rb") as stream:
        data = xlsrgm.read(stream)
    with pytest.raises(InputError, match="never overwritten"):
        xlsrgm.report(xlsrgm.fit(data), path)
    with pytest.raises(InputError, match="Cannot read data.xlsx"):
        xlsrgm.read(stream)
    with path.open(encoding="utf-8") as stream, pytest.raises(InputError, match='mode "rb"'):
        xlsrgm.read(stream)
