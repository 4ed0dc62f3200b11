"""Exports that hold only the first part of what was asked for."""

from typing import Any

from xlsrgm.core.messages import Message

_TOTALS = ("total", "total_count", "totalCount", "totalResults", "TotalResults", "total_matches", "count")
_MORE = ("nextPageToken", "nextPage", "next_page", "next", "@odata.nextLink", "continuationToken", "hasNextPage")
_REMEDY = "Fetch the other pages too; they may follow each other in one file."


def partial_warning(held: int, total: int | None, more: bool = False) -> tuple[Message, ...]:
    if total is not None and total > held:
        problem = f"This is one page of a longer reply: it holds {held:,} of {total:,} issues."
    elif more and total is None:
        problem = f"This is one page of a longer reply: it holds {held:,} issues, and says that more follow."
    else:
        return ()
    return (Message(f"{problem} {_REMEDY}", "partial_export"),)


def json_warning(envelopes: list[Any], held: int) -> tuple[Message, ...]:
    """`envelopes` are what stands around the records of each page, in order."""
    if len(envelopes) == 1 and not envelopes[0] and held in (30, 100):
        text = f"There are exactly {held} records, as on one page from GitHub or GitLab. If there are more, fetch all."
        return (Message(text, "maybe_partial_export"),)
    flat = [
        {**each, **next((each[key] for key in ("pageInfo", "paging") if isinstance(each.get(key), dict)), {})}
        for each in envelopes
    ]
    totals = [each[key] for each in flat for key in _TOTALS if type(each.get(key)) is int]
    last = flat[-1] if flat else {}
    more = last.get("isLast") is False or any(last.get(key) for key in _MORE)
    total = max(totals, default=None)
    return partial_warning(held, None if more and total is not None and total <= held else total, more)
