"""The paper's Theorems 1 and 2: which case a geometric result falls under."""

import math
from typing import NamedTuple

from xlsrgm.core.policy.costs import Costs


class Verdict(NamedTuple):
    """`first_saving` is what the first period of testing, or of the team, saves; `last_saving` the team's last."""

    case: int
    optimum: int
    first_saving: float
    last_saving: float = 0.0


def broken_assumptions(b: float, costs: Costs, maintenance: int) -> list[str]:
    held = {
        "A-I (a is a whole number)": costs.environment == int(costs.environment),
        "A-II (cL > cW > c0)": costs.fix_unmaintained > costs.fix_maintained > costs.fix_testing,
        "A-III": _field_cost(b, costs, costs.life) > costs.fix_testing,
        "A-IV": _field_cost(b, costs, maintenance) > costs.fix_testing,
    }
    return [name for name, holds in held.items() if not holds]


def theorem_1(omega: float, b: float, costs: Costs, maintenance: int) -> Verdict:
    """The best release for a given maintenance limit."""
    first_saving = omega * b * (_field_cost(b, costs, maintenance) - costs.fix_testing)
    if costs.testing >= first_saving:
        return Verdict(2, 0, first_saving)
    return Verdict(1, _periods_until(first_saving, costs.testing, math.log1p(-b)), first_saving)


def theorem_2(omega: float, b: float, costs: Costs, release: int) -> Verdict:
    """The best maintenance limit for a given release."""
    decay = costs.environment * math.log1p(-b)
    first = (costs.fix_unmaintained - costs.fix_maintained) * omega * -math.expm1(decay) * (1 - b) ** release
    last = first * math.exp(decay * (costs.life - 1))
    if costs.team >= first:
        return Verdict(1, 0, first, last)
    if costs.team <= last:
        return Verdict(3, costs.life, first, last)
    return Verdict(2, _periods_until(first, costs.team, decay), first, last)


def _field_cost(b: float, costs: Costs, maintenance: int) -> float:
    """What a fault that is left at release is expected to cost."""
    at_handover, at_end = ((1 - b) ** (costs.environment * periods) for periods in (maintenance, costs.life))
    return costs.fix_maintained * (1 - at_handover) + costs.fix_unmaintained * (at_handover - at_end)


def _periods_until(saving: float, price: float, log_decay: float) -> int:
    """How many periods a decaying saving stays above its price."""
    return math.ceil(math.log(price / saving) / log_decay)
