"""The decision, its exit rule and its reason, in the words that a plan uses."""

from dataclasses import replace

from xlsrgm.core.policy import paper
from xlsrgm.planning.agreed_rule import LONGEST_WINDOW
from xlsrgm.planning.answers.answer import REVIEW
from xlsrgm.planning.answers.exit_rule import LONG, SHORTEST, STEADY_COUNT, USUAL
from xlsrgm.planning.planner import plan
from xlsrgm.planning.words.sentences import field_faults
from xlsrgm.reports.sheets.page import Page

from ..front import UNIT, Cell, day_text
from .example import TODAY, example
from .grid import Grid
from .periods import found_by, last_day

NOT_SLOWING = "Faults are not clearly slowing. Keep testing, and plan again when the counts fall."
_ONE_MODEL = "This is one model's answer, and a single model often forecasts too few faults."
_CLOSE = "One ordinary period can overturn this; xlsrgm plan says whether it would."
_COVERAGE = (
    "In real system tests, the 90% range of field faults held only about 6 times in 10, and the misses were too low."
)
SUMMARY = plan(replace(paper.DATA, unit=UNIT), paper.COSTS).summary


def _counted(number: str, noun: str = "period_name") -> str:
    return f'FIXED({number},0)&" "&{noun}&IF({number}=1,"","s")'


def _when(period: str) -> str:
    return f'period_name&" "&FIXED({period},0)&IF(is_dated," ("&{day_text(last_day(period))}&")","")'


def _amount(number: str, whole_from: int = 100) -> str:
    return f"FIXED({number},IF({number}>={whole_from},0,IF({number}>=0.1,1,3)))"


def decision(page: Page) -> Cell:
    grid, unfinished = Grid(page, "has_plan"), 'IF(last_width<1," after "&period_name&" "&periods,"")'
    grid.value("release_text", _when("best_release"))
    grid.value("team_day", f"IF(is_dated,{last_day('best_release+best_maintenance')},0)")
    more = _counted("more_periods", '"more "&period_name')
    now = 'IF(last_width<1,"Release at the end of "&release_text,"Release now")'
    test = f'IF(more_periods=0,{now},"Test "&{more}&{unfinished}&", and release after "&release_text)'
    until = f'IF(is_dated,", until "&{day_text("team_day")},"")'
    kept = f'"Keep the maintenance team for "&{_counted("best_maintenance")}&{until}'
    team = f'IF(best_maintenance=0,"Do not keep a maintenance team",{kept})'
    refusal = f'IF(problem="{NOT_SLOWING}","","No plan. ")&problem'
    return Cell(f'IF(has_plan,{test}&". "&{team}&".",{refusal})', SUMMARY.decision)


