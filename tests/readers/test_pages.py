"""Paged JSON: one page after another, or all in one list."""

import io
import json
from datetime import date, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import xlsrgm

WEEKLY = [7, 6, 4, 3, 2, 1]
DAYS = [date(2025, 3, 3) + timedelta(7 * week + at % 5) for week, count in enumerate(WEEKLY) for at in range(count)]
BUGS = [{"number": number, "createdAt": f"{day}T09:00:00Z"} for number, day in enumerate(DAYS, 1)]
FORMS = {
    "rest": list,
    "search": lambda bugs: {"total_count": len(BUGS), "incomplete_results": False, "items": bugs},
    "nodes": lambda bugs: {"data": {"repository": {"issues": {"nodes": bugs, "pageInfo": {"hasNextPage": False}}}}},
    "edges": lambda bugs: {"data": {"search": {"edges": [{"node": bug} for bug in bugs]}}},
    "jira": lambda bugs: {"startAt": 0, "total": len(BUGS), "issues": [{"fields": bug} for bug in bugs]},
}
FAILURES = [
    {"message": "No", "status": "403"},
    {"data": None, "errors": [{"message": "No"}]},
    {"errors": [{"message": "No", "type": "RATE_LIMITED"}]},
]


def read(documents, is_slurped=True):
    return xlsrgm.read(io.StringIO(json.dumps(documents) if is_slurped else "".join(map(json.dumps, documents))))


@settings(max_examples=40)
@given(st.sampled_from(list(FORMS)), st.integers(1, 25), st.booleans(), st.booleans())
def test_any_paging_gives_the_same_counts(form, size, is_slurped, ends_empty):
    starts = range(0, len(BUGS) + size * ends_empty, size)
    data = read([FORMS[form](BUGS[start : start + size]) for start in starts], is_slurped)
    assert (data.counts.tolist(), data.warnings) == (WEEKLY, ())


def test_missing_pages_are_noticed():
    assert "20 of 23" in read([FORMS["search"](BUGS[:10]), FORMS["search"](BUGS[10:20])]).warnings[0]


@pytest.mark.parametrize("is_slurped", [True, False])
@pytest.mark.parametrize("form", ["rest", "search"])
@pytest.mark.parametrize("failure", FAILURES)
def test_an_error_in_place_of_a_page(form, failure, is_slurped):
    with pytest.raises(xlsrgm.InputError, match="server's error.*No.*again"):
        read([FORMS[form](BUGS[:10]), failure], is_slurped)


def test_records_that_hold_lists_are_no_pages():
    assert read([{"week": at, "faults": n, "bugs": BUGS[:1]} for at, n in enumerate(WEEKLY)]).counts.tolist() == WEEKLY
    assert read([bug | {"items": BUGS[:2]} for bug in BUGS]).counts.tolist() == WEEKLY
    assert read([{"spotted": str(day), "comments": BUGS[:2]} for day in DAYS]).counts.tolist() == WEEKLY
    assert read([{"errors": count} for count in WEEKLY]).counts.tolist() == WEEKLY
    assert read([{"errors": WEEKLY}], is_slurped=False).counts.tolist() == WEEKLY
    assert read([bug | {"message": "It fails"} for bug in BUGS]).counts.tolist() == WEEKLY


def test_the_year_1_is_no_date_of_closing():
    bugs = [bug | {"closedAt": bug["createdAt"] if bug["number"] % 3 else "0001-01-01T00:00:00Z"} for bug in BUGS]
    assert read(bugs).fixed.sum() == 16
