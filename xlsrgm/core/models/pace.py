"""Testing at an uneven pace: calendar periods on one side, and exposure, in usual periods of testing, on the other."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xlsrgm.core.checks import Floats
from xlsrgm.core.data.faults import FaultData
from xlsrgm.core.models.curve import Curve, Derived


@dataclass(frozen=True)
class Pace:
    """The effort of the past, and `planned` effort in each period to come.

    Exposure is measured by the past alone, so the test plan cannot change what a period in the field exposes.
    """

    data: FaultData
    planned: float

    @cached_property
    def coming(self) -> float:
        """The exposure in each period to come."""
        return self.planned / self.data.usual_effort

    @cached_property
    def knots(self) -> tuple[Floats, Floats]:
        """The ends of the past periods from time 0, and the exposure by each."""
        assert self.data.effort is not None
        return np.append(0, self.data.ends), np.append(0, np.cumsum(self.data.effort) / self.data.usual_effort)

    def exposure_at(self, t: Floats) -> Floats:
        return np.asarray(np.interp(t, *self.knots) + self.coming * np.maximum(t - self.data.duration, 0))

    def speed_at(self, t: Floats) -> Floats:
        ends, exposures = self.knots
        return np.append(np.diff(exposures) / np.diff(ends), self.coming)[np.searchsorted(ends[1:], t, side="right")]

    def time_at(self, exposure: float) -> float:
        """The last moment in the past with no more exposure than this."""
        ends, exposures = self.knots
        return float(np.interp(exposure, exposures, ends))


@dataclass(frozen=True)
class Paced(Derived):
    """A curve in exposure, seen in calendar periods."""

    curve: Curve
    pace: Pace

    @property
    def by_exposure(self) -> Curve:
        return self.curve

    @property
    def kinks(self) -> Floats:
        return self.pace.knots[0]

    def exposure_at(self, t: Floats) -> Floats:
        return self.pace.exposure_at(t)

    def faults_by(self, t: Floats) -> Floats:
        return self.curve.faults_by(self.exposure_at(t))

    def faults_after(self, t: Floats) -> Floats:
        return self.curve.faults_after(self.exposure_at(t))

    def rate_at(self, t: Floats) -> Floats:
        return self.curve.rate_at(self.exposure_at(t)) * self.pace.speed_at(t)


def paced(curve: Curve, pace: Pace | None) -> Curve:
    return Paced(curve, pace) if pace else curve
