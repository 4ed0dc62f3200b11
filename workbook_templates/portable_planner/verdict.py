"""The exit rule and the verdict of `planning/answers`, today and at each period since the last fault."""

from dataclasses import replace

from xlsrgm.core.data.moments import periods_in
from xlsrgm.core.policy import paper
from xlsrgm.planning.agreed_rule import LONGEST_WINDOW
from xlsrgm.planning.answers.exit_rule import LONG, SHORTEST, STEADY_COUNT, USUAL
from xlsrgm.planning.answers.verdict import Verdict
from xlsrgm.reports.builtin.live_search import BestCells
from xlsrgm.reports.sheets.page import Page

from ..front import ABSENT
from .forecast import CUTS
from .grid import Grid
from .periods import found_by
from .words import SUMMARY

_PRICES = ("testing", "team", "fix_testing", "fix_maintained", "fix_unmaintained", "environment")


def add_verdict(page: Page, forecast: Page, at: dict[str, str], optimum: BestCells) -> None:
    """The fault rate at which testing stops paying is the search's `break_even`. With no policy, or one that waits
    for its earliest date, it is worked out from the costs alone."""
    k0, kw, c0, cw, cl, a = (at[name] for name in _PRICES)
    plain, grid = Grid(page, ""), Grid(page, "has_rule")
    plain.value("has_rule", 'IF(input_problem="",IF(is_sound,1,0),0)', 1)
    month = periods_in(1, "week", replace(paper.DATA, unit="month"))
    grid.value("periods_a_week", f'IF(is_dated,IF(period_name="day",7,IF(period_name="month",{month},1)),1)')
    with_team = (
        f"IF(OR({cl}<={cw},{k0}*({cl}-{cw})<={kw}/{a}*({cl}-{c0})),0,IF({cw}>{c0},({k0}-{kw}/{a})/({cw}-{c0}),1E+99))"
    )
    grid.value("costs_break_even", f"IF({cl}>{c0},MAX({k0}/({cl}-{c0}),{with_team}),1E+99)")
    grid.value("searched_break_even", f"IF(AND(has_plan,first_release=periods),{optimum.break_even},-1)")
    grid.value("break_even", "IF(searched_break_even<0,costs_break_even,searched_break_even)*(1+1E-9)")
    _earlier(Grid(forecast, "has_rule"), at)

    grid.value("own_periods", _window("break_even"))
    grid.value("own_faults", _allowed("own_periods", "break_even"))
    # As faults die down the rule tightens. One that was met must stay met.
    is_met = _is_met("whole_periods", "own_periods", "own_faults", "break_even")
    grid.value("keeps_rule", f"IF({is_met},0,IF(then_periods>0,1,0))")
    grid.value("rule_periods", "IF(keeps_rule,then_periods,own_periods)", SUMMARY.exit_periods)
    grid.value("rule_faults", "IF(keeps_rule,then_faults,own_faults)", SUMMARY.exit_faults)
    grid.value("rule_found", _found("whole_periods", "rule_periods"))
    grid.value("rule_is_met", f"IF({_is_met('whole_periods', 'rule_periods', 'rule_faults', 'break_even')},1,0)")

    # Where the best policy may lie beyond the rows, the plan's side is not known.
    plain.value("has_verdict", "has_rule*IF(is_ready,has_plan,1)", 1)
    test, release, close = (f'"{each}"' for each in (Verdict.KEEP_TESTING, Verdict.RELEASE, Verdict.CLOSE_CALL))
    stops = f"IF(AND(rule_is_met,OR(lull_rows=0,then_released,break_even>1E+90)),{release},{close})"
    judged = f"IF(IF(has_plan,more_periods=0,FALSE),{stops},IF(rule_is_met,{close},{test}))"
    plain.value("verdict", f'IF(has_verdict,IF(earliest>periods,{test},{judged}),"{ABSENT}")', SUMMARY.verdict)

    is_priced = f"IFERROR(IF(AND({optimum.is_sound},{optimum.is_sure}),1,0),0)"
    plain.value("has_choice", f"IF(has_verdict*is_searched,{is_priced},0)", 1)
    priced, costs = Grid(page, "has_choice"), optimum.costs
    priced.value("cost_so_far", f"{k0}*elapsed+{c0}*(all_faults-left_today)")
    priced.value("stop_cost", f"INDEX({costs},1)-cost_so_far")
    priced.value("go_total", f"SMALL({costs},IF({optimum.release}>first_release,1,2))")
    priced.value("go_periods", f"MAX(MATCH(go_total,{costs},0)-1,1)")
    priced.value("go_cost", "go_total-cost_so_far")


