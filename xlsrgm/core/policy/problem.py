"""A policy search that is asked of many curves."""

from dataclasses import dataclass, replace

from xlsrgm.core.errors import InputError
from xlsrgm.core.models.curve import Curve
from xlsrgm.core.policy.costs import Costs
from xlsrgm.core.policy.search import Policy, optimal_policy


@dataclass(frozen=True)
class Problem:
    """Everything that a policy search needs but the curve."""

    costs: Costs
    earliest: int
    reliability: float | None = None
    mission: float = 1.0

    def solve(self, curve: Curve) -> Policy:
        return optimal_policy(
            curve, self.costs, earliest=self.earliest, reliability=self.reliability, mission=self.mission
        )

    def attempt(self, curve: Curve, **changed_costs: float) -> Policy | None:
        try:
            return replace(self, costs=replace(self.costs, **changed_costs)).solve(curve)  # type: ignore[arg-type]
        except InputError:
            return None
