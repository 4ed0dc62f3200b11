"""What every search shares."""

import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from xlsrgm.core import checks
from xlsrgm.core.checks import Floats, Ints
from xlsrgm.core.errors import InputError
from xlsrgm.core.models.curve import Curve, require_estimate
from xlsrgm.core.policy.costs import Costs, check_maintenance

CELLS = 1 << 16  # policies compared at a time
PROBES = np.unique(np.append(0, np.floor(1.25 ** np.arange(125)))).astype(np.int64)


class NoOptimum(InputError):
    """Valid input for which no best policy exists, or none within the search limit."""


def misses_the_target(latest: float) -> NoOptimum:
    return NoOptimum(f"No release by period {latest:.10g} meets the reliability target. Allow longer, or lower it.")


FAR_AHEAD = "the best release may lie that far ahead. Check the costs and any target, or use longer periods"
FREE_TESTING = (
    "No best release exists: testing (k0) costs nothing, so testing for longer is always cheaper. "
    "Give testing a cost above 0, or fix the release."
)


class Search(ABC):
    def __init__(self, curve: Curve, costs: Costs, reliability: Any, mission: Any) -> None:
        require_estimate(curve)
        self._curve, self._costs = curve, costs
        self._saving = costs.fix_unmaintained - costs.fix_maintained  # per fault that the team is there for
        self._mission = checks.positive("mission", mission)
        self._allowed = None if reliability is None else -math.log(checks.probability("reliability", reliability))

    @abstractmethod
    def best_release(self, earliest: Any, latest: Any = None) -> Any: ...

    @abstractmethod
    def best_maintenance(self, release: Any) -> Any: ...

    def allows(self, releases: Ints | Floats) -> Any:
        if self._allowed is None:
            return np.ones(releases.shape, dtype=bool)
        return (
            self._curve.faults_in_use(releases.astype(float), self._mission * self._costs.environment) <= self._allowed
        )

    def _useful_limits(self, maintenance: Any) -> Ints:
        costs = self._costs
        if maintenance is not None:
            maintenance = checks.whole("maintenance", maintenance)
            check_maintenance(costs, maintenance)
            return np.array([maintenance])
        if self._saving <= 0:
            return np.array([0])
        # Of several limits that cover the same faults, the shortest is the cheapest.
        limits = np.arange(costs.life + 1)
        if costs.environment < 1:
            limits = np.flatnonzero(np.diff(costs.exposure(limits), prepend=-1))
        return limits[-1:] if costs.team == 0 else limits