def would_be_met(grid: Grid, rate: str) -> str:
    """1 if the rule for the break-even of that name is met today, or else 0."""
    grid.value(periods := f"{rate}_periods", _window(rate))
    return f"IF({_is_met('whole_periods', periods, _allowed(periods, rate), rate)},1,0)"


def _window(rate: str) -> str:
    def to_hold(faults: float) -> str:
        return f"ROUNDUP({faults}/{rate}/periods_a_week,0)"

    weeks = f"MAX({SHORTEST},MIN({to_hold(STEADY_COUNT)},{USUAL}),MIN({to_hold(1)},{LONG}),{to_hold(0.5)})"
    return f"MIN(ROUNDUP({weeks}*periods_a_week-1E-9,0),{LONGEST_WINDOW})"


def _allowed(periods: str, rate: str) -> str:
    return f"IF({rate}<1E+90,INT({periods}*{rate}),0)"


def _found(end: str, periods: str) -> str:
    return f"{found_by(end)}-{found_by(f'({end}-{periods})')}"


def _is_met(end: str, periods: str, faults: str, rate: str) -> str:
    return f"OR({rate}>1E+90,AND({end}>={periods},{_found(end, periods)}<={faults}))"


def _with_a_pause(cut: str, key: str) -> str:
    return f"{cut}_level*((1-{cut}_pause)*{{{key}}}+{cut}_pause*INDEX(past_{key},{cut}_began+1))"


def _earlier(grid: Grid, at: dict[str, str]) -> None:
    """Names then_released, and the rule that was met before the empty period: then_periods, or 0, and then_faults.

    A search for each cut would be too much work, so its plan is taken to stop where one more period saves less than
    it costs. A model that was named is not fitted again, and only the rule and the lull count.
    """
    k0, kw, c0, cw, cl, a = (at[name] for name in _PRICES)
    life = f"INT(ROUND({a}*{at['life']},9))"
    as_the_team_leaves = f"IF({cl}>{cw},MAX(MIN({{rate}},{kw}/{a}/({cl}-{cw})),{{last}}),{{rate}})"
    searched = f"IF({{saved}}>0,{k0}*{{rate}}/{{saved}},1E+99)"
    is_met = _is_met("{rows}", "{window}", "{allowed}", "{even}")
    is_clear = "AND({rows}>0,{stops},{periods}>0,OR({lull}=0,{even}>1E+90))"
    columns = {
        "rows": [cut.rows for cut in CUTS],
        "lull": [f"{cut.name}_lull" for cut in CUTS],
        "shown": [f"{cut.name}_shown" for cut in CUTS],
        "own_rate": [cut.expects("0") for cut in CUTS],
        "own_last": [cut.expects(life) for cut in CUTS],
        "rate": [_with_a_pause(cut.name, "own_rate") for cut in CUTS],
        "last": [_with_a_pause(cut.name, "own_last") for cut in CUTS],
        "saved": f"({cw}-{c0})*{{rate}}+({cl}-{cw})*{as_the_team_leaves}-{cl}*{{last}}",
        "stops": f"IF(is_recommended,IF({{saved}}<={k0},{{shown}},0),1)",
        "even": f"IF(AND(is_recommended,{{stops}},{{rate}}>=1E-6),{searched},costs_break_even)*(1+1E-9)",
        "window": _window("{even}"),
        "allowed": _allowed("{window}", "{even}"),
        "met": f"IF(AND({{rows}}>0,{is_met}),1,0)",
        "periods": "IF({met},{window},{periods_above})",
        "faults": "IF({met},{allowed},{faults_above})",
        "released": f"IF({is_clear},1,{{released_above}})",
    }
    grid.table("past", len(CUTS), columns)
    for key in ("periods", "faults", "released"):
        grid.value(f"then_{key}", f"INDEX(past_{key},{len(CUTS)})")
