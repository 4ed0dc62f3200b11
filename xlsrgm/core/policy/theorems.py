"""The paper's Theorems 1 and 2: which case a geometric result falls under, and why."""

import math
from typing import NamedTuple

from xlsrgm.core.models.model import Model
from xlsrgm.core.policy.costs import Costs, expected_cost
from xlsrgm.core.policy.search import Policy


class Verdict(NamedTuple):
    case: int
    optimum: int
    reason: str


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
    q = costs.testing - first_saving
    if q >= 0:
        return Verdict(2, 0, f"Q = {q:,.4g} is not negative, so even the first period of testing does not pay")
    best = _periods_until(first_saving, costs.testing, math.log1p(-b))
    return Verdict(1, best, f"Q = {q:,.4g} is negative, so testing pays until period {best} and no longer")


def theorem_2(omega: float, b: float, costs: Costs, release: int) -> Verdict:
    """The best maintenance limit for a given release."""
    decay = costs.environment * math.log1p(-b)
    first = (costs.fix_unmaintained - costs.fix_maintained) * omega * -math.expm1(decay) * (1 - b) ** release
    last = first * math.exp(decay * (costs.life - 1))
    price = f"the team costs {costs.team:,.4g} a period"
    if costs.team >= first:
        return Verdict(1, 0, f"{price} and saves only {first:,.4g} in its first, so it is not kept")
    if costs.team <= last:
        return Verdict(
            3, costs.life, f"{price} and still saves {last:,.4g} in the last, so it stays for the whole life"
        )
    best = _periods_until(first, costs.team, decay)
    reason = f"{price}, and saves {first:,.4g} in the first but {last:,.3g} in the last, so it stays for {best}"
    return Verdict(2, best, reason)


def explain(model: Model, costs: Costs, policy: Policy, earliest: int = 0) -> list[str]:
    """The theorems' account of a jointly optimal policy, set against the search that found it."""
    if model.name != "geometric" or "step" in model.params or costs.testing == 0:
        return []
    omega, b = model.params["omega"], model.params["b"]
    if broken := broken_assumptions(b, costs, policy.maintenance):
        return [f"Theorems 1 and 2 are not used, as the costs break {', '.join(broken)}. The search is exact anyway."]
    first, second = theorem_1(omega, b, costs, policy.maintenance), theorem_2(omega, b, costs, policy.release)
    past = f" That has passed, so the release is the earliest possible, {earliest}." if first.optimum < earliest else ""
    theirs = expected_cost(model, costs, max(first.optimum, earliest), second.optimum)
    agree = math.isclose(theirs, policy.cost, rel_tol=1e-9)
    return [
        f"Theorem 1, case {first.case}: {first.reason}.{past}",
        f"Theorem 2, case {second.case}: {second.reason}.",
        "The search agrees with both."
        if agree
        else "The search differs from the theorems; its policy is the one shown.",
    ]


def _field_cost(b: float, costs: Costs, maintenance: int) -> float:
    """What a fault that is left at release is expected to cost."""
    at_handover, at_end = ((1 - b) ** (costs.environment * periods) for periods in (maintenance, costs.life))
    return costs.fix_maintained * (1 - at_handover) + costs.fix_unmaintained * (at_handover - at_end)


def _periods_until(saving: float, price: float, log_decay: float) -> int:
    """How many periods a decaying saving stays above its price."""
    return math.ceil(math.log(price / saving) / log_decay)
