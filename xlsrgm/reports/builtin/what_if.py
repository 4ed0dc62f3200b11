"""Equation (5) in plain worksheet formulas, for readers with no add-in."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from openpyxl.utils import absolute_coordinate

from xlsrgm.core.fitting.fit import Fit, fit
from xlsrgm.core.forecasting.predictive import Blend
from xlsrgm.core.forecasting.recent import Decay
from xlsrgm.core.models.curve import Curve
from xlsrgm.core.models.family import SearchedFamily
from xlsrgm.core.models.model import Model, model
from xlsrgm.core.policy.pricing import CostParts, cost_parts
from xlsrgm.planning.answers.choice import FIELD_FIXES
from xlsrgm.planning.plan import Plan
from xlsrgm.reports.builtin.live_search import BEYOND, UNSOUND, Remaining, add_search, decaying, lateness
from xlsrgm.reports.sheets.page import Book, Page
from xlsrgm.reports.sheets.worksheet_curves import ENDLESS, SURVIVAL

MEAN_WEIGHT = "Mean weight, which multiplies both field fix costs"
_PART_TITLES = {
    "testing": "Testing",
    "fix_testing": "Fixes during testing",
    "team": "Maintenance team",
    "fix_maintained": "Field fixes while the team is kept",
    "fix_unmaintained": "Field fixes after the team has gone",
    "fixed": "Set-up",
    "risk": "Risk of a failure in the first mission",
}


def part_title(name: str, counts_lateness: bool) -> str:
    return "Testing, and lateness" if name == "testing" and counts_lateness else _PART_TITLES[name]


def unit_of_costs(plan: Plan) -> str:
    currency, period = plan.summary.currency, f"by the {plan.timeline.unit}"
    return f"in {currency}, {period}" if currency else period


class _Term(NamedTuple):
    """One part of the blended curve. At time t, it has weight x model.faults_left(t - origin) faults left."""

    is_recent: bool  # part of the recent fault rate, and not a fitted model
    weight: float
    origin: float
    model: Model


def _terms(curve: Curve, weight: float = 1.0) -> Iterator[_Term]:
    if isinstance(curve, Blend):
        for part, share in curve.parts:
            yield from _terms(part, share)
    elif isinstance(curve, Decay):
        for left, rate in zip(curve.left, curve.rates, strict=True):
            yield _Term(True, weight * left, curve.today, model("exp", omega=1, rate=rate))
    else:
        assert isinstance(curve, Fit)
        if curve.status == "boundary" and isinstance(curve.family, SearchedFamily) and curve.family.as_exp(1.0):
            # Parameters on the boundary are too extreme for a worksheet's arithmetic, and the curve is exp's.
            simpler = fit(curve.data, "exp")
            curve = simpler if simpler.loglik >= curve.loglik - 1e-6 else curve
        yield _Term(False, weight, 0.0, curve)


def add_what_if(book: Book, plan: Plan) -> None:
    assert plan.assessment
    policy, costs, parts = plan.assessment.policy, plan.costs, plan.assessment.parts
    page = book.page("What-if", (52, 15, 15, 15, 15, 15, 15, 15))
    page.text("Try another policy or cost", "title")
    beyond = [f"a {name}" for name in ("risk", "discount") if getattr(costs, name)]
    if plan.named and plan.named.name not in SURVIVAL | ENDLESS:
        beyond.append("this model")
    if beyond:
        page.text(
            f"Plain formulas cannot price {' or '.join(beyond)}. Run xlsrgm plan again, or use SRGM_COST.", "note"
        )
        return
    page.text(
        "Change the yellow cells. This sheet is the paper's equation (5) in plain formulas: it needs no add-in.", "note"
    )

    # The blended curve starts today; one model's curve reaches back to the start.
    pace = plan.predictive.pace
    least = 0 if plan.named and not pace else int(np.ceil(plan.predictive.today))
    page.heading(f"Policy and costs, {unit_of_costs(plan)}")
    at = {}
    for name, label, lowest in (
        ("release", "Release after period (n0)", least),
        ("maintenance", "Periods to keep the team (nW)", 0),
    ):
        page.put(1, label, "body:text")
        at[name] = page.number_entry(2, getattr(policy, name), lowest, whole=True)
        page.row += 1
    at |= page.cost_entries(plan.answer.question.costs)
    for name, cell in at.items():
        page.name(f"what_if_{name}", cell)
    at |= _weighted(page, plan, at)

    page.heading("Expected cost")
    release, limit, life, a = at["release"], at["maintenance"], at["life"], at["environment"]
    inputs = f"{release}:{a}"
    valid = (
        f"IF(COUNT({inputs})<9,FALSE,AND(MIN({inputs})>=0,{release}>={least},{limit}<={life},{a}>0,"
        f"{release}=INT({release}),{limit}=INT({limit}),{life}=INT({life})))"
    )
    advice = f"Use numbers, none negative; whole periods; release from {least}; team at most the life; a above 0."
    check = f"$B${page.row + 7}"
    found_row = page.row + 11
    found = [f"{column}{found_row}" for column in "FGH"]
    amounts = (release, found[0], limit, f"({found[1]}-{found[0]})", f"({found[2]}-{found[1]})")
    first = page.row + 2

    def result(label: str, formula: str, value: float, style: str = "body") -> None:
        page.put(1, label, f"{style}:text")
        page.formula(2, f'=IF({check}="OK",{formula},"check inputs")', value, f"{style}:amount")
        page.row += 1

    total = f"B{page.row}"
    page.name("what_if_cost", total)
    summed = f"SUM(B{first}:B{first + 4})"
    result("Expected total cost", f"{summed}+{at['fixed']}" if "fixed" in at else summed, policy.cost, "strong")
    result("Difference from the plan", f"ROUND({total}-{policy.cost!r},6)", 0.0)
    for name, amount in zip(CostParts._fields, amounts, strict=True):
        late = lateness(at, release) if name == "testing" else ""
        result(part_title(name, "due" in at), f"{at[name]}*{amount}{late}", getattr(parts, name))
    page.put(1, "Inputs", "body:text")
    page.formula(2, f'=IF({valid},"OK","{advice}")', "OK", "body:text", span=7)
    page.row += 1

    page.last_printed = page.row
    page.heading("The fault curve")
    start = f"{plan.predictive.exposure!r}+({release}-{plan.predictive.today!r})*{pace.coming!r}" if pace else release
    times = (start, f"{start}+INT(ROUND({a}*{limit},9))", f"{start}+INT(ROUND({a}*{life},9))")
    values = plan.curve.exposure_at(np.array(float(policy.release))) + costs.exposure(
        [0, policy.maintenance, costs.life]
    ).astype(float)
    page.put(1, "Test time at release, at the end of maintenance and at the end of life", "body:text", span=5)
    clocks = [page.formula(6 + k, f'=IF({check}="OK",{times[k]},0)', values[k], "body:whole") for k in range(3)]
    page.row += 1
    assert page.row == found_row
    terms = _curve(page, plan, clocks, values)
    _search(page, plan, at, check, terms)


def _weighted(page: Page, plan: Plan, at: dict[str, str]) -> dict[str, str]:
    """With weights, the cells that stand in for the typed costs of a field fix."""
    if plan.summary.mean_weight is None:
        return {}
    page.put(1, MEAN_WEIGHT, "body:text")
    weight, cells = page.put(2, plan.summary.mean_weight, "body:precise").coordinate, {}
    for name, when in zip(FIELD_FIXES, ("while the team is kept", "after the team has gone"), strict=True):
        page.row += 1
        page.put(1, f"Weighted cost of a fix {when}", "body:text")
        cells[name] = page.formula(2, f"=N({at[name]})*{weight}", getattr(plan.costs, name), "body:amount")
    page.row += 1
    return cells


def _search(page: Page, plan: Plan, at: dict[str, str], check: str, terms: list[tuple[int, _Term]]) -> None:
    """The best policy for the costs as they stand, beside the inputs. Its workings are in hidden columns."""
    assert plan.whole_policy
    problem, pace, first = plan.problem, plan.predictive.pace, plan.problem.earliest
    page.row = 5
    page.put(4, "The best policy for these costs", "head:text", span=4)
    if pace and abs(pace.coming - 1) > 1e-12 or problem.reliability is not None:
        page.row = 6
        page.put(4, "With a reliability target or an unusual planned effort, run xlsrgm plan again.", "note", span=5)
        return
    start = float(plan.curve.exposure_at(np.array(float(first))))
    rates = [row for row, term in terms if term.is_recent]

    def left(ahead: str) -> str:
        clock = f"({start!r}+{ahead})"
        parts = [_left(term.model, row, clock, "$") for row, term in terms if not term.is_recent]
        if rates:
            faults, origins, speeds = (f"${letter}${rates[0]}:${letter}${rates[-1]}" for letter in "BCD")
            parts.append(decaying(faults, f"{speeds}*({clock}-{origins})"))
        return "+".join(parts)

    cells = {name: absolute_coordinate(cell) for name, cell in at.items()}
    cells |= {"valid": "$K$1", "first": str(first), "total": f"$B${terms[0][0] - 3}"}
    costs = f"{cells['testing']}:{cells['environment']}"
    page.sheet["K1"] = (
        f"=IF(COUNT({costs})<7,FALSE,AND(MIN({costs})>=0,{at['environment']}>0,{at['life']}=INT({at['life']})))"
    )
    page.stored["K1"], page.row = 1, 3
    remaining = Remaining(left, lambda ahead: plan.curve.by_exposure.faults_left(start + ahead), is_fixed=True)
    reach = (
        plan.whole_policy.cost - plan.costs.fixed - float(cost_parts(plan.curve, plan.costs, first, 0).fix_testing)
    ) / (plan.costs.testing or 1)
    releases = int(np.clip(1.6 * (reach - first), 150, 500))
    steps = int(np.clip(1.25 * plan.costs.exposure(plan.costs.life), 100, 600))
    search = add_search(page, 11, cells, plan.costs, first, _all_faults(plan), remaining, releases, steps)
    page.sheet.column_dimensions.group("K", "U", hidden=True)
    is_sure, *stored = search.stored
    page.row = 9
    formula = f'=IF(NOT($K$1),"Check the costs.",IF({search.is_sound},IF({search.is_sure},"","{BEYOND}"),"{UNSOUND}"))'
    page.formula(4, formula, BEYOND, "warning", span=5)
    page.stored["D9"] = "" if is_sure else BEYOND
    titles = ("Release after period", "Periods to keep the team", "Expected total cost")
    for row, name, title, value in zip((6, 7, 8), ("release", "maintenance", "cost"), titles, stored, strict=True):
        page.row = row
        page.put(4, title, "body:text", span=3)
        formula, kind = f'=IF($D$9="",{getattr(search, name)},"n/a")', "amount" if name == "cost" else "whole"
        page.name(f"what_if_best_{name}", page.formula(7, formula, value if is_sure else "n/a", f"strong:{kind}"))
    if problem.is_held:
        page.row = 10
        page.put(4, "This search leaves out the fixed date, contract or deadline.", "note", span=5)


def _all_faults(plan: Plan) -> float:
    return float(plan.curve.faults_left(np.array(0.0)))


def _curve(page: Page, plan: Plan, clocks: list[str], times: np.ndarray) -> list[tuple[int, _Term]]:
    terms = list(_terms(plan.predictive.mean))
    first, last = page.row + 4, page.row + 3 + len(terms)
    total = f"$B${page.row + 1}"
    page.put(1, "Expected faults found by then: all faults, less those that remain", "body:text", span=5)
    for k, letter in enumerate("FGH"):
        page.formula(
            6 + k, f"={total}-SUM({letter}{first}:{letter}{last})", plan.predictive.mean.mean(times[k]), "body:amount"
        )
    page.row += 1
    title = "All faults: this curve has no total, so count down from" if plan.curve.is_endless else "All faults"
    page.put(1, title, "body:text")
    page.put(2, _all_faults(plan), "body:precise")
    page.row += 2
    moments = ("Left at release", "Left at end of maintenance", "Left at end of life")
    page.headings("Part of the curve", "Faults", "From period", "Parameter 1", "Parameter 2", *moments)
    for is_recent, weight, origin, part in terms:
        faults = None if part.is_endless else weight * part.params["omega"]
        arguments = [part.params[name] for name in part.family.parameters if name != "omega"]
        row = page.row
        page.put(1, "recent rate" if is_recent else part.name, "body:text")
        for column, value in enumerate((faults, origin, *arguments, None)[:4], 2):
            page.put(column, value, "body:precise")
        left = weight * part.faults_left(times - origin)
        for k, clock in enumerate(clocks):
            page.formula(6 + k, f"={_left(part, row, clock)}", left[k], "body:amount")
        page.row += 1
    return list(enumerate(terms, first))


def _left(part: Model, row: int, clock: str, lock: str = "") -> str:
    faults, origin, p, q = (f"{lock}{letter}{lock}{row}" for letter in "BCDE")
    step = part.params.get("step", 1)
    elapsed = f"({clock}-{origin})" if step == 1 else f"(({clock}-{origin})/{step!r})"
    if part.is_endless:
        return f"-({ENDLESS[part.name].format(t=elapsed, p=p, q=q)})"
    return f"{faults}*IF({elapsed}>0,{SURVIVAL[part.name].format(t=elapsed, p=p, q=q)},1)"
