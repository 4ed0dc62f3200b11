"""The planner in plain formulas of Excel 2010: it needs no macros, add-in or Python."""

import io
import zipfile

from xlsrgm.core.fitting.fit import fit
from xlsrgm.core.policy import paper
from xlsrgm.core.policy.search import optimal_policy
from xlsrgm.reports.builtin.live_search import BEYOND, UNSOUND, BestCells, Remaining, add_search
from xlsrgm.reports.sheets.page import Book, Page
from xlsrgm.udfs.plan_results import RECOMMENDED

from .front import ABSENT, CURRENCY, EARLIEST, NUMBER, UNIT, Cell, Front, Setting, options_sheet
from .portable_planner import drawing, words
from .portable_planner.doubts import add_doubts
from .portable_planner.example import TODAY, example
from .portable_planner.fits import MODELS, add_fits, left_by_model
from .portable_planner.forecast import EARLIER, add_forecast, still_to_come
from .portable_planner.grid import Grid, first_problem, one_of
from .portable_planner.periods import DATES, UNITS, add_periods, data_sheet, last_day
from .portable_planner.ranges import add_field_range
from .portable_planner.texts import add_life, add_text_dates
from .portable_planner.verdict import add_verdict

RELEASES, STEPS = 600, 1000
BEST_FIT = "best fit"
_CHOICES = (RECOMMENDED, BEST_FIT, *MODELS)
_NO_ESTIMATE = "This model has no finite estimate: the faults are not slowing, or they all came at once."
_OPTIONS = {
    "Periods": (
        Setting("period_unit", "A period is a", "", "the unit of the counts and the costs", UNIT, UNITS),
        Setting(
            "first_day",
            "First day of the first period",
            "first day",
            "a date; the plan then answers in dates",
            rule=NUMBER,
        ),
        Setting(
            "last_day",
            "Last day of observation",
            "last day",
            "a date, if testing went on after the last bug's",
            rule=NUMBER,
        ),
    ),
    "The plan": (
        EARLIEST,
        CURRENCY,
        Setting(
            "model_choice", "Model", "model", "the tested forecast, or one of the paper's models", RECOMMENDED, _CHOICES
        ),
    ),
}


def build() -> bytes:
    book = Book()
    advice = (
        "Paste your counts or bug dates on the Data sheet, and replace the yellow cells. The examples are the paper's."
    )
    front = Front(book, "Release planner (portable)", advice)
    data_sheet(book.page("Data", (14, 26, 3, 78)))
    options = book.page("Options", (50, 22, 62))
    names = ("Workings", "Periods", "Forecast", "Fits", "Search", "Ranges", "Lines", "Dates")
    workings, periods, forecast, fits, search, ranges, lines, dates = hidden = [
        book.page(name, (26,) + (16,) * 10) for name in names
    ]
    for page in hidden:
        page.sheet.sheet_state, page.grows = "hidden", True

    add_text_dates(dates, DATES)
    add_periods(workings, periods)
    add_forecast(forecast)
    add_fits(fits)
    front.page.row = 5
    front.sentence(words.cautions(), "warning", 15, "portable_notice")
    top, costs = front.page.row, front.costs(takes_lengths=True)
    below, front.page.row = front.page.row, top
    front.page.formula(1, '="Your costs, by the "&period_name', f"Your costs, by the {UNIT}", "heading")
    front.page.row = below
    add_life(workings, costs["life"])
    costs["life"] = "life_periods"
    _check(workings, costs)
    optimum = _search(workings, search, costs)
    add_verdict(workings, forecast, costs, optimum)
    next_faults = f"{_left_at('periods')}-{_left_at('(periods+1)')}"
    add_doubts(workings, forecast, costs, next_faults)
    Grid(forecast, "").unname(EARLIER)
    add_field_range(ranges, "best_release", f"INT(ROUND({costs['environment']}*{costs['life']},9))")
    in_force = words.with_the_life(options_sheet(options, _OPTIONS))
    _models(options)

    below, front.page.row = front.page.row, 3
    front.decision(words.decision(workings), words.exit_rule(workings))
    front.page.row, places = below, drawing.add_lines(lines, ranges, _left_at)
    front.rest_of_the_screen(in_force, words.confidence(workings, next_faults), places)
    front.figures(workings, _results(costs, optimum), places)
    front.cost_chart(*drawing.add_cost_curve(lines, 2 * len(places) + 2, optimum.costs, RELEASES))
    return _packed(book.content())


