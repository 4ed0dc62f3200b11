"""Keeping the first page within its words, however long the name or the gate. The Notes sheet has it all in full."""

from collections.abc import Iterator
from dataclasses import replace

from xlsrgm.planning.weekly.review import Item, Review

MOST_CRITERIA = 7


def clipped(text: str, words: int, letters: int) -> str:
    whole = " ".join(text.split())
    short = " ".join(whole.split()[:words])[:letters]
    return whole if short == whole else f"{short.rstrip()}…"


def ever_shorter(review: Review) -> Iterator[Review]:
    """The criteria that are met give way first, then the outlook and the remarks, then the other criteria."""
    items = [item._replace(name=clipped(item.name, 7, 48)) for item in review.checklist]
    review = replace(review, reason=clipped(review.reason, 32, 240))
    rows = min(len(items), MOST_CRITERIA)
    least = min(rows, max(sum(not item.is_met for item in items[1:]) + 2, 4))
    for shown in range(rows, least - 1, -1):
        yield (review := replace(review, checklist=_folded(items, shown)))
    while review.outlook:
        yield (review := replace(review, outlook=review.outlook[:-1]))
    while review.remarks:
        yield (review := replace(review, remarks=review.remarks[:-1]))
    for shown in range(least - 1, 1, -1):
        yield (review := replace(review, checklist=_folded(items, shown)))
    yield replace(review, changed="")


def _folded(items: list[Item], rows: int) -> list[Item]:
    """The first stays, as it is the rule. The last row stands for all that have none."""
    if len(items) <= rows:
        return items
    ranked = sorted(range(len(items)), key=lambda at: at > 0 and items[at].is_met)
    others = [items[at] for at in ranked[rows - 1 :]]
    unmet = sum(not item.is_met for item in others)
    rest = Item(f"{len(others):,} more criteria", "", f"{len(others) - unmet:,} met" if unmet else "", not unmet)
    return [*(items[at] for at in sorted(ranked[: rows - 1])), rest]
