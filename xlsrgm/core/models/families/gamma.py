"""The gamma model."""

import numpy as np
from scipy import special

from xlsrgm.core.checks import Floats
from xlsrgm.core.models.family import POSITIVE, POWER, SearchedFamily, Spread
from xlsrgm.core.models.log_space import Array, from_incomplete


def _gamma_far_left(a: Array, x: Array) -> Floats:
    return a * np.log(x) - x - special.gammaln(a + 1) + np.log(special.hyp1f1(1, a + 1, x))


def _gamma_far_right(a: Array, x: Array) -> Floats:
    fraction = x + 1 - a - (1 - a) / (x + 3 - a - 2 * (2 - a) / (x + 5 - a))
    return a * np.log(x) - x - special.gammaln(a) - np.log(fraction)


class Gamma(SearchedFamily):
    name = "gamma"
    formula = "γ(shape, rate t) / Γ(shape)"
    parameters = {"shape": POSITIVE, "rate": POSITIVE}
    shape = "shape"
    shape_aliases = ("delayed S-shaped", "DSS")
    limits = (POWER,)

    def log_cumulative_hazard(self, t: Array, shape: Array, rate: Array) -> Floats:
        return from_incomplete(special.gammainc, special.gammaincc, _gamma_far_left, _gamma_far_right, shape, rate * t)

    def log_density(self, t: Array, shape: Array, rate: Array) -> Floats:
        return shape * np.log(rate) - special.gammaln(shape) + special.xlogy(shape - 1, t) - rate * t

    def parameters_at(self, steepness: Array, progress: Array, spread: Spread) -> tuple[Array, ...]:
        return np.exp(steepness), np.exp(steepness + progress) / spread.centre

    def first_steepness(self, spread: Spread) -> float:
        return float(2 * np.log(spread.centre / spread.width))
