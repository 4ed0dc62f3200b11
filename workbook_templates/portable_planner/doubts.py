"""Whether `plan` may answer otherwise on the same data. Each test bounds something that the sheet cannot work out.

The margins were chosen on some of the real series and on simulated ones. `benchmarks/portable.py` measures others.
"""

from xlsrgm.planning.answers.verdict import Verdict
from xlsrgm.reports.sheets.page import Page

from .fits import left_by_model
from .forecast import CUTS, slows
from .grid import Grid
from .periods import PERIODS
from .verdict import would_be_met

MANY_FAULTS = 150  # as in the models' share of the forecast
LEAST_SHARE = 0.007  # a share moves the cost to come by up to about as much
BETTER_FIT = 1.5  # the best of eleven models may show less dispersion, by this over the root of the periods
STEEP_START, SLOW_WAVES = 0.1, 1.5  # second differences skip that share of the test, and miss that factor of noise
CLEAR_END, FIRM_END = 2.2, 2.5  # Laplace scores: for a plan to see the end too, and still to after a bad period
NEAR_END, NEAR_END_FROM_SOMEWHERE, PAST_A_PEAK = 1.4, 2.0, 1.0  # and for it to see one that the sheet does not
PEAK_LEAD = 3  # in AIC, over the geometric model
SAFE_RATE = 0.6  # of the break-even, after a bad period
SLACK = 1.1  # of a break-even


def add_doubts(page: Page, rows: Page, at: dict[str, str], next_faults: str) -> None:
    """Names doubt: 2 if the verdict may differ, 1 if only the cost or the dates may, or else 0."""
    grid = Grid(page, "has_verdict")
    due = f"{left_by_model('({row}-1)')}-{left_by_model('{row}')}"
    is_inner = f"AND({{row}}>1+{STEEP_START}*whole_periods,{{row}}<whole_periods)"
    columns: dict[str, str | range] = {
        "row": range(1, PERIODS + 1),
        "count": "INDEX(each_count,{row})",
        "due": f"IF({{row}}>whole_periods,0,{due})",
        "miss": "IF({row}>whole_periods,0,({count}-{due})^2/MAX({due},0.5))",
        "variance": f"IF({is_inner},{{count_above}}+4*{{count}}+{{count_below}},0)",
        "bend": "IF({variance}>0,({count_above}-2*{count}+{count_below})^2/{variance},0)",
    }
    Grid(rows, "has_data").table("pearson", PERIODS, columns)
    grid.value("fit_phi", "MAX(SUM(pearson_miss)/MAX(whole_periods-2,1),1)")
    # A long tail misleads both the steps and the three models, but hardly shows in second differences.
    grid.value("bend_phi", f'{SLOW_WAVES}*SUM(pearson_bend)/MAX(COUNTIF(pearson_variance,">0"),1)')
    grid.value("least_phi", f"MAX(MIN(now_phi,bend_phi,fit_phi*(1-{BETTER_FIT}/SQRT(whole_periods))),1)")
    grid.value("most_share", f"1/(1+({MANY_FAULTS}*least_phi^4/faults)^2)")
    grid.value("rate_now", f"IF(has_curve,{next_faults},0)")

    # Why the forecast may differ: the models' share, the test for an end, and a lull that holds a fault.
    grid.value("doubts_share", f"IF(AND(has_plan,most_share>{LEAST_SHARE}),1,0)")
    stricter = "SQRT(MAX(fit_phi/now_trend_phi,1))"
    grid.value("doubts_end", f"IF(has_plan,IF({slows(f'({CLEAR_END}*{stricter})')},0,1),0)")
    has_peak = f"INDEX(fit_aics,1,1)-MIN(fit_aics)>{PEAK_LEAD}*fit_phi"
    grid.value("later_limit", f"IF({has_peak},{PAST_A_PEAK},{NEAR_END_FROM_SOMEWHERE})")
    grid.value("first_limit", f"MIN({NEAR_END}*SQRT(least_phi/now_trend_phi),later_limit)")
    grid.value("doubts_no_end", f"IF(has_plan,0,IF({slows('first_limit', 'later_limit')},1,0))")
    Grid(rows, "has_data").value(
        "doubts_pause",
        "IF(OR(now_lull>periods-last_found,"
        + ",".join(f"{cut.name}_lull>{empty}" for empty, cut in enumerate(CUTS))
        + "),1,0)",
    )
    grid.value("doubts_forecast", "MAX(doubts_share,doubts_end,doubts_no_end,doubts_pause)")

    # Why the verdict may: another forecast moves the rule's threshold, or the choice between stopping and going on.
    k0, kw, c0, cw, cl, a = (
        at[name] for name in ("testing", "team", "fix_testing", "fix_maintained", "fix_unmaintained", "environment")
    )
    grid.value("least_rate", "rate_now*IF(has_plan+doubts_no_end,1-most_share,1)+1E-9")
    leaving = f"IF({cl}>{cw},MIN(least_rate,{kw}/{a}/({cl}-{cw})),least_rate)"
    grid.value("least_saved", f"({cw}-{c0})*least_rate+({cl}-{cw})*{leaving}")
    grid.value("least_even", f"IF(least_saved>0,MIN({k0}*least_rate/least_saved,break_even),break_even)/{SLACK}")
    grid.value("most_even", f"break_even*{SLACK}")
    met = "+".join(would_be_met(grid, name) for name in ("least_even", "most_even"))
    grid.value("doubts_rule", f"IF({met}=2*rule_is_met,0,1)")
    grid.value("bad_period", "rate_now+2*SQRT(now_phi*rate_now+rate_now^2/4)+1")
    is_near = f"rate_now*(1+bad_period/(now_evidence*now_phi+0.5))>{SAFE_RATE}*break_even"
    is_frail = f"OR({is_near},NOT({slows(f'({FIRM_END}*{stricter})')}),lull_rows>0)"
    is_release = f'verdict="{Verdict.RELEASE}"'
    grid.value("doubts_release", f"IF(AND({is_release},break_even<1E+90),IF(is_recommended,IF({is_frail},1,0),1),0)")
    may_go_on = f"OR(doubts_end,doubts_pause,lull_rows>0,rate_now*(1+most_share)*{SLACK}>break_even)"
    grid.value("doubts_side", f"IF(IF(IF(has_plan,more_periods=0,FALSE),{may_go_on},least_rate<most_even),1,0)")
    blended = "doubts_release+doubts_forecast*doubts_side+doubts_rule*(doubts_forecast+1-has_plan)"
    # A model that was named is a plan's too. It is not fitted to an unfinished period, or again before an empty one.
    named = "doubts_release+doubts_rule*IF(OR(has_plan=0,last_found<periods),1,0)+IF(last_width<1,1,0)"
    grid.value("doubts_verdict", f"IF(earliest>periods,0,IF(is_recommended,{blended},{named}))")
    grid.value("doubt", "IF(doubts_verdict>0,2,IF(is_recommended,doubts_forecast,IF(last_width<1,1,0)))", 0)
