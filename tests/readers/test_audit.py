"""The audit as a whole: a good file passes in silence, and a changed one is read right or has its cause named."""

import json
import re
import shlex
from pathlib import Path

import numpy as np
import pytest

import xlsrgm
from tests.messages import printed
from tests.readers.changes import CHANGES, Log, written
from xlsrgm import InputError

AUDIT = Path(__file__).with_name("inputs") / "audit"
EXPECTED = json.loads((AUDIT / "expected.json").read_text())
VALUE = r'(?:"[^"]*"|[^\s,]+)'


@pytest.mark.parametrize("name", EXPECTED)
def test_the_audit_files(name):
    wanted = EXPECTED[name]
    data, said = outcome(AUDIT / name, **wanted.get("options", {}))
    if data is None:
        assert wanted.get("refuse", wanted.get("says", "" if "refusal_lacks" in wanted else "no refusal")) in said
        assert wanted.get("refusal_lacks", "\0") not in said
        return
    found = {"counts": data.counts.tolist(), "total": data.total}
    if data.fixed is not None:
        found |= {"fixed": data.fixed.sum(), "fixed_is": data.fixed.sum()}
    assert all(found[key] == wanted[key] for key in wanted.keys() & {"counts", "total", "fixed", "fixed_is"})
    assert wanted.get("says", "") in said and wanted.get("warning_lacks", "\0") not in said
    assert "last_period_fixed_at_most" not in wanted or data.fixed[-1] <= wanted["last_period_fixed_at_most"]
    assert wanted.keys() - {"refuse", "refusal_lacks", "options", "today"}


def outcome(path, **options):
    try:
        data = xlsrgm.read(path, **options)
    except InputError as error:
        return None, printed(error)
    return data, " ".join(map(printed, data.warnings))


def offers(said):
    """Each option that a message advises, with the faults that it promises."""
    flags = rf"((?:--[a-z-]+ {VALUE} ?)+)"
    for found, total in re.findall(rf"{flags}(?:, which reads| reads [^\n]*:) ([\d,]+) faults", said):
        parts = shlex.split(found)
        names = [flag[2:].replace("-", "_") for flag in parts[::2]]
        yield dict(zip(names, parts[1::2], strict=True)), int(total.replace(",", ""))


def weekly(data):
    """An export whose last event is a closing was watched until then."""
    if data.calendar and data.calendar.unit != "week":
        return data.total
    return np.trim_zeros(data.counts, "b").tolist()


def check(change, seed, folder):
    log = Log(seed)
    sheets, cause, cured = change(log)
    path, right = (
        written(folder, sheets, seed % 4 == 0),
        (np.trim_zeros(log.counts, "b").tolist(), int(log.counts.sum())),
    )
    data, said = outcome(path)
    if cause:
        assert cause in said or change.__name__ == "swapped" and weekly(data) in right
    else:
        assert data and weekly(data) in right and not said, said
    tried = [(xlsrgm.read(path, **options), total) for options, total in offers(said)]
    assert all(each.total == total for each, total in tried)
    assert not cured or any(weekly(each) in right and not each.warnings for each, _ in tried), said
    if change.__name__ == "swapped" and not data:
        data, said = outcome(path, date_order="dmy")
        assert weekly(data) in right or "swapped" in said or "far from" in said


@pytest.mark.slow
@pytest.mark.parametrize("change", CHANGES, ids=lambda change: change.__name__)
def test_a_changed_file_is_read_right_or_its_cause_is_named(change, tmp_path):
    for seed in range(16):
        check(change, seed, tmp_path)


def check_good(seed, folder):
    log = Log(seed)
    data, said = outcome(written(folder, {"Bugs": log.rows()}, False))
    assert (data.counts.tolist(), said) == (log.counts.tolist(), "")


@pytest.mark.slow
def test_a_good_file_passes_in_silence(tmp_path):
    for seed in range(60):
        check_good(seed, tmp_path)