def _packed(content: bytes) -> bytes:
    """Reports are packed for speed, but this is built once."""
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(packed, "w") as target:
        for part in source.infolist():
            target.writestr(part, source.read(part), compresslevel=9)
    return packed.getvalue()


def _left_at(time: str) -> str:
    return f"IF(is_recommended,{still_to_come(time)},{left_by_model(time)})"


def _check(page: Page, at: dict[str, str]) -> None:
    prices, factor = f"{at['testing']}:{at['fix_unmaintained'].partition('!')[2]}", at["environment"]
    problems = {
        f'IF(ISNUMBER({factor}),OR({factor}<0,COUNTIF({prices},">=0")<5),TRUE)': (
            "Give each cost as a number, 0 or more."
        ),
        'AND(life_days>0,period_name="period")': (
            "Give the life as a number of periods, or choose on the Options sheet what a period is."
        ),
        "OR(life_periods<1,life_periods<>INT(life_periods))": (
            "The life must be a whole number of periods, or a length such as 3y, 1.5y or 18 months."
        ),
        f"OR({at['testing']}=0,{at['environment']}=0)": "The cost of testing and the factor a must be above 0.",
        "IF(ISNUMBER(typed_earliest_release),typed_earliest_release<>INT(typed_earliest_release),TRUE)": (
            "The earliest release must be a whole number or a date, or empty."
        ),
        "AND(typed_earliest_release>=20000,is_dated=0)": "The earliest release is a date, so give a first day too.",
        f"NOT({one_of('model_choice', ('', *_CHOICES))})": "Choose a model from the list.",
    }
    plain, known = Grid(page, ""), Grid(page, "has_data")
    plain.value("input_problem", f"IF(has_data,{first_problem(problems)},data_problem)", "")
    plain.value("is_recommended", f"IFERROR(IF({one_of('model_choice', ('', RECOMMENDED))},1,0),1)", 1)
    named = "".join(f'IF(model_choice="{name}",{place},' for place, name in enumerate(MODELS, 1))
    known.value("chosen", f"IFERROR({named}MATCH(MIN(fit_aics),fit_aics,0){')' * len(MODELS)},1)")
    known.value("fitted_omega", "INDEX(fit_omegas,1,chosen)")
    known.value("fitted_rate", "INDEX(fit_rates,1,chosen)")
    known.value("fitted_power", "IF(chosen=3,2,1)")
    known.value("fitted_rise", "IF(chosen=2,1-EXP(-fitted_rate),0)")
    known.value("has_curve", "IF(is_recommended,1,INDEX(fit_finite,1,chosen))", 1)
    no_end = f'IF(lull_rows,"{words.ONLY_A_LULL}","{words.NOT_SLOWING}")'
    refusal = f'IF(is_recommended,IF(is_slowing,"",{no_end}),IF(has_curve,"","{_NO_ESTIMATE}"))'
    plain.value("fit_problem", f'IF(input_problem="",IFERROR({refusal},"{UNSOUND}"),input_problem)', "")
    plain.value("is_ready", 'IF(fit_problem="",1,0)', 1)


