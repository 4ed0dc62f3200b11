"""Known faults that are not yet fixed: how many, how serious, and whether they hold up the release."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from xlsrgm.core.data.faults import FaultData
from xlsrgm.core.data.moments import periods_in
from xlsrgm.core.forecasting.open_bugs import StillOpen, still_open
from xlsrgm.core.forecasting.severity_mix import coming_mix
from xlsrgm.core.models.curve import Curve
from xlsrgm.planning.levels import Limit

LOOK_AHEAD = 13  # weeks, where there is no release date


class Backlog(NamedTuple):
    """`clears` is the period by which the recent pace would fix today's open faults. That is no forecast."""

    fixed: int
    size: int
    pace: float
    clears: int | None


def _recent_rows(data: FaultData) -> int:
    return min(max(4, data.ends.size // 8), data.ends.size)


def backlog_of(data: FaultData) -> Backlog | None:
    if data.fixed is None:
        return None
    fixed, rows = min(int(data.fixed.sum()), data.total), _recent_rows(data)
    size, pace = data.total - fixed, float(data.fixed[-rows:].sum() / data.widths[-rows:].sum())
    clears = math.ceil(data.duration + size / pace - 1e-9) if pace else None if size else math.ceil(data.duration)
    return Backlog(fixed, size, pace, clears)


def open_by_severity(data: FaultData) -> dict[str, int] | None:
    if not data.bugs or data.bugs.levels is None or not data.severities:
        return None
    names = data.severities.names
    return dict(
        zip(names, np.bincount(data.bugs.levels[data.bugs.is_open], minlength=len(names)).tolist(), strict=True)
    )


def coming_shares(data: FaultData) -> dict[str, float]:
    """Of each level among the faults to come."""
    if not data.severities:
        return {}
    counts = coming_mix(data.severities.counts)
    return dict(zip(data.severities.names, (counts / counts.sum()).tolist(), strict=True))


def serious_share(data: FaultData) -> float | None:
    shares = coming_shares(data)
    return (
        sum(shares[name] for name in data.severities.serious) if data.severities and data.severities.serious else None
    )


class Check(NamedTuple):
    """One limit of a gate, and the bugs that count against it today."""

    level: str | None
    most: int
    open: int

    @property
    def is_met(self) -> bool:
        return self.open <= self.most


def gate_checks(limits: Sequence[Limit], data: FaultData) -> list[Check]:
    backlog, by_level = (backlog_of(data), open_by_severity(data) or {}) if limits else (None, {})
    return [Check(level, most, by_level.get(level, 0) if level else backlog.size) for level, most in limits if backlog]


class OpenBug(NamedTuple):
    id: str
    level: str | None
    age: int  # in days


@dataclass(frozen=True)
class OpenFaults:
    """Today's, and what becomes of them by `time`, in periods. With none, that is a quarter of a year ahead."""

    data: FaultData
    backlog: Backlog
    checks: list[Check]
    curve: Curve
    time: float | None

    @property
    def periods(self) -> float:
        """From today until then."""
        if self.time is None:
            return periods_in(LOOK_AHEAD, "week", self.data) or LOOK_AHEAD
        return max(self.time - self.data.duration, 0.0)

    @cached_property
    def by_severity(self) -> dict[str, int] | None:
        return open_by_severity(self.data)

    @property
    def serious(self) -> dict[str, int]:
        levels = self.data.severities.serious if self.data.severities else ()
        return {level: count for level, count in (self.by_severity or {}).items() if count and level in levels}

    @cached_property
    def still_open(self) -> StillOpen | None:
        bugs, calendar = self.data.bugs, self.data.calendar
        if bugs is None or calendar is None:
            return None
        day = calendar.last_day(int(self.time)) if self.time is not None and not self.time % 1 else None
        days = day.toordinal() - bugs.today if day else 7 * self.periods / (periods_in(1, "week", self.data) or 1)
        size = self.backlog.size
        return still_open(bugs, days) if self.periods and days > 0 else StillOpen(float(size), size, size)

    @property
    def unmet(self) -> list[Check]:
        return [check for check in self.checks if not check.is_met]

    @cached_property
    def holding_the_gate(self) -> list[OpenBug]:
        """The worst level first, and then the oldest."""
        bugs, levels = self.data.bugs, {check.level for check in self.unmet}
        if bugs is None or not levels:
            return []
        names = self.data.severities.names if self.data.severities else (None,)
        ranks = np.zeros(bugs.found.size, int) if bugs.levels is None else bugs.levels
        places = np.flatnonzero(bugs.is_open & np.array([bool({None, name} & levels) for name in names])[ranks])
        places = places[np.lexsort((bugs.found[places], ranks[places]))].tolist()
        return [OpenBug(bugs.ids.get(at, ""), names[ranks[at]], bugs.today - int(bugs.found[at])) for at in places]

    @cached_property
    def fixes_needed(self) -> float:
        """To meet the gate by then, with the faults that are still expected."""
        now = np.array(self.data.duration)
        coming, shares = float(self.curve.faults_between(now, now + self.periods)), coming_shares(self.data)
        over = {
            level: max(count + coming * (shares.get(level, 0.0) if level else 1) - most, 0.0)
            for level, most, count in self.checks
        }
        return max(over.pop(None, 0.0), sum(over.values()))

    @property
    def gate_pace(self) -> float | None:
        """The recent fixes in a period, of the levels that the gate counts. None if no fix has a day."""
        data, levels, rows = self.data, {check.level for check in self.checks}, _recent_rows(self.data)
        if not data.bugs or not data.calendar or not (eve := data.calendar.last_day(data.ends.size - rows)):
            return self.backlog.pace
        closed = data.bugs.closed
        if np.isnan(closed).any() and not np.isfinite(closed).any():
            return None
        if None not in levels and data.severities and data.bugs.levels is not None:
            closed = closed[np.array([name in levels for name in data.severities.names])[data.bugs.levels]]
        return float(((closed > eve.toordinal()) & (closed < math.inf)).sum() / data.widths[-rows:].sum())


def open_faults(data: FaultData, limits: Sequence[Limit], curve: Curve, time: float | None) -> OpenFaults | None:
    backlog = backlog_of(data)
    return OpenFaults(data, backlog, gate_checks(limits, data), curve, time) if backlog else None
