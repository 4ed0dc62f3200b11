"""Poisson models whose curve never levels off."""

import math
from abc import abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy import special

from xlsrgm.core import checks
from xlsrgm.core.checks import Floats
from xlsrgm.core.data.faults import FaultData
from xlsrgm.core.models.curve import Curve, EndlessCurve
from xlsrgm.core.models.family import POSITIVE, STEADY, Edge, ProfiledFamily, Range, Terms

_AT_ONCE = "all the faults come at the very {}, so the curve has become a step"
_LAMBDA = {"lambda": "lam", "λ": "lam"}


@dataclass(frozen=True)
class Logarithm(EndlessCurve):
    """The fault rate starts at `first_rate`, and each fault multiplies it by exp(-decay)."""

    first_rate: float
    decay: float

    @property
    def fades(self) -> bool:
        return self.decay > 0

    def faults_by(self, t: Floats) -> Floats:
        return np.log1p(self.first_rate * self.decay * t) / self.decay if self.fades else self.first_rate * t

    def rate_at(self, t: Floats) -> Floats:
        return self.first_rate / (1 + self.first_rate * self.decay * t)


@dataclass(frozen=True)
class PowerLaw(EndlessCurve):
    lam: float
    beta: float

    @property
    def fades(self) -> bool:
        return self.beta < 1

    def faults_by(self, t: Floats) -> Floats:
        return np.exp(np.minimum(math.log(self.lam) + special.xlogy(self.beta, t), 300.0))  # costs must stay finite

    def rate_at(self, t: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return self.beta * np.exp(math.log(self.lam) + special.xlogy(self.beta - 1, t))


class _EndlessFamily(ProfiledFamily):
    """Its formulas count time as a share of the whole test, and the level is the faults expected by the end."""

    @abstractmethod
    def log_rate(self, t: Floats, coordinate: float) -> Floats: ...

    @abstractmethod
    def log_faults(self, start: Floats, stop: Floats, coordinate: float) -> Floats: ...

    def terms(self, data: FaultData) -> Terms:
        occupied = data.counts > 0
        counts, ends = data.counts[occupied], data.ends[occupied] / data.duration
        if data.kind == "times":
            return lambda u: (counts @ self.log_rate(ends, u) - data.total * math.log(data.duration), 0.0)
        starts = np.append(0.0, data.ends[:-1])[occupied] / data.duration
        return lambda u: (counts @ self.log_faults(starts, ends, u), 0.0)


class MusaOkumoto(_EndlessFamily):
    name = "musa_okumoto"
    aliases = ("MO", "logarithmic Poisson")
    formula = "ln(1 + lam theta t) / theta"
    parameters = {"lam": POSITIVE, "theta": Range(checks.at_least_zero, np.log, np.exp)}
    parameter_aliases = {**_LAMBDA, "θ": "theta"}
    reach = (-12.0, 60.0)
    edges = (STEADY, Edge(60.0, "unbounded", _AT_ONCE.format("start")))

    def curve(self, params: dict[str, float]) -> Curve:
        return Logarithm(params["lam"], params["theta"])

    def log_rate(self, t: Floats, coordinate: float) -> Floats:
        fall = math.exp(coordinate)
        return np.log(fall / math.log1p(fall) / (1 + fall * t))

    def log_faults(self, start: Floats, stop: Floats, coordinate: float) -> Floats:
        fall = math.exp(max(coordinate, -50.0))
        return np.log(np.log1p(fall * (stop - start) / (1 + fall * start)) / math.log1p(fall))

    def parameters_at(self, coordinate: float, level: float, data: FaultData) -> tuple[float, ...]:
        fall = math.exp(coordinate)
        return fall / math.log1p(fall) * level / data.duration, math.log1p(fall) / level * (coordinate > -50)


class CrowAmsaa(_EndlessFamily):
    name = "crow_amsaa"
    aliases = ("Duane", "power law", "Crow", "AMSAA")
    formula = "lam t^beta"
    parameters = {"lam": POSITIVE, "beta": POSITIVE}
    parameter_aliases = {**_LAMBDA, "β": "beta"}
    reach = (-20.0, 12.0)
    edges = (Edge(-20.0, "unbounded", _AT_ONCE.format("start")), Edge(12.0, "unbounded", _AT_ONCE.format("end")))

    def curve(self, params: dict[str, float]) -> Curve:
        return PowerLaw(params["lam"], params["beta"])

    def log_rate(self, t: Floats, coordinate: float) -> Floats:
        return coordinate + math.expm1(coordinate) * np.log(t)

    def log_faults(self, start: Floats, stop: Floats, coordinate: float) -> Floats:
        beta = math.exp(coordinate)
        return beta * np.log(stop) + np.log(-np.expm1(beta * np.log(start / stop)))

    def parameters_at(self, coordinate: float, level: float, data: FaultData) -> tuple[float, ...]:
        beta = math.exp(coordinate)
        return level * np.exp(-beta * math.log(data.duration)), beta
