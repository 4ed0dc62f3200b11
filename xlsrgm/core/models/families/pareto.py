"""The Pareto model: exp, with faults that differ in how easily they are found."""

import numpy as np

from xlsrgm.core.checks import Floats
from xlsrgm.core.models.family import CONSTANT, LOGARITHM, POSITIVE, SearchedFamily, Spread
from xlsrgm.core.models.log_space import Array


class Pareto(SearchedFamily):
    name = "pareto"
    aliases = ("Littlewood", "pareto2")
    formula = "1 - (1 + t / scale)^-shape"
    parameters = {"shape": POSITIVE, "scale": POSITIVE}
    limits = (CONSTANT, LOGARITHM)

    def log_cumulative_hazard(self, t: Array, shape: Array, scale: Array) -> Floats:
        return np.log(shape * np.log1p(t / scale))

    def log_density(self, t: Array, shape: Array, scale: Array) -> Floats:
        return np.log(shape / scale) - (shape + 1) * np.log1p(t / scale)

    def parameters_at(self, steepness: Array, progress: Array, spread: Spread) -> tuple[Array, ...]:
        return np.exp(progress), (1 + np.exp(progress)) * np.exp(-steepness) * spread.centre

    def as_exp(self, rate: float) -> tuple[float, ...]:
        return 1e13, 1e13 / rate
