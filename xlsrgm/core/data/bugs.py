"""What a tracker knows beyond the counts: each bug's severity, and when it was closed."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from xlsrgm.core.checks import Floats, Ints

UNRATED = "Unrated"  # the level of a bug that has none; it comes last


@dataclass(frozen=True, eq=False)
class Severities:
    """`counts[i, j]` faults of level `names[j]` were found in period i. In a known order, the worst comes first."""

    column: str
    names: tuple[str, ...]
    counts: Ints
    serious: tuple[str, ...] = ()  # those that are the two highest levels of their scale; none if the order is unknown
    unused: tuple[str, ...] = ()  # further levels of that scale, or of rows that were left out


@dataclass(frozen=True, eq=False)
class Bugs:
    """Each bug that was counted, as things stood at the end of `today`. Days are ordinals.

    `closed` is infinite for a bug that is open, and nan for one that was closed on a day that is not known.
    """

    today: int
    found: Ints
    closed: Floats
    levels: NDArray[np.int16] | None = None  # places in the names of the data's severities
    ids: Mapping[int, str] = field(default_factory=dict)  # by place, for the open ones only

    @property
    def is_open(self) -> NDArray[np.bool_]:
        return self.closed == np.inf

    def until(self, day: int) -> "Bugs":
        """As they stood at the end of an earlier day, without their ids."""
        known = self.found <= day
        closed = np.where(self.closed[known] > day, np.inf, self.closed[known])
        levels = None if self.levels is None else self.levels[known]
        return replace(self, today=day, found=self.found[known], closed=closed, levels=levels, ids={})
