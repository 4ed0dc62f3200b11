"""Which of many areas overlap a given one, in a time that grows only with the logarithm of their number."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable
from itertools import accumulate
from typing import Generic, TypeVar

Item = TypeVar("Item")
Rectangle = tuple[str, int, int, int, int]  # as an Area: sheet, top, left, bottom, right


class _Intervals(Generic[Item]):
    """Sorted by their starts, as the leaves of a binary tree whose nodes hold the furthest end under them."""

    def __init__(self, intervals: list[tuple[int, int, Item]]) -> None:
        intervals.sort(key=lambda interval: interval[:2])
        self.items = [item for _, _, item in intervals]
        self._starts = [start for start, _, _ in intervals]
        ends = [end for _, end, _ in intervals]
        self._furthest = list(accumulate(ends, max))
        self._tree = tree = [0] * len(ends) + ends
        for node in range(len(ends) - 1, 0, -1):
            tree[node] = max(tree[2 * node], tree[2 * node + 1])

    def find(self, start: int, end: int) -> list[int]:
        size, tree, nodes, found = len(self.items), self._tree, [], []
        low, high = size + bisect_left(self._furthest, start), size + bisect_right(self._starts, end)
        while low < high:
            if low & 1:
                nodes.append(low)
            if high & 1:
                nodes.append(high - 1)
            low, high = (low + 1) // 2, high // 2
        while nodes:
            if tree[node := nodes.pop()] < start:
                continue
            if node < size:
                nodes += (2 * node, 2 * node + 1)
            else:
                found.append(node - size)
        return sorted(found)

    def remove(self, position: int) -> None:
        tree, node = self._tree, position + len(self.items)
        tree[node] = 0
        while (node := node // 2) and tree[node] != (furthest := max(tree[2 * node], tree[2 * node + 1])):
            tree[node] = furthest

    @property
    def is_empty(self) -> bool:
        return not self._tree[1]


class AreaIndex(Generic[Item]):
    def __init__(self, entries: Iterable[tuple[Rectangle, Item]]) -> None:
        spans: dict[str, dict[tuple[int, int], list[tuple[int, int, Item]]]] = defaultdict(lambda: defaultdict(list))
        for (sheet, top, left, bottom, right), item in entries:
            spans[sheet.lower()][left, right].append((top, bottom, item))
        self._sheets = {
            sheet: _Intervals([(left, right, _Intervals(rows)) for (left, right), rows in columns.items()])
            for sheet, columns in spans.items()
        }

    def find(self, area: Rectangle) -> list[Item]:
        """The items whose areas overlap this one, from left to right and then downwards."""
        sheet, top, left, bottom, right = area
        if (columns := self._sheets.get(sheet.lower())) is None:
            return []
        spans = (columns.items[span] for span in columns.find(left, right))
        return [rows.items[position] for rows in spans for position in rows.find(top, bottom)]

    def take(self, area: Rectangle) -> list[Item]:
        """As `find`, but no entry is given twice."""
        sheet, top, left, bottom, right = area
        if (columns := self._sheets.get(sheet.lower())) is None:
            return []
        taken = []
        for span in columns.find(left, right):
            rows = columns.items[span]
            for position in rows.find(top, bottom):
                taken.append(rows.items[position])
                rows.remove(position)
            if rows.is_empty:
                columns.remove(span)
        return taken
