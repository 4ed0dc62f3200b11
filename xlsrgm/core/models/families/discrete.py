"""The paper's three models: negative binomial, geometric and discrete Weibull."""

import numpy as np
from scipy import special

from xlsrgm.core.checks import Floats
from xlsrgm.core.models.families.exp import Exp
from xlsrgm.core.models.families.extreme import LogExtremeMin
from xlsrgm.core.models.family import POSITIVE, POWER, PROBABILITY, SearchedFamily, Spread, TwinFamily
from xlsrgm.core.models.log_space import Array, from_incomplete


def _beta_far_tail(p: Array, q: Array, log_x: Array, log_rest: Array) -> Floats:
    """log I_x(p, q) far below the mean, where its continued fraction settles in a few terms."""
    x = np.exp(log_x)
    fraction = 1.0
    for m in range(6, -1, -1):
        fraction = 1 - (p + m) * (p + q + m) * x / ((p + 2 * m) * (p + 2 * m + 1)) / fraction
        if m:
            fraction = 1 + m * (q - m) * x / ((p + 2 * m - 1) * (p + 2 * m)) / fraction
    return p * log_x + q * log_rest - np.log(p) - special.betaln(p, q) - np.log(fraction)


class NegativeBinomial(SearchedFamily):
    name = "negative_binomial"
    formula = "I_b(h, t), the regularised incomplete beta function"
    parameters = {"b": PROBABILITY, "h": POSITIVE}
    shape = "h"
    discrete = True
    limits = (POWER._replace(family=name),)

    def log_cumulative_hazard(self, n: Array, b: Array, h: Array) -> Floats:
        result = from_incomplete(
            special.betainc,
            lambda h, n, b: special.betainc(n, h, 1 - b),
            lambda h, n, b: _beta_far_tail(h, n, np.log(b), np.log1p(-b)),
            lambda h, n, b: _beta_far_tail(n, h, np.log1p(-b), np.log(b)),
            *(h, n, b),
        )
        return np.where(n > 0, result, -np.inf)

    def log_density(self, n: Array, b: Array, h: Array) -> Floats:
        """The incomplete beta function has no closed derivative in n, so this is a fourth-order difference."""
        n = np.maximum(n, 1e-12)
        step = 1e-3
        far_low, low, here, high, far_high = (
            self.log_cumulative_hazard(n * np.exp(k * step), b, h) for k in (-2, -1, 0, 1, 2)
        )
        slope = (8 * (high - low) - (far_high - far_low)) / (12 * step)
        return here + np.log(slope / n) - np.exp(here)

    def parameters_at(self, steepness: Array, progress: Array, spread: Spread) -> tuple[Array, ...]:
        return 1 / (1 + spread.centre * np.exp(-steepness - progress)), np.exp(steepness)

    def first_steepness(self, spread: Spread) -> float:
        return float(2 * np.log(spread.centre / spread.width))

    def has_degenerated(self, arguments: tuple[float, ...]) -> bool:
        _, h = arguments
        return h > 1e5


class Geometric(TwinFamily):
    name = "geometric"
    formula = "1 - (1 - b)^t"
    parameters = {"b": PROBABILITY}
    twin = Exp()

    def log_cumulative_hazard(self, n: Array, b: Array) -> Floats:
        return self.twin.log_cumulative_hazard(n, -np.log1p(-b))

    def log_density(self, n: Array, b: Array) -> Floats:
        return self.twin.log_density(n, -np.log1p(-b))

    def from_twin(self, step: float, rate: float) -> tuple[float, ...]:
        return (-np.expm1(-rate * step),)


class DiscreteWeibull(TwinFamily):
    name = "discrete_weibull"
    formula = "1 - b^(t^h)"
    parameters = {"b": PROBABILITY, "h": POSITIVE}
    shape = "h"
    twin = LogExtremeMin()

    def log_cumulative_hazard(self, n: Array, b: Array, h: Array) -> Floats:
        return np.log(-np.log(b)) + h * np.log(n)

    def log_density(self, n: Array, b: Array, h: Array) -> Floats:
        return self.twin.log_density(n, np.log(-np.log(b)) / h, 1 / h)

    def from_twin(self, step: float, loclog: float, scalelog: float) -> tuple[float, ...]:
        return np.exp(-np.exp((np.log(step) + loclog) / scalelog)), 1 / scalelog
