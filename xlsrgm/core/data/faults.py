"""Fault data: counts over periods, or failure times."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from xlsrgm.core import checks
from xlsrgm.core.checks import Floats, Ints
from xlsrgm.core.data.bugs import Bugs, Severities
from xlsrgm.core.data.calendar import Calendar
from xlsrgm.core.errors import InputError
from xlsrgm.core.messages import Message, code_of, option

LEAST_DATA = 3
LEFT_OUT = "left_out"  # the code of a note that rows were not counted
EFFORT = "effort"  # the `unit` of data whose time is their effort
TIME_UNIT = "time unit"  # and of failure times that were given no period


@dataclass(frozen=True, eq=False)
class FaultData:
    """What testing has found. Build it with `from_counts`, `from_times` or `xlsrgm.read`.

    With `kind == "counts"`, `counts[i]` faults were found in the period that ends at `ends[i]`. With
    `kind == "times"`, `counts[i]` failures happened exactly at `ends[i]`, and a last count of 0 is a
    failure-free tail. With a calendar, time is in its periods. `notes` says what a reader took from a file,
    `warnings` what it doubts, and `sources` which files a report must therefore never overwrite.
    `effort[i]` is the testing done in period i. `versions` is set if the faults are those of many versions, and
    says how to pick one. `unit` is the name of one unit of time where there is no calendar, such as "week".
    `fixed[i]` faults were fixed in period i, and `covariates[name][i]` is what was done in it, for a model that
    explains the counts by that. `has_stated_end` is whether the user said when observation ended.
    `severities` splits the counts, and `bugs` is set for a list that says which bugs are open.
    """

    counts: Ints
    ends: Floats
    kind: str = "counts"
    calendar: Calendar | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    sources: tuple[str, ...] = ()
    effort: Floats | None = None
    versions: str = ""
    unit: str = ""
    fixed: Ints | None = None
    covariates: dict[str, Floats] = field(default_factory=dict)
    has_stated_end: bool = False
    severities: Severities | None = None
    bugs: Bugs | None = None
    version: str = ""  # the one that the rows were filtered to

    def __post_init__(self) -> None:
        self.counts.setflags(write=False)
        self.ends.setflags(write=False)
        for name in ("notes", "warnings"):
            texts = tuple(text if isinstance(text, Message) else Message(text) for text in getattr(self, name))
            object.__setattr__(self, name, texts)
        object.__setattr__(self, "versions", Message(self.versions, "several_versions"))

    @classmethod
    def from_counts(cls, counts: Any, ends: Any = None, effort: Any = None, covariates: Any = None) -> FaultData:
        """Faults in each period.

        Parameters
        ----------
        counts
            One whole number for each period.
        ends
            The cumulative time at each period's end. By default 1, 2, 3...
        effort
            The testing done in each period, such as tests run or hours. It then serves as the time axis.
        covariates
            Maps names to a number for each period.

        Returns
        -------
        FaultData

        Examples
        --------
        >>> xlsrgm.FaultData.from_counts([9, 6, 4, 1])
        FaultData(20 faults in 4 periods)
        """
        found = _series("counts", checks.wholes("counts", counts))
        if found.sum(dtype=float) > checks.LARGEST_WHOLE:
            raise InputError(
                f"counts add up to more than {checks.LARGEST_WHOLE:.0e}. Check that they are fault counts."
            )
        effort = None if effort is None else _checked_effort(effort, found.size)
        covariates = {} if covariates is None else _checked_covariates(covariates, found.size)
        if covariates and effort is not None:
            raise InputError("effort and covariates are two ways to allow for the testing done. Give one of them.")
        if ends is None:
            return cls(found, np.arange(1.0, found.size + 1), effort=effort, covariates=covariates)
        times = _series("ends", checks.amounts("ends", ends))
        if times.size != found.size:
            raise InputError(f"ends has {times.size} entries and counts has {found.size}. Give one end for each count.")
        for index in np.flatnonzero(np.diff(times, prepend=0.0) <= 0)[:1]:
            raise InputError(
                f"ends (entry {index + 1}) is {times[index]:g}, which is not after "
                f"{times[index - 1] if index else 0:g}. Give the cumulative time at the end of each period."
            )
        return cls(found, times, effort=effort, covariates=covariates)

    @classmethod
    def from_times(cls, times: Any, end: float | None = None) -> FaultData:
        """The time of each failure.

        Parameters
        ----------
        times
            Cumulative and in order. Ties are allowed.
        end
            When observation stopped, if that is after the last failure.

        Returns
        -------
        FaultData

        Examples
        --------
        >>> xlsrgm.FaultData.from_times([3, 10, 25], end=40)
        FaultData(3 failure times up to 40)
        """
        moments = _series("times", checks.amounts("times", times))
        for index in np.flatnonzero(np.diff(moments) < 0)[:1]:
            raise InputError(
                f"times (entry {index + 2}) is {moments[index + 1]:g}, which is before {moments[index]:g}. "
                "Give cumulative failure times, in order; add up times between failures first."
            )
        stop = moments[-1] if end is None else checks.positive("end", end)
        if stop < moments[-1]:
            raise InputError(f"end is {stop:g}, before the last failure at {moments[-1]:g}. Give a later end, or none.")
        if stop == 0:
            raise InputError("times are all 0. Give the time of each failure since testing began.")
        ends, counts = np.unique(moments, return_counts=True)
        if stop > moments[-1]:
            ends, counts = np.append(ends, stop), np.append(counts, 0)
        return cls(counts.astype(np.int64), ends, "times")

    @property
    def total(self) -> int:
        return int(self.counts.sum())

    @property
    def duration(self) -> float:
        return float(self.ends[-1])

    @property
    def widths(self) -> Floats:
        return self.ends - np.concatenate([[0.0], self.ends[:-1]])

    @property
    def typical_period(self) -> float:
        """The median length of a period, or the mean time between failures."""
        length = self.duration / self.total if self.kind == "times" else np.median(self.widths)
        return float(f"{length:.12g}")

    def running_total(self, times: Any, amounts: Any = None) -> Any:
        """The faults found by each time, or another amount for each row, with a row's spread evenly over it."""
        totals = np.cumsum(self.counts if amounts is None else amounts)
        return np.interp(times, np.concatenate([[0], self.ends]), np.concatenate([[0], totals]))

    def found_by(self, times: Any) -> Any:
        """`running_total`, except that a failure counts at its own time."""
        if self.kind == "counts":
            return self.running_total(times)
        return np.append(0.0, np.cumsum(self.counts))[np.searchsorted(self.ends, times, side="right")]

    def first_rows(self, rows: int) -> FaultData:
        effort = None if self.effort is None else self.effort[:rows]
        covariates = {name: values[:rows] for name, values in self.covariates.items()}
        fixed = None if self.fixed is None else self.fixed[:rows]
        severities = self.severities and replace(self.severities, counts=self.severities.counts[:rows])
        day = self.calendar.last_day(rows) if self.bugs and self.calendar and rows < self.ends.size else None
        bugs = self.bugs.until(day.toordinal()) if self.bugs and day else self.bugs
        early = replace(self, counts=self.counts[:rows], ends=self.ends[:rows], effort=effort, covariates=covariates)
        return replace(early, fixed=fixed, severities=severities, bugs=bugs)

    def until(self, time: float) -> FaultData:
        """The data as they stood at an earlier time."""
        early = self.first_rows(int(np.searchsorted(self.ends, time, side="right")))
        if self.kind == "times" and early.ends.size and early.duration < time:
            return replace(early, counts=np.append(early.counts, 0), ends=np.append(early.ends, time))
        return early

    def as_counts(self, periods: int = 50) -> FaultData:
        """Failure times as counts over equal periods; counts as they are."""
        if self.kind == "counts":
            return self
        # A failure on the edge of a period belongs to it in any unit of time, whatever the rounding.
        rows = np.maximum(np.ceil(self.ends / self.duration * periods - 1e-9).astype(int) - 1, 0)
        counts = np.bincount(rows, self.counts, minlength=periods).astype(np.int64)
        return FaultData(counts, np.linspace(0, self.duration, periods + 1)[1:])

    def in_units_of(self, period: float) -> FaultData:
        ends = self.ends / period
        nearest = np.round(ends)
        # 0.3 / 0.1 must be three whole periods.
        ends = np.where(np.abs(ends - nearest) <= 1e-11 * ends, nearest, ends)
        return replace(self, ends=ends, unit=self.unit if period == 1 else "")

    def grouped(self, rows: Ints) -> FaultData:
        """Counts over longer periods, which end with the given rows and with the last."""
        rows = np.unique(np.append(rows, self.ends.size - 1))
        rows = rows[self.ends[rows] > 0]
        return FaultData(np.diff(np.cumsum(self.counts)[rows], prepend=0), self.ends[rows])

    @property
    def usual_effort(self) -> float:
        """The mean effort in one unit of time, over the periods that had any."""
        assert self.effort is not None
        return float(self.effort.sum() / self.widths[self.effort > 0].sum())

    def by_effort(self, unit: float = 1.0) -> FaultData:
        """The data with effort, in units of `unit`, as their time. A period with none joins the one before."""
        if self.effort is None:
            return self
        spent = np.cumsum(self.effort) / unit
        rows = np.flatnonzero(np.append(np.diff(spent) > 0, True) & (spent > 0))
        counts = np.diff(np.cumsum(self.counts)[rows], prepend=0)
        return FaultData(counts, spent[rows], notes=self.notes, sources=self.sources, unit=EFFORT)

    def __repr__(self) -> str:
        if self.kind == "times":
            return f"FaultData({self.total} failure times up to {self.duration:g})"
        return f"FaultData({self.total} faults in {self.counts.size} periods)"


