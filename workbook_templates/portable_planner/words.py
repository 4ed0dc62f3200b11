"""The verdict, its exit rule and its reason, in the words that a plan uses."""

from dataclasses import replace

from xlsrgm.core.policy import paper
from xlsrgm.planning.answers.answer import REVIEW
from xlsrgm.planning.answers.verdict import Verdict
from xlsrgm.planning.planner import plan
from xlsrgm.planning.words.sentences import CONDITION, field_faults
from xlsrgm.planning.words.verdict import TITLES
from xlsrgm.reports.sheets.page import Page

from ..front import UNIT, Cell, day_text
from .example import TODAY, example
from .grid import Grid
from .periods import last_day

NOT_SLOWING = "Faults are not clearly slowing, so they show no end yet."
ONLY_A_LULL = "Faults have slowed only in the last lull, which may be a pause in testing, so they show no end yet."
_ONE_MODEL = "This is one model's answer, and a single model often forecasts too few faults."
_CLOSE = "One ordinary period may overturn this."
MAY_DIFFER = "On these data the live planner may give another {} (xlsrgm new planner.xlsx)."
_FAULT = '"fault"'
SUMMARY = plan(replace(paper.DATA, unit=UNIT), paper.COSTS).summary


def _counted(number: str, noun: str = "period_name") -> str:
    return f'FIXED({number},0)&" "&{noun}&IF({number}=1,"","s")'


def _when(period: str) -> str:
    return f'period_name&" "&FIXED({period},0)&IF(is_dated," ("&{day_text(last_day(period))}&")","")'


def _amount(number: str, whole_from: int = 100) -> str:
    return f"FIXED({number},IF({number}>={whole_from},0,IF({number}>=0.1,1,3)))"


def _against_the_rule() -> str:
    found, allows = f'" found "&{_counted("rule_found", _FAULT)}', '", and the rule allows "&FIXED(rule_faults,0)'
    unit = 'IF(last_width<1,"whole ","")&period_name'
    last = f'"the last "&IF(rule_periods=1,{unit},{_counted("rule_periods", unit)})&{found}&{allows}'
    too_many = f'{_counted("whole_periods")}&{found}&{allows}&" in "&FIXED(rule_periods,0)'
    too_soon = f'"the rule needs "&{_counted("rule_periods")}&", and has "&whole_periods&" so far"'
    return f"IF(whole_periods>=rule_periods,{last},IF(rule_found>rule_faults,{too_many},{too_soon}))"


def _headline(grid: Grid) -> None:
    doubt = 'IF(has_plan,IF(more_periods>0,"the costs say to go on","the quiet may be only a pause"),'
    doubt += '"no end is in sight")'
    close = f'IF(rule_is_met,"the rule is met, but "&{doubt},"the rule is not met, but the costs say to stop")'
    plain = f'IF(break_even>1E+90,"by these costs, more testing never pays",{_against_the_rule()})'
    is_close = f'verdict="{Verdict.CLOSE_CALL}"'
    grid.value("ground_text", f'IF(earliest>periods,"the earliest date has not come",IF({is_close},{close},{plain}))')
    now = f'IF(last_width<1,"Release at the end of "&{_when("periods")},"{TITLES[Verdict.RELEASE]}")'
    other = f'IF({is_close},"{TITLES[Verdict.CLOSE_CALL]}","{TITLES[Verdict.KEEP_TESTING]}")'
    grid.value("headline_text", f'IF(verdict="{Verdict.RELEASE}",{now},{other})&": "&ground_text&"."')


def _each_choice(grid: Grid) -> str:
    """Both costs to three digits, or to as many as tell them apart."""
    columns: dict[str, str | range] = {"digits": range(3, 7)}
    for side in ("stop", "go"):
        size, places = f"{{{side}}}", f"{{digits}}-1-INT(LN(MAX({side}_cost,1E-9))/LN(10))"
        longer = f'IF({size}=INT({size}),FIXED({size},0),IF({size}<1000,{size}&"",FIXED({size},{places})))'
        columns[side] = f"ROUND({side}_cost,{places})"
        columns[f"{side}_text"] = f"IF(AND({{digits}}=3,{size}>=0.1),{_amount(size)},{longer})"
    grid.table("money", 4, columns | {"differs": "IF({stop_text}={go_text},0,1)"})
    end = 'MID(" "&currency_sign,LEN(currency_sign)+1,1)'
    grid.value("sign_leads", f"IF(EXACT(UPPER({end}),LOWER({end})),1,0)")
    texts = (f"INDEX(money_{side}_text,MATCH(MAX(money_differs),money_differs,0))" for side in ("stop", "go"))
    stop, go = (f'IF(sign_leads,currency_sign&{text},{text}&" "&currency_sign)' for text in texts)
    more = _counted("go_periods", '"more "&period_name')
    return f'" Releasing today is expected to cost "&{stop}&", and testing "&{more}&" "&{go}&"."'


