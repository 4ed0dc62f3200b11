"""The tables of a plan, and of its fits."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from xlsrgm.core.fitting.fit import Fit
from xlsrgm.core.fitting.goodness import KsTest
from xlsrgm.core.forecasting.predictive import PredictiveDistribution
from xlsrgm.core.policy.cost_fields import LATENESS
from xlsrgm.core.policy.search import Policy
from xlsrgm.planning.answers import risk
from xlsrgm.planning.answers.chances import listed
from xlsrgm.planning.forecast import Forecast, forecast_from
from xlsrgm.planning.json_values import finite
from xlsrgm.planning.plan import Plan
from xlsrgm.planning.tabular.checklist import MOST_CRITERIA, checklist_table
from xlsrgm.planning.tabular.lines import lines_of, lines_table
from xlsrgm.planning.tabular.projection import CHART_STEPS, Projection
from xlsrgm.planning.tabular.severity import gate_table, severity_table
from xlsrgm.planning.tabular.table import Column, Table, of_columns
from xlsrgm.planning.tabular.track import track_table
from xlsrgm.planning.weekly.review import review_of
from xlsrgm.planning.words.wording import Timeline, spanned

_PERIOD = Column("period", "Period", "plain")
_DATE = Column("date", "Last day", "date")
POLICY = (
    Column("release", "Release after", "whole"),
    Column("maintenance", "Keep team for", "whole"),
    Column("cost", "Expected cost", "amount"),
)


def policy_cells(policy: Policy | None) -> tuple[Any, Any, Any]:
    return (policy.release, policy.maintenance, policy.cost) if policy else (None, None, None)


def data_table(timeline: Timeline) -> Table:
    data = timeline.data
    columns = (_PERIOD, Column("faults", "Faults", "whole"), Column("cumulative", "Faults so far", "whole"), _DATE)
    days = [timeline.day(math.ceil(end)) for end in data.ends]
    return of_columns(columns, data.ends, data.counts, np.cumsum(data.counts), days)


def curve_table(plan: Plan) -> Table:
    data, fit = plan.data, plan.named or plan.fits[0]
    columns = (_PERIOD, Column("found", "Faults found", "whole"), Column("fitted", "Fitted curve", "amount"))
    return of_columns(columns, data.ends, np.cumsum(data.counts), plan.in_periods(fit).mean(data.ends))


def _reach(plan: Plan) -> int:
    """The last period worth showing."""
    today = plan.timeline.today
    return max(today + max(today // 3, 4), math.ceil(1.1 * (plan.summary.release or 0)))


def forecast_table(timeline: Timeline, predictive: PredictiveDistribution, reach: int) -> Table:
    """Running totals if testing went on, from today."""
    data, today = timeline.data, timeline.today
    periods = np.arange(today, reach + 1, math.ceil((reach - today) / CHART_STEPS))
    ahead = forecast_from(predictive, periods - data.duration, risk.LEVEL)
    columns = (
        _PERIOD,
        Column("expected", "Expected faults so far", "amount"),
        Column("low", "90% range: low", "whole"),
        Column("high", "90% range: high", "whole"),
        _DATE,
    )
    totals = (data.total + values for values in (ahead.expected, ahead.low, ahead.high))
    return of_columns(columns, periods, *totals, [timeline.day(int(period)) for period in periods])


@lru_cache(maxsize=1)  # several tables are drawn from it
def projection_of(plan: Plan) -> Projection:
    summary = plan.summary
    policy = plan.whole_policy
    release = policy.release if policy else summary.release
    end = policy.release + policy.maintenance if policy and policy.maintenance else None
    return Projection(plan.timeline, plan.predictive, _reach(plan), release, end, summary.jump, plan.review is not None)


def status_projection(forecast: Forecast) -> Projection:
    analysis = forecast.analysis
    assert analysis
    return Projection(
        Timeline(analysis.data),
        analysis.predictive,
        forecast.last_period,
        jump=analysis.jump.period if analysis.jump else None,
    )


def cost_table(plan: Plan) -> Table:
    """The expected cost along each of the two decisions, with the other held at its best."""
    columns = (
        POLICY[0],
        Column("release_cost", "Cost by release", "amount"),
        POLICY[1],
        Column("maintenance_cost", "Cost by maintenance", "amount"),
    )
    if plan.whole_policy is None:
        return Table(columns, [])
    policy = plan.whole_policy
    releases, limits = policy_axes(plan)
    by_release = plan.price(releases, policy.maintenance)
    return of_columns(columns, releases, by_release, limits, plan.price(policy.release, limits))


def policy_axes(plan: Plan) -> tuple[Any, Any]:
    """61 releases and 61 maintenance limits about the best ones. A short range repeats values."""
    assert plan.whole_policy
    today, policy = plan.timeline.today, plan.whole_policy
    last_release = today + max(2 * (policy.release - today), today // 2, 10)
    last_limit = min(plan.costs.life, max(2 * policy.maintenance, 20))
    spans = ((today, last_release), (0, last_limit))
    if plan.review:
        spans = ((policy.release, policy.release), (np.clip(today - policy.release, 0, policy.maintenance), last_limit))
    releases, limits = (np.round(np.linspace(*span, CHART_STEPS + 1)).astype(int) for span in spans)
    return releases, limits


def fits_table(fits: Sequence[Fit], tests: Sequence[KsTest] = ()) -> Table:
    columns = (
        Column("model", "Model", "text"),
        Column("status", "Status", "text"),
        Column("omega", "Total faults (omega)", "amount"),
        Column("loglik", "Log-likelihood", "amount"),
        Column("aic", "AIC", "amount"),
        Column("bic", "BIC", "amount"),
        Column("mse", "Mean squared error", "amount"),
        Column("holdout_error", "Held-out error", "amount"),
        Column("dispersion", "Dispersion", "amount"),
    )
    rows = [
        (
            fit.label,
            fit.status,
            finite(fit.params.get("omega", math.inf)),
            *(finite(getattr(fit, c.key)) for c in columns[3:]),
        )
        for fit in fits
    ]
    if not tests:
        return Table(columns, rows)
    tested = [(*row, finite(test.statistic), finite(test.p_value)) for row, test in zip(rows, tests, strict=True)]
    return Table((*columns, Column("ks", "KS distance", "fraction"), Column("ks_p", "KS p-value", "fraction")), tested)


def parameters_table(fits: Sequence[Fit], dispersion: float | str = 1.0, keep_infinite: bool = False) -> Table:
    columns = (
        Column("model", "Model", "text"),
        Column("parameter", "Parameter", "text"),
        Column("estimate", "Estimate", "precise"),
        Column("low", "95% low", "precise"),
        Column("high", "95% high", "precise"),
    )
    rows = []
    for fit in fits:
        intervals = fit.intervals(dispersion=dispersion)
        for name, value in fit.params.items() if fit.status != "unbounded" else ():
            ends = [end if keep_infinite or math.isfinite(end) else "no limit" for end in intervals.get(name, ())]
            rows.append((fit.label, name, value, *(ends or (None, None))))
    return Table(columns, rows)


def models_table(plan: Plan) -> Table:
    """Each model's own policy, and the recommended policy's extra cost if that model were right."""
    columns = (
        Column("model", "Model", "text"),
        Column("credible", "Credible", "text"),
        Column("share", "Share in the plan", "percent"),
        *POLICY,
        Column("regret", "Plan's extra cost if this model is right", "amount"),
    )
    rows = []
    for fit, credible, share, policy, regret in plan.candidates:
        verdict = ("yes" if credible else "no") + (", no end" if fit.status == "unbounded" else "")
        rows.append((fit.label, verdict, share, *policy_cells(policy), regret))
    return Table(columns, rows)


def environment_table(plan: Plan) -> Table:
    policies = plan.answer.sensitivity.by_environment if plan.answer.sensitivity else []
    columns = (Column("environment", "Environment factor a", "amount"), *POLICY)
    return Table(columns, [(a, *policy_cells(policy)) for a, policy in policies])


def drivers_table(plan: Plan) -> Table:
    columns = (
        Column("input", "Cost input", "text"),
        Column("release_lower", "Release if a fifth lower", "whole"),
        Column("release_higher", "Release if a quarter higher", "whole"),
        Column("maintenance_lower", "Team if a fifth lower", "whole"),
        Column("maintenance_higher", "Team if a quarter higher", "whole"),
    )
    rows, drivers = [], plan.answer.sensitivity.drivers if plan.answer.sensitivity else []
    # The released planners have lateness among their costs, and no rows for it here.
    for driver in (each for each in drivers if each.name not in LATENESS):
        lower, higher = policy_cells(driver.lower), policy_cells(driver.higher)
        rows.append((driver.name, lower[0], higher[0], lower[1], higher[1]))
    return Table(columns, rows)


def history_table(plan: Plan) -> Table:
    policies = plan.answer.sensitivity.history if plan.answer.sensitivity else []
    columns = (Column("period", "With data up to period", "whole"), *POLICY)
    return Table(columns, [(period, *policy_cells(policy)) for period, policy in policies])


def chances_table(timeline: Timeline, chances: Sequence[float]) -> Table:
    """`chances` start with the period after today's."""
    periods = list(range(timeline.today + 1, timeline.today + 1 + len(chances)))
    columns = (_PERIOD, _DATE, Column("chance", "Chance that the rule is met by then", "percent"))
    return of_columns(columns, periods, list(map(timeline.day, periods)), chances)


