"""The exponential model: each fault that is left is as likely to be found as ever."""

import numpy as np

from xlsrgm.core.checks import Floats
from xlsrgm.core.models.family import CONSTANT, POSITIVE, SearchedFamily, Spread
from xlsrgm.core.models.log_space import Array


class Exp(SearchedFamily):
    name = "exp"
    aliases = ("Goel-Okumoto", "GO", "exponential")
    formula = "1 - exp(-rate t)"
    parameters = {"rate": POSITIVE}
    limits = (CONSTANT,)

    def log_cumulative_hazard(self, t: Array, rate: Array) -> Floats:
        return np.log(t) + np.log(rate)

    def log_density(self, t: Array, rate: Array) -> Floats:
        return np.log(rate) - rate * t

    def parameters_at(self, steepness: Array, progress: Array, spread: Spread) -> tuple[Array, ...]:
        return (np.exp(steepness) / spread.centre,)