def decision(page: Page) -> Cell:
    _headline(Grid(page, "has_verdict"))
    grid, unfinished = Grid(page, "has_plan"), 'IF(last_width<1," after "&period_name&" "&periods,"")'
    grid.value("release_text", _when("best_release"))
    grid.value("team_day", f"IF(is_dated,{last_day('best_release+best_maintenance')},0)")
    more = _counted("more_periods", '"more "&period_name')
    test = f'IF(more_periods=0,""," Test "&{more}&{unfinished}&", and release after "&release_text&".")'
    each = f'IF(has_choice,{_each_choice(Grid(page, "has_choice"))},"")'
    Grid(page, "has_verdict").value("step_text", f'IF(verdict="{Verdict.CLOSE_CALL}",{each},IF(has_plan,{test},""))')
    until = f'IF(is_dated,", until "&{day_text("team_day")},"")'
    kept = f'"Keep the maintenance team for "&{_counted("best_maintenance")}&{until}'
    team = f'IF(best_maintenance=0,"Do not keep a maintenance team",{kept})'
    said = f'headline_text&step_text&IF(has_plan," "&{team}&".","")'
    return Cell(f'IF(has_verdict,{said},"No plan. "&problem)', SUMMARY.decision)


def exit_rule(page: Page) -> Cell:
    few = f'IF(rule_faults=0,"no fault",{_counted("rule_faults", _FAULT)}&" or fewer in all")'
    bound = f'IF(earliest>periods,", but not before the end of "&{_when("earliest")},"")'
    last = '" The last "&rule_periods&IF(last_width<1," whole "&period_name&"s","")&" found "'
    few_periods = '" So far there are only "&whole_periods&", with "'
    so_far = f'IF(whole_periods<rule_periods,{few_periods},{last})&FIXED(rule_found,0)&"."'
    find = 'IF(rule_periods=1,"finds ","find ")'
    once = f'"Release once "&{_counted("rule_periods")}&" in a row "&{find}&{few}&{bound}&"."&{so_far}'
    never = "Release whatever is found, as by these costs more testing does not pay."
    Grid(page, "has_rule").value("rule_text", f'IF(break_even>1E+90,"{never}",{once})')
    stored = SUMMARY.exit_rule.partition(" Even odds")[0]  # the sheet works out no chances
    return Cell('IF(has_rule,"Exit rule: "&rule_text,"")', f"Exit rule: {stored}")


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
    in_field = (
        f'IF(is_recommended,{reach}&FIXED(field_low,0)&" to "&FIXED(field_high,0)&", {CONDITION}. ","{_ONE_MODEL} ")'
    )
    expected = f'"The date is only what is expected: plan again after "&{_when("review_period")}&"."'
    again = f'IF(more_periods>0,{expected},IF(doubts_release,"{_CLOSE}",""))'
    predictive, policy = example()
    faults = field_faults(*predictive.in_field(policy.release, float(paper.COSTS.exposure(paper.COSTS.life)), 0.9))
    stored = f"{SUMMARY.why} {faults} The date is only what is expected: plan again after {UNIT} {TODAY + REVIEW}."
    return Cell(f'IF(has_plan,why_text&{in_field}&{again},IF(has_verdict,problem,""))', stored)


def cautions() -> Cell:
    gravest, other = map(MAY_DIFFER.format, ("verdict, cost or date", "cost or date"))
    notice = f'IF(doubt=2,"{gravest} ",IF(doubt=1,"{other} ",""))'
    lull = f'"The lull of the last "&{_counted("lull_rows")}&" may be a pause in testing."'
    return Cell(f'TRIM({notice}&IF(has_plan*lull_rows,{lull},""))', "")


def with_the_life(in_force: Cell) -> Cell:
    life = f'IF(life_days*life_periods>0," A life of "&life_text&" is "&{_counted("life_periods")}&".","")'
    return in_force._replace(formula=f"{in_force.formula}&{life}")
