"""A mean value curve, and the reliability measures that follow from any such curve."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from xlsrgm.core import checks
from xlsrgm.core.checks import Floats
from xlsrgm.core.errors import InputError
from xlsrgm.core.memory import remembered_at


class Curve(ABC):
    """Expected faults against test time.

    A curve states `faults_by`, `faults_after` and `rate_at`, and `no_estimate` if its total could not be estimated.
    The members down to `faults_between` are what the other layers use: float arrays in and out, and no checks.
    The measures from `mean` down are the users': they check their input, and take numbers or arrays.
    """

    @abstractmethod
    def faults_by(self, t: Floats) -> Floats: ...

    @abstractmethod
    def faults_after(self, t: Floats) -> Floats: ...

    @abstractmethod
    def rate_at(self, t: Floats) -> Floats: ...

    @property
    def no_estimate(self) -> str:
        """Why the curve only stands in for a total that the data do not give, or nothing."""
        return ""

    @property
    def is_endless(self) -> bool:
        """Whether it has no total, so that `faults_after` is infinite."""
        return bool(self.no_estimate)

    @property
    def fades(self) -> bool:
        """Whether the fault rate tends to 0. If not, it never falls."""
        return True

    @property
    def kinks(self) -> Floats:
        """Times at which the fault rate is known to jump. An integral is quicker for being cut there."""
        return np.empty(0)

    @property
    def by_exposure(self) -> "Curve":
        """The same faults against exposure, to which use in the field adds. Only uneven testing makes it differ."""
        return self

    def exposure_at(self, t: Floats) -> Floats:
        return t

    def tails(self, t: Floats) -> tuple[Floats, Floats]:
        """`faults_by` and `faults_after`, which some curves can give together in little more than the time of one."""
        return self.faults_by(t), self.faults_after(t)

    def faults_left(self, t: Floats) -> Floats:
        """`faults_after`, or where that is infinite, something with the same differences."""
        return 0.0 - self.faults_by(t) if self.is_endless else self.faults_after(t)

    def faults_in_use(self, release: Floats, exposure: Any) -> Floats:
        """The faults that so much exposure in the field finds, after testing for a time."""
        start = self.exposure_at(release)
        return self.by_exposure.faults_between(start, start + exposure)

    def faults_along(self, *times: Floats) -> list[Floats]:
        """Faults by the first time, and from each time to the next, from whichever tail loses fewer digits."""
        # One call for all the times: for a few, the cost is in the calls.
        arrays = list(map(np.asarray, times))
        flat, edges = np.concatenate(arrays, axis=None), [0, *accumulate(t.size for t in arrays)]
        found, left = (
            [values[start:stop].reshape(t.shape) for t, (start, stop) in zip(arrays, pairwise(edges), strict=True)]
            for values in remembered_at(self, "tails", flat)
        )
        with np.errstate(invalid="ignore"):
            gains = [
                np.where(left[at] < found[at + 1], left[at] - left[at + 1], found[at + 1] - found[at])
                for at in range(len(times) - 1)
            ]
        return [found[0].copy(), *(np.maximum(gain, 0.0) for gain in gains)]

    def faults_between(self, start: Floats, stop: Floats) -> Floats:
        return self.faults_along(start, stop)[1]

    def mean(self, t: Any) -> Any:
        """Expected faults found by time t."""
        return _at(self.faults_by, t)

    def remaining(self, t: Any) -> Any:
        """Expected faults not yet found at time t."""
        return _at(self.faults_after, t)

    def intensity(self, t: Any) -> Any:
        """Expected faults per unit of test time at time t."""
        return _at(self.rate_at, t)

    def mtbf(self, t: Any) -> Any:
        """Mean time between failures at the intensity of time t."""
        with np.errstate(divide="ignore", over="ignore"):
            return _at(lambda times: 1 / self.rate_at(times), t)

    def fault_free(self, t: Any) -> Any:
        """The chance that no fault remains at time t."""
        return _at(lambda times: np.exp(-self.faults_after(times)), t)

    def reliability(self, t: Any, mission: Any = 1.0, environment: float = 1.0) -> Any:
        """The chance of no failure in a mission that starts after testing for time t.

        One unit of mission time exposes as many faults as `environment` units of testing.
        """
        start, length = checks.amounts("t", t), checks.amounts("mission", mission)
        start, length = checks.broadcast(t=start, mission=length)
        return checks.plain(np.exp(-self.faults_in_use(start, checks.positive("environment", environment) * length)))

    def time_to_reliability(
        self, target: float, mission: float = 1.0, environment: float = 1.0, start: float = 0.0
    ) -> float:
        """The test time, `start` or later, from which reliability stays at or above the target."""
        require_estimate(self)
        allowed = -math.log(checks.probability("target", target))
        exposure = checks.positive("mission", mission) * checks.positive("environment", environment)
        start = checks.at_least_zero("start", start)
        # An S-shaped curve also meets the target before its peak, so find the last time that it fails.
        times = start + np.append(0.0, exposure * np.logspace(-9, 40, 1000))
        while times[-1] - times[0] > 1e-13 * times[-1]:
            faults = self.faults_in_use(times, exposure)
            # A mission too short to register against t is judged by the rate.
            starts = self.exposure_at(times)
            faults = np.where(
                exposure < 1e-7 * starts, self.by_exposure.rate_at(starts + exposure / 2) * exposure, faults
            )
            failing = np.flatnonzero(faults > allowed)
            if failing.size and failing[-1] == times.size - 1:
                return math.inf
            if failing.size:
                times = np.linspace(times[failing[-1]], times[failing[-1] + 1], 65)
            elif (peak := int(np.argmax(faults))) > 0 and faults[peak] > 0:
                times = np.linspace(times[peak - 1], times[min(peak + 1, times.size - 1)], 65)
            else:
                return start
        return float(times[-1]) if failing.size else start


class EndlessCurve(Curve):
    is_endless = True

    def faults_after(self, t: Floats) -> Floats:
        return np.full(np.shape(t), math.inf)


class Derived(Curve):
    """A curve that is made from another, and is the same as that wherever it does not say otherwise."""

    curve: Curve

    def faults_by(self, t: Floats) -> Floats:
        return self.curve.faults_by(t)

    def faults_after(self, t: Floats) -> Floats:
        return self.curve.faults_after(t)

    def rate_at(self, t: Floats) -> Floats:
        return self.curve.rate_at(t)

    @property
    def no_estimate(self) -> str:
        return self.curve.no_estimate

    @property
    def is_endless(self) -> bool:
        return self.curve.is_endless

    @property
    def fades(self) -> bool:
        return self.curve.fades

    @property
    def kinks(self) -> Floats:
        return self.curve.kinks


@dataclass(frozen=True)
class Multiple(Derived):
    """A curve with `level` times as many faults."""

    curve: Curve
    level: float

    def faults_by(self, t: Floats) -> Floats:
        return self.level * self.curve.faults_by(t)

    def faults_after(self, t: Floats) -> Floats:
        return self.level * self.curve.faults_after(t)

    def rate_at(self, t: Floats) -> Floats:
        return self.level * self.curve.rate_at(t)


class CachedCurve(Derived):
    """A curve with a finite total, remembered at whole periods, for the many searches that a plan makes on it."""

    def __init__(self, curve: Curve, first: int, count: int) -> None:
        self.curve, self._first = curve, first
        self._table = curve.faults_after(np.arange(float(first), first + count))
        self._total = curve.mean(first) + self._table[0]

    def faults_after(self, t: Floats) -> Floats:
        index = t - self._first
        if index.min() >= 0 and index.max() < self._table.size and ((rows := index.astype(int)) == index).all():
            return self._table[rows]
        return self.curve.faults_after(t)

    def faults_by(self, t: Floats) -> Floats:
        return self._total - self.faults_after(t)

    def tails(self, t: Floats) -> tuple[Floats, Floats]:
        left = self.faults_after(t)
        return self._total - left, left


def require_estimate(curve: Any) -> None:
    if not isinstance(curve, Curve):
        raise InputError(f"model must come from xlsrgm.model, xlsrgm.fit or a plan's curve, not {curve!r}.")
    if curve.no_estimate:
        raise InputError(curve.no_estimate)


def _at(function: Callable[[Floats], Floats], t: Any) -> Any:
    return checks.plain(function(checks.amounts("t", t)))
