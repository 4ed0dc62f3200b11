"""The first page's criteria, for a sheet that has room for only so many."""

from collections.abc import Sequence

from xlsrgm.planning.tabular.table import Column, Table
from xlsrgm.planning.weekly.review import Item

MET, NOT_MET = "met", "not met"
MOST_CRITERIA = 8
_COLUMNS = (
    Column("name", "Criterion", "text"),
    Column("limit", "Limit", "text"),
    Column("value", "Today", "text"),
    Column("met", "Met", "text"),
)


def checklist_table(items: Sequence[Item], room: int = MOST_CRITERIA) -> Table:
    """If they are too many, those not met come first, and the last row stands for the rest."""
    if len(items) > room:
        items = sorted(items, key=lambda item: item.is_met)
        rest = items[room - 1 :]
        met = sum(item.is_met for item in rest)
        items = [*items[: room - 1], Item(f"{len(rest)} more criteria", "", f"{met} met", met == len(rest))]
    return Table(_COLUMNS, [(*item[:3], MET if item.is_met else NOT_MET) for item in items])
