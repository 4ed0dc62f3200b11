"""Exports that hold only the first part of what was asked for."""

from typing import Any

from xlsrgm.core.messages import Message

_TOTALS = ("total", "total_count", "totalCount", "totalResults", "TotalResults", "total_matches", "count")
_MORE = ("nextPageToken", "nextPage", "next_page", "next", "@odata.nextLink", "continuationToken", "hasNextPage")
_REMEDY = "Fetch the other pages too; they may follow each other in one file."
_CAPPED = "A search stops there, so list the issues without one, or fetch them in ranges of dates."
LIMITS = {
    20: "a page from GitLab",
    30: "`gh issue list`",
    100: "a page from GitHub or GitLab",
    500: "Redmine's export",
    1000: "Jira's export, Azure's query or GitHub's search",
}


def limit_warning(held: int) -> Message:
    text = f"There are exactly {held:,} records, where {LIMITS[held]} stops in silence. If there are more, fetch all."
    return Message(text, "maybe_partial_export")


def partial_warning(held: int, total: int | None, more: bool = False) -> tuple[Message, ...]:
    if total is not None and total > held:
        problem = f"This is one page of a longer reply: it holds {held:,} of {total:,} issues."
    elif more and total is None:
        problem = f"This is one page of a longer reply: it holds {held:,} issues, and says that more follow."
    else:
        return ()
    remedy = _CAPPED if held == max(LIMITS) else _REMEDY
    return (Message(f"{problem} {remedy}", "partial_export"),)


def json_warning(envelopes: list[Any], held: int) -> tuple[Message, ...]:
    """`envelopes` are what stands around the records of each page, in order."""
    flat = [
        {**each, **next((each[key] for key in ("pageInfo", "paging") if isinstance(each.get(key), dict)), {})}
        for each in envelopes
    ]
    totals = [each[key] for each in flat for key in _TOTALS if type(each.get(key)) is int]
    last = flat[-1] if flat else {}
    more = last.get("isLast") is False or any(last.get(key) for key in _MORE)
    total = max(totals, default=None)
    is_known = totals or more or last.get("isLast") or "hasNextPage" in last
    if not is_known and held in LIMITS and (len(envelopes) <= 1 or held == max(LIMITS)):
        return (limit_warning(held),)
    return partial_warning(held, None if more and total is not None and total <= held else total, more)