def _search(page: Page, rows: Page, costs: dict[str, str]) -> BestCells:
    plain, checked, policy = Grid(page, ""), Grid(page, 'input_problem=""'), example().policy
    months = "12*(YEAR(typed_earliest_release)-YEAR(start_day))+MONTH(typed_earliest_release)-MONTH(start_day)"
    days = 'INT((typed_earliest_release-start_day)/IF(period_name="day",1,7))+1'
    holding = f'IF(period_name="month",{months}+IF(DAY(typed_earliest_release)<DAY(start_day),0,1),{days})'
    checked.value("earliest", f"IF(typed_earliest_release<20000,typed_earliest_release,{holding})", 0)
    checked.value("first_release", "MAX(periods,earliest)", TODAY)
    total = paper.DATA.total + float(example().left(0))
    Grid(page, "has_data").value("all_faults", "IF(is_recommended,faults+SUM(future_mean),fitted_omega)", total)
    # With no end in sight there is no plan, but a close call still prices its two choices.
    checked.value("is_searched", "MAX(is_ready,is_recommended)", 1)
    rows.row = 2
    at = costs | {"valid": "is_searched", "first": "first_release", "total": "all_faults"}
    remaining = Remaining(lambda ahead: _left_at(f"(first_release+{ahead})"), example().left)
    optimum = add_search(rows, 1, at, paper.COSTS, TODAY, total, remaining, RELEASES, STEPS)
    adds_up = "ABS(SUM(future_weight)-1)<1E-9,SUMPRODUCT((each_number<=periods)*each_count)=faults"
    page.put(1, "An empty cell", "body:text")
    page.put(2, None, "body:plain")
    adds_up += f',COUNTIF(B{page.row}:C{page.row},"<=0")=0'
    page.row += 1
    plain.value("is_sound", f"IFERROR(IF(AND({adds_up},IF(is_ready,{optimum.is_sound},TRUE)),1,0),0)", 1)
    searched = f'IF(is_ready,IF({optimum.is_sure},"","{BEYOND}"),fit_problem)'
    plain.value("problem", f'IF(input_problem="",IF(is_sound,{searched},"{UNSOUND}"),input_problem)', "")
    plain.value("has_plan", 'IF(problem="",1,0)', 1)
    plain.value("has_field_range", "has_plan*is_recommended", 1)
    for name, formula, value in (
        ("best_release", optimum.release, policy.release),
        ("more_periods", "best_release-periods", policy.release - TODAY),
        ("best_maintenance", optimum.maintenance, policy.maintenance),
        ("best_cost", optimum.cost, policy.cost),
    ):
        plain.value(name, f'IF(has_plan,{formula},"{ABSENT}")', value)
    return optimum


def _results(costs: dict[str, str], optimum: BestCells) -> dict[str, Cell]:
    predictive, policy = example()
    spent = paper.COSTS.testing * TODAY + paper.COSTS.fix_testing * paper.DATA.total
    now = optimal_policy(predictive.curve, paper.COSTS, TODAY).cost
    mean, low, high = predictive.in_field(policy.release, float(paper.COSTS.exposure(paper.COSTS.life)), 0.9)
    has_rule = "IF(has_rule,break_even<1E+90,FALSE)"
    results = {
        "more": ("has_plan", "more_periods", policy.release - TODAY),
        "release": ("has_plan", "best_release", policy.release),
        "release_date": ("has_plan*is_dated", last_day("best_release"), None),
        "maintenance": ("has_plan", "best_maintenance", policy.maintenance),
        "maintenance_end": ("has_plan*is_dated", "team_day", None),
        "cost": ("has_plan", "best_cost", policy.cost),
        "cost_to_come": ("has_plan", "best_cost-cost_so_far", policy.cost - spent),
        "saving": ("AND(has_plan,first_release=periods)", f"INDEX({optimum.costs},1)-best_cost", now - policy.cost),
        "field_faults": ("has_field_range", "field_mean", mean),
        "field_faults_low": ("has_field_range", "field_low", low),
        "field_faults_high": ("has_field_range", "field_high", high),
        "exit_periods": (has_rule, "rule_periods", words.SUMMARY.exit_periods),
        "exit_faults": (has_rule, "rule_faults", words.SUMMARY.exit_faults),
    }
    return {name: Cell(f'IF({test},{formula},"{ABSENT}")', value) for name, (test, formula, value) in results.items()}


def _models(page: Page) -> None:
    page.heading("The paper's models")
    page.headings("Model", "Total faults", "AIC: the lowest is the best fit")
    for place, name in enumerate(MODELS, 1):
        each = fit(paper.DATA, name)
        omega = f'IF(INDEX(fit_finite,1,{place})=1,INDEX(fit_omegas,1,{place}),"no estimate")'
        page.put(1, name, "body:text")
        page.formula(2, f'=IF(has_data,{omega},"")', each.params["omega"], "body:amount")
        page.formula(3, f'=IF(has_data,INDEX(fit_aics,1,{place}),"")', each.aic, "body:amount")
        page.row += 1
