"""Models of the gaps between failures: the rate is steady within a gap, and each fix lowers it."""

import math
from abc import abstractmethod

import numpy as np
from scipy import special

from xlsrgm.core import checks
from xlsrgm.core.checks import Floats
from xlsrgm.core.data.faults import FaultData
from xlsrgm.core.errors import InputError
from xlsrgm.core.models.curve import Curve
from xlsrgm.core.models.families.endless import Logarithm
from xlsrgm.core.models.families.exp import Exp
from xlsrgm.core.models.family import CONSTANT, POSITIVE, PROBABILITY, STEADY, Edge, ProfiledFamily, Terms

_at_most_one = checks.such_that("be at most 1", lambda k: k <= 1)
_FRACTION = PROBABILITY._replace(check=lambda name, k: _at_most_one(name, checks.positive(name, k)))


class GapFamily(ProfiledFamily):
    """The level is the rate in the first gap."""

    on_counts: str  # what to use in its place

    @abstractmethod
    def log_fall(self, share_fixed: Floats, coordinate: float) -> Floats:
        """The log of the rate over the first one, once a share of the data's failures has been fixed."""

    @abstractmethod
    def gap_rates(self, params: dict[str, float], fixed: Floats) -> Floats: ...

    def terms(self, data: FaultData) -> Terms:
        if data.kind != "times":
            raise InputError(
                f"The {self.name} model needs failure times, and these data are counts by period. "
                f"Give the time of each failure, or use {self.on_counts}."
            )
        shares = np.arange(data.total) / data.total
        at_starts, lengths = (np.cumsum(data.counts) - data.counts) / data.total, data.widths
        return lambda u: (self.log_fall(shares, u).sum(), np.log(lengths @ np.exp(self.log_fall(at_starts, u))))


class JelinskiMoranda(GapFamily):
    name = "jelinski_moranda"
    aliases = ("JM",)
    formula = "omega (1 - exp(-phi t))"
    parameters = {"omega": POSITIVE, "phi": POSITIVE}
    parameter_aliases = {"N": "omega", "n": "omega", "φ": "phi"}
    on_counts = "exp, which has the same curve"
    reach = (-12.0, 25.0)
    edges = (
        Edge(-700.0, "unbounded", f"the faults are not slowing enough, and the best fit is {CONSTANT.meaning}"),
        Edge(700.0, "boundary", "it puts the total at the faults already found, the least that it can be"),
    )

    def curve(self, params: dict[str, float]) -> Curve:
        return Exp().curve({"omega": params["omega"], "rate": params["phi"]})

    def log_fall(self, share_fixed: Floats, coordinate: float) -> Floats:
        return np.log1p(-special.expit(coordinate) * share_fixed)

    def gap_rates(self, params: dict[str, float], fixed: Floats) -> Floats:
        return params["phi"] * np.maximum(params["omega"] - fixed, 0.0)

    def parameters_at(self, coordinate: float, level: float, data: FaultData) -> tuple[float, ...]:
        omega = data.total * (1 + math.exp(-coordinate)) if coordinate > -50 else math.inf
        return omega, level / omega


class Moranda(GapFamily):
    name = "moranda"
    aliases = ("Moranda geometric", "GM")
    formula = "ln(1 + d θ t / k) / θ, with θ = -ln k"
    parameters = {
        "d": POSITIVE,
        "k": _FRACTION,
    }
    parameter_aliases = {"D": "d"}
    on_counts = "musa_okumoto, which has the same curve. C-SFRAT's GM is called geometric here"
    reach = (-12.0, 6.0)
    edges = (STEADY, Edge(6.0, "unbounded", "nearly all the failures come at the very start"))

    def curve(self, params: dict[str, float]) -> Curve:
        return Logarithm(params["d"] / params["k"], -math.log(params["k"]))

    def log_fall(self, share_fixed: Floats, coordinate: float) -> Floats:
        return -math.exp(coordinate) * share_fixed

    def gap_rates(self, params: dict[str, float], fixed: Floats) -> Floats:
        return params["d"] * params["k"] ** fixed

    def parameters_at(self, coordinate: float, level: float, data: FaultData) -> tuple[float, ...]:
        return level, math.exp(-math.exp(coordinate) / data.total)