def holds_table(plan: Plan) -> Table:
    """An end that is ten times away or more is missing."""
    columns = (
        Column("cost", f"Cost, by the {plan.timeline.unit}", "text"),
        Column("low", "Holds from", "amount"),
        Column("high", "Holds up to", "amount"),
    )
    return Table(columns, [(name, *ends) for name, ends in (plan.answer.holds or {}).items()])


def field_severities(plan: Plan) -> Table:
    return severity_table(plan.data, plan.summary.field_faults, "Expected in the field")


def status_severities(forecast: Forecast) -> Table:
    """Up to its farthest horizon."""
    assert forecast.data
    ahead = spanned(float(np.max(forecast.horizon, initial=0)), Timeline(forecast.data).unit)
    return severity_table(forecast.data, float(np.max(forecast.expected, initial=0)), f"Expected in {ahead}")


TABLES: dict[str, tuple[str, Callable[[Plan], Table]]] = {
    "data": ("The faults as they were read", lambda plan: data_table(Timeline(plan.data))),
    "curve": ("The faults so far beside the named or best-fitting model", curve_table),
    "comparison": ("The models, lowest AIC first", lambda plan: fits_table(plan.fits)),
    "forecast": (
        "Running totals if testing went on, with their 90% range",
        lambda plan: forecast_table(plan.timeline, plan.predictive, _reach(plan)),
    ),
    "chart": (
        "Past and forecast at 61 even steps, ready for a chart with a band",
        lambda plan: projection_of(plan).chart,
    ),
    "cost_curves": ("The expected cost along each decision, at 61 steps", cost_table),
    "models": ("Each model's own policy, and the plan's extra cost if it is right", models_table),
    "sensitivity": ("The best policy for several environment factors", environment_table),
    "drivers": ("The best policy with each cost input lower and higher", drivers_table),
    "history": ("The recommendation as it stood in earlier periods", history_table),
    "marks": ("Bars that mark periods on the chart, and its axis labels", lambda plan: projection_of(plan).marks),
    "per_period": (
        "Faults found and fixed in each period, and the forecast",
        lambda plan: projection_of(plan).per_period,
    ),
    "lines": ("Points of each line of the charts over time", lambda plan: lines_table(lines_of(projection_of(plan)))),
    "exit_chances": (
        "The chance that the exit rule has been met by the end of each of the next 26 periods",
        lambda plan: chances_table(plan.timeline, listed(plan.answer.chances, plan.timeline.today)),
    ),
    "track": (
        "Each period's counts, and for the last 12 the verdict and the release as they then stood",
        lambda plan: track_table(plan.track),
    ),
    "holds": ("The range of each cost over which today's cheaper choice stays the same", holds_table),
    "severity": ("Bugs found, fixed and open at each level, and the faults expected in the field", field_severities),
    "gate": (
        "The open bugs that hold the gate, worst and oldest first",
        lambda plan: gate_table(plan.answer.open_faults),
    ),
    "checklist": (
        f"The rule, each gate and any target, with its limit and today's value, in at most {MOST_CRITERIA} rows",
        lambda plan: checklist_table(review_of(plan).checklist),
    ),
}
