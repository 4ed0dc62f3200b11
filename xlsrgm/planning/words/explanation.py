"""The paper's theorems, as an account of a geometric model's policy."""

import math

from xlsrgm.core.models.model import Model
from xlsrgm.core.policy.costs import Costs
from xlsrgm.core.policy.pricing import expected_cost
from xlsrgm.core.policy.search import WholePolicy
from xlsrgm.core.policy.theorems import Verdict, broken_assumptions, theorem_1, theorem_2
from xlsrgm.planning.question import Question


def explanation(question: Question, policy: WholePolicy) -> list[str]:
    """Nothing where the question goes beyond the paper's."""
    analysis = question.analysis
    if (
        not analysis.named
        or analysis.pace
        or question.given - {"earliest", "mission", "fixed", "due", "currency", "continuous"}
    ):
        return []
    return explain(analysis.named, question.problem.costs, policy, question.problem.earliest)


def explain(model: Model, costs: Costs, policy: WholePolicy, earliest: int = 0) -> list[str]:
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
        f"Theorem 1, case {first.case}: {_about_testing(first, costs)}.{past}",
        f"Theorem 2, case {second.case}: {_about_the_team(second, costs)}.",
        "The search agrees with both."
        if agree
        else "The search differs from the theorems; its policy is the one shown.",
    ]


def _about_testing(verdict: Verdict, costs: Costs) -> str:
    q = costs.testing - verdict.first_saving
    if verdict.case == 2:
        return f"Q = {q:,.4g} is not negative, so even the first period of testing does not pay"
    return f"Q = {q:,.4g} is negative, so testing pays until period {verdict.optimum} and no longer"


def _about_the_team(verdict: Verdict, costs: Costs) -> str:
    case, best, first, last = verdict
    price = f"the team costs {costs.team:,.4g} a period"
    if case == 1:
        return f"{price} and saves only {first:,.4g} in its first, so it is not kept"
    if case == 3:
        return f"{price} and still saves {last:,.4g} in the last, so it stays for the whole life"
    return f"{price}, and saves {first:,.4g} in the first but {last:,.3g} in the last, so it stays for {best}"