def _series(name: str, values: Any) -> Any:
    if values.ndim != 1 or not values.size:
        raise InputError(f"{name} must be a flat list of numbers, with at least one entry.")
    return values


def _checked_effort(effort: Any, periods: int) -> Floats:
    amounts: Floats = _series("effort", checks.amounts("effort", effort))
    if amounts.size != periods:
        raise InputError(f"effort has {amounts.size} entries and counts has {periods}. Give one for each count.")
    if not 0 < amounts.max() <= checks.LARGEST_WHOLE:
        raise InputError(
            f"effort must be above 0 in some period, and at most {checks.LARGEST_WHOLE:.0e} in each. "
            "Give the testing done in each period, or leave effort out."
        )
    amounts.setflags(write=False)
    return amounts


def _checked_covariates(covariates: Any, periods: int) -> dict[str, Floats]:
    if not hasattr(covariates, "items"):
        raise InputError('covariates must map each name to its values, such as {"hours": [12, 30, 8]}.')
    checked = {}
    for name, values in covariates.items():
        place = f"covariate {name}"
        if np.ndim(values) != 1 or len(values) != periods:
            raise InputError(f"{place} must be a flat list of {periods} numbers. Give one for each count.")
        column = np.array([checks.number(f"{place} (entry {at})", value) for at, value in enumerate(values, 1)])
        if np.abs(column).max() > checks.LARGEST_WHOLE:
            raise InputError(f"{place} must be at most {checks.LARGEST_WHOLE:.0e} in size. Use a larger unit.")
        column.setflags(write=False)
        checked[str(name)] = column
    return checked


