"""A function that is known at 0, 1, 2 and so on, and between those wherever it is smooth enough."""

from functools import cached_property

import numpy as np

from xlsrgm.core.checks import Floats

_POINTS = 10
_REMAINDER = 0.012  # the most that the next term of Newton's formula can be, as a share of its difference


class Interpolator:
    def __init__(self, values: Floats, tolerances: Floats) -> None:
        self._values, self._tolerances = values, tolerances

    def at(self, places: list[Floats]) -> list[Floats] | None:
        """None if some times are not whole, and the table is not smooth enough to interpolate."""
        rows = [each.astype(np.int64) for each in places]
        if all((row == place).all() for row, place in zip(rows, places, strict=True)):
            return [self._values[row] for row in rows]
        return list(map(self._between, places)) if self._differences else None

    @cached_property
    def _differences(self) -> list[Floats]:
        """The terms of Newton's forward formula; none if the next term would be too large to leave out."""
        orders = [self._values]
        for order in range(1, _POINTS):
            orders.append(np.diff(orders[-1]) / order)
        errors = _REMAINDER * np.abs(np.diff(self._values, _POINTS))
        return orders if errors.size and (errors <= self._tolerances[_POINTS:]).all() else []

    def _between(self, places: Floats) -> Floats:
        """Newton's formula, through the nearest points."""
        first = np.clip(places.astype(np.int64) + 1 - _POINTS // 2, 0, self._values.size - _POINTS)
        offsets, total = places - first, self._differences[-1][first]
        for order in reversed(range(_POINTS - 1)):
            total = self._differences[order][first] + (offsets - order) * total
        return total