def exit_rule(page: Page, at: dict[str, str], break_even: str) -> Cell:
    """The fault rate at which testing stops paying is the search's `break_even`. With no policy, or one that waits
    for its earliest date, it is worked out from the costs alone."""
    k0, kw, c0, cw, cl, a = (
        at[x] for x in ("testing", "team", "fix_testing", "fix_maintained", "fix_unmaintained", "environment")
    )
    grid = Grid(page, "has_rule")
    Grid(page, "").value("has_rule", 'IF(input_problem="",IF(is_sound,1,0),0)', 1)
    grid.value("searched_break_even", f"IF(AND(has_plan,first_release=periods),{break_even},-1)")
    with_team = (
        f"IF(OR({cl}<={cw},{k0}*({cl}-{cw})<={kw}/{a}*({cl}-{c0})),0,IF({cw}>{c0},({k0}-{kw}/{a})/({cw}-{c0}),1E+99))"
    )
    by_costs = f"IF({cl}>{c0},MAX({k0}/({cl}-{c0}),{with_team}),1E+99)"
    grid.value("break_even", f"IF(searched_break_even<0,{by_costs},searched_break_even)*(1+1E-9)")

    def to_hold(faults: float) -> str:
        return f"ROUNDUP({faults}/break_even,0)"

    window = f"MAX({SHORTEST},MIN({to_hold(STEADY_COUNT)},{USUAL}),MIN({to_hold(1)},{LONG}),{to_hold(0.5)})"
    grid.value("rule_periods", f"MIN({window},{LONGEST_WINDOW})", SUMMARY.exit_periods)
    grid.value("rule_faults", "IF(break_even<1E+90,INT(rule_periods*break_even),0)", SUMMARY.exit_faults)
    grid.value("rule_found", f"{found_by('whole_periods')}-{found_by('(whole_periods-rule_periods)')}")
    grid.value("rule_is_met", "IF(OR(break_even>1E+90,AND(whole_periods>=rule_periods,rule_found<=rule_faults)),1,0)")
    few = f'IF(rule_faults=0,"no fault",{_counted("rule_faults", chr(34) + "fault" + chr(34))}&" or fewer in all")'
    bound = f'IF(earliest>periods,", but not before the end of "&{_when("earliest")},"")'
    last = '" The last "&rule_periods&IF(last_width<1," whole "&period_name&"s","")&" found "'
    few_periods = '" So far there are only "&whole_periods&", with "'
    so_far = f'IF(whole_periods<rule_periods,{few_periods},{last})&FIXED(rule_found,0)&"."'
    once = f'"Release once "&{_counted("rule_periods")}&" in a row find "&{few}&{bound}&"."&{so_far}'
    never = "Release whatever is found, as by these costs more testing does not pay."
    grid.value("rule_text", f'IF(break_even>1E+90,"{never}",{once})')
    expects = f'"expects about "&{_amount("next_faults")}&" in the next"'
    weighs = f'"the forecast weighs the earlier "&period_name&"s too, and "&{expects}'
    waits = f'" That is met, but "&IF(earliest>periods,"the earliest date has not come",{weighs})'
    lags = f'" That is not met yet, but the rule lags behind the forecast, which "&{expects}&" "&period_name'
    lags += '&". So the plan releases."'
    planned = f'IF(more_periods=0,IF(rule_is_met,"",{lags}),IF(rule_is_met,{waits}&". So the plan tests on.",""))'
    differs = (
        f'IF(has_plan,{planned},IF(rule_is_met," That is met, but with no plan to confirm it, it may not last.",""))'
    )
    return Cell(f'IF(has_rule,"Exit rule: "&rule_text&{differs},"")', f"Exit rule: {SUMMARY.exit_rule}")


def confidence(page: Page, next_faults: str) -> Cell:
    grid = Grid(page, "has_plan")
    grid.value("next_faults", next_faults)
    pays = f'"Testing pays while it finds more than "&{_amount("break_even")}&" faults a "&period_name'
    # The reason is given only if its two numbers, once rounded, differ in the direction of the decision.
    differ = f"{_amount('break_even')}<>{_amount('next_faults')}"
    agrees = f"IF(break_even<1E+90,AND(first_release=periods,(next_faults>break_even)=(more_periods>0),{differ}),FALSE)"
    grid.value("why_text", f'IF({agrees},{pays}&", and it now finds about "&{_amount("next_faults")}&". ","")')
    grid.value("review_period", f"MIN(periods+{REVIEW},best_release)")
    reach = f'"About "&{_amount("field_mean", 10)}&" faults will reach the field; with 90% confidence, "'
    in_field = f'IF(is_recommended,{reach}&FIXED(field_low,0)&" to "&FIXED(field_high,0)&". ","{_ONE_MODEL} ")'
    expected = f'"The date is only what is expected: plan again after "&{_when("review_period")}&"."'
    again = f'IF(more_periods>0,{expected},"{_CLOSE}")'
    predictive, policy = example()
    faults = field_faults(*predictive.in_field(policy.release, float(paper.COSTS.exposure(paper.COSTS.life)), 0.9))
    stored = f"{SUMMARY.why} {faults} The date is only what is expected: plan again after {UNIT} {TODAY + REVIEW}."
    return Cell(f'IF(has_plan,why_text&{in_field}&{again},"")', stored)


def cautions() -> Cell:
    length = _counted("lull_rows")
    lull = f'"The last "&{length}&" found far fewer faults than were due, which is most likely a pause in testing. "'
    formula = f'IF(has_field_range,IF(lull_rows,{lull},"")&"{_COVERAGE}","")'
    return Cell(formula, _COVERAGE)