def require_data(data: Any) -> None:
    if not isinstance(data, FaultData):
        raise InputError(
            f"data must be FaultData, not {type(data).__name__}. "
            "Build it with xlsrgm.FaultData.from_counts, from_times or xlsrgm.read."
        )


def shortage(data: FaultData) -> str:
    """What the data lack for a fit, or nothing."""
    timed = data.kind == "times"
    rows = int(np.count_nonzero(data.counts)) if timed else data.by_effort().counts.size
    if min(rows, data.total) >= LEAST_DATA:
        return ""
    unit = "different failure times" if timed else "periods" if data.effort is None else "periods with effort"
    calendar, remedy = data.calendar, "Test for longer"
    if data.total >= LEAST_DATA and calendar and calendar.from_days and calendar.unit in ("week", "month"):
        remedy = f"Count in shorter periods with {option('by', 'day')}, or test for longer"
    elif data.total < LEAST_DATA and any(code_of(note) == LEFT_OUT for note in data.notes):
        remedy = "Check what was left out in reading, or test for longer"
    return Message(
        f"Too little data to fit: at least {LEAST_DATA} faults and at least {LEAST_DATA} {unit} are needed, and "
        f"there are {data.total} and {rows}. {remedy}; a useful estimate usually takes 20 faults or more.",
        "too_little_data",
    )


def require_enough(data: FaultData) -> None:
    require_data(data)
    if lack := shortage(data):
        raise InputError(lack)
