"""A policy search that is asked of many curves."""

import math
from dataclasses import dataclass, replace
from typing import Any

from xlsrgm.core.errors import InputError
from xlsrgm.core.memory import remembered
from xlsrgm.core.models.curve import Curve
from xlsrgm.core.policy.costs import Costs
from xlsrgm.core.policy.pricing import AllParts, CostParts, cost_parts, priced
from xlsrgm.core.policy.search import Decision, Policy, WholePolicy, best_decision, with_cost


@dataclass(frozen=True)
class Problem:
    """Everything that a policy search needs but the curve."""

    costs: Costs
    earliest: Any  # whole, unless continuous
    reliability: float | None = None
    mission: float = 1.0
    release: int | None = None
    maintenance: int | None = None
    latest: int | None = None

    @property
    def is_held(self) -> bool:
        return (self.release, self.maintenance, self.latest) != (None, None, None)

    @property
    def releases(self) -> tuple[int, float]:
        """The first and the last that are allowed."""
        if self.release is not None:
            return self.release, self.release
        return self.earliest, math.inf if self.latest is None else self.latest

    def releasing(self, period: int) -> "Problem":
        """With the release fixed, whatever the bounds and the target."""
        return replace(self, release=period, earliest=0, latest=None, reliability=None)

    def solve(self, curve: Curve, continuous: bool = False) -> Policy[Any]:
        return with_cost(curve, self.costs, self._best(curve, continuous), self.mission, continuous)

    def _best(self, curve: Curve, continuous: bool = False) -> Decision:
        asked = (self.release, self.maintenance, self.earliest, self.reliability, self.mission, self.latest, continuous)
        return remembered(curve, (self.costs, asked), lambda: best_decision(curve, self.costs, *asked))

    def decide(self, curve: Curve) -> Decision | None:
        """`attempt`, for a caller that does not need the cost."""
        try:
            return self._best(curve)
        except InputError:
            return None

    def parts(self, curve: Curve, release: Any, maintenance: Any) -> CostParts | AllParts:
        return cost_parts(curve, self.costs, release, maintenance, mission=self.mission)

    def price(self, curve: Curve, release: Any, maintenance: Any) -> Any:
        return sum(self.parts(curve, release, maintenance))

    def cost_since(self, time: float, curve: Curve, policy: Policy[Any] | Decision, continuous: bool = False) -> float:
        """Not as a difference of totals: after a heavy discount, it would be lost in the rounding of the past's."""
        parts = priced(curve, self.costs, policy.release, policy.maintenance, self.mission, time, continuous)
        return float(sum(parts._replace(fixed=0.0)))

    def attempt(self, curve: Curve, **changed_costs: float) -> WholePolicy | None:
        try:
            costs = replace(self.costs, **changed_costs) if changed_costs else self.costs  # type: ignore[arg-type]
            return replace(self, costs=costs).solve(curve)
        except InputError:
            return None
