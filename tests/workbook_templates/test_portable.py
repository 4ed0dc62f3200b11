"""The portable planner, in a LibreOffice that has no extension."""

import csv
import re
from dataclasses import replace
from datetime import date, timedelta
from importlib.resources import files
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import xlsrgm
from tests.calc_host import Calc, error_cells, named
from tests.workbook_templates.portable_mirror import Cut, Sheet, difference, simulated
from xlsrgm.core.data import moments
from xlsrgm.core.policy import paper
from xlsrgm.core.policy.search import Policy
from xlsrgm.planning.analysis import Analysis
from xlsrgm.planning.answers.exit_rule import criterion_for
from xlsrgm.workbook_templates.portable_planner.fits import MODELS

pytestmark = pytest.mark.slow
SHIPPED = files("xlsrgm.workbook_templates") / "portable.xlsx"
EXAMPLES = Path(__file__).parents[2] / "examples"
EXCEL_2010 = (
    "ABS AND BETADIST COUNTA COUNTIF DATE DAY EXACT EXP FIND FIXED GAMMALN IF IFERROR INDEX INT ISNUMBER ISTEXT LEFT "
    "LEN LN LOWER MATCH MAX MID MIN MOD MONTH NOT OR RIGHT ROUND ROUNDUP ROWS SMALL SQRT SUM SUMPRODUCT TANH TEXT "
    "TRIM UPPER VALUE WEEKDAY YEAR"
)


@pytest.fixture(scope="module")
def planner(tmp_path_factory):
    office = Calc(tmp_path_factory.mktemp("plain"), python=None)
    yield office.open(SHIPPED)
    office.close()


def answer(planner, counts, costs=paper.COSTS, model="geometric"):
    sheets, values = planner.Sheets, [*counts, *[""] * (1000 - len(counts))]
    sheets.getByName("Data").getCellRangeByName("B2:B1001").DataArray = tuple((value,) for value in values)
    sheets.getByName("Plan").getCellRangeByName("B7:B13").DataArray = tuple((x,) for x in costs.used().values())
    named(planner, "model_choice").String = model
    assert error_cells(planner) == []
    if named(planner, "best_release").String == "n/a":
        return f"{named(planner, 'plan_decision').String} {named(planner, 'plan_confidence').String}"
    return tuple(named(planner, f"best_{name}").Value for name in ("release", "maintenance", "cost"))


def weekly(counts):
    return replace(xlsrgm.FaultData.from_counts(counts), unit="week")


def by_the_core(counts, costs, model):
    fit = xlsrgm.fit(xlsrgm.FaultData.from_counts(counts), model)
    best = xlsrgm.optimal_policy(fit, costs, earliest=len(counts))
    return best.release, best.maintenance, pytest.approx(best.cost, rel=1e-6)


def test_it_gives_the_papers_policy_and_the_cores(planner):
    counts = paper.DATA.counts.tolist()
    assert answer(planner, counts) == (90, 34, pytest.approx(2324.25, abs=0.005))
    for place, model in enumerate(MODELS):
        assert answer(planner, counts, model=model) == by_the_core(counts, paper.COSTS, model)
        aic = planner.NamedRanges.getByName("fit_aics").ReferredCells.DataArray[0][place]
        assert aic == pytest.approx(xlsrgm.fit(paper.DATA, model).aic, rel=1e-9)
    best = xlsrgm.compare(paper.DATA, MODELS)[0].name
    assert answer(planner, counts, model="best fit") == by_the_core(counts, paper.COSTS, best)


def test_random_cases_agree_with_the_core_or_are_flagged(planner):
    random, flagged = np.random.default_rng(15), []
    for case in range(50):
        periods, shape = int(random.integers(5, 300)), random.choice([1, 1.5, 2])
        truth = xlsrgm.model(
            "gamma", omega=10 ** random.uniform(1.5, 3.5), shape=shape, rate=shape * random.uniform(0.5, 4) / periods
        )
        counts = random.poisson(np.diff(truth.mean(np.arange(periods + 1)))).tolist()
        prices = (10 ** random.uniform([-0.3, -1, 0, 0.5, 1], [1.3, 1, 1, 1.7, 2.3])).tolist()
        costs = xlsrgm.Costs(*prices, int(random.integers(10, 700)), float(random.choice([0.3, 0.7, 1, 1.25, 2, 3])))
        shown = answer(planner, counts, costs, model := MODELS[case % 3])
        if not isinstance(shown, str):
            assert shown == by_the_core(counts, costs, model), case
        elif "no finite estimate" in shown:
            assert xlsrgm.fit(xlsrgm.FaultData.from_counts(counts), model).status == "unbounded", case
        else:
            flagged.append(shown)
    assert len(flagged) <= 8 and all("beyond" in reason for reason in flagged), flagged


@pytest.mark.parametrize(
    ("counts", "costs", "reason"),
    [
        ([2, 4, 5, 9, 11, 15], paper.COSTS, "no finite estimate"),
        ([9, 0, 0, 0], paper.COSTS, "no finite estimate"),
        ([9, 14, "", 8, 3], paper.COSTS, "gap"),
        ([9, 14, "x", 8, 3], paper.COSTS, "Cell B4 of the Data sheet is text"),
        ([9, 4.5, 3, 1], paper.COSTS, "whole"),
        ([], paper.COSTS, "at least 3"),
        ([46027, 46040, 46050, 3], paper.COSTS, "both counts and dates"),
        ([1] * 501, paper.COSTS, "more than 500 periods"),
        ([9, 5, 3, 1], xlsrgm.Costs(0, 1, 5, 10, 50, 200), "above 0"),
        ([100 - n // 5 for n in range(50)], xlsrgm.Costs(0.1, 1, 5, 100, 500, 400), "beyond"),
        ([100 - n // 5 for n in range(50)], xlsrgm.Costs(900, 1, 5, 10, 50, 5000), "beyond"),
    ],
)
def test_it_gives_a_reason_and_no_policy(planner, counts, costs, reason):
    assert reason in answer(planner, counts, costs)


def test_it_uses_only_plain_functions_of_excel_2010():
    cells = [
        cell for sheet in openpyxl.load_workbook(SHIPPED) for row in sheet for cell in row if cell.data_type == "f"
    ]
    assert {name for cell in cells for name in re.findall(r"([\w.]+)\(", cell.value)} <= set(EXCEL_2010.split())
    assert max(len(cell.value) for cell in cells) <= 8192 and not any(":INDEX(" in cell.value for cell in cells)
    assert max(len(text) for cell in cells for text in cell.value.split('"')[1::2]) <= 255


def by_its_own_method(data, costs):
    predictive = Cut(data).forecast
    best = xlsrgm.optimal_policy(predictive.curve, costs, earliest=int(np.ceil(data.duration)))
    field = predictive.in_field(best.release, float(costs.exposure(costs.life)), 0.9)
    return (best.release, best.maintenance, pytest.approx(best.cost, rel=1e-8)), pytest.approx(field, rel=1e-7)


def in_the_field(planner):
    return tuple(named(planner, f"plan_field_faults{end}").Value for end in ("", "_low", "_high"))


def test_by_default_it_says_what_a_plan_says(planner):
    said = xlsrgm.plan(replace(paper.DATA, unit="week"), paper.COSTS).summary
    assert answer(planner, paper.DATA.counts.tolist(), model="") == (73, 53, pytest.approx(said.cost))
    assert named(planner, "plan_decision").String == said.decision
    assert f"Exit rule: {said.exit_rule}".startswith(named(planner, "plan_exit_rule").String + " Even odds")
    assert (
        named(planner, "verdict").String == "keep_testing" and said.details in named(planner, "plan_confidence").String
    )
    assert in_the_field(planner) == pytest.approx((said.field_faults, said.field_faults_low, said.field_faults_high))
    assert named(planner, "portable_notice").String == ""


def test_its_arithmetic_is_exact_for_a_forecast_without_the_models(planner):
    random, answered = np.random.default_rng(23), 0
    for case in range(30):
        periods = int(random.integers(10, 120))
        means = 10 ** random.uniform(0.7, 1.8) * np.exp(-np.arange(periods) / periods * random.uniform(1, 4))
        counts = random.poisson(random.gamma(means / 1.5, 1.5)).tolist() + [0, 0] * (case % 3 == 0)
        prices = (10 ** random.uniform([0.3, -0.5, 0, 1, 1.4], [1.3, 1, 0.9, 1.4, 2])).tolist()
        costs = xlsrgm.Costs(*prices, int(random.integers(20, 300)), float(random.choice([0.7, 1, 1.5, 2])))
        if not isinstance(shown := answer(planner, counts, costs, "recommended"), str):
            assert (shown, in_the_field(planner)) == by_its_own_method(weekly(counts), costs), case
            answered += 1
    assert answered >= 24


BUSY = [90, 80, 77, 70, 61, 60, 52, 50, 44, 41, 37, 35]
NOISY = [90, 50, 97, 45, 71, 30, 62, 25, 44, 18, 37, 20]


@pytest.mark.parametrize(
    ("counts", "testing", "currency", "words"),
    [
        (NOISY, 125, "", "Keep testing"),
        ([*NOISY, 0, 0], 60, "", "Keep testing"),
        ([*BUSY, 0, 0], 60, "", "Keep testing"),
        ([30, 18, 25, 12, 17, 8, 11, 4, 5, 2], 22, "$", "the costs say to stop"),
        ([*NOISY, 0, 0], 100, "EUR", "the costs say to go on"),
        ([*NOISY, 0, 0], 150, "EUR", "only a pause"),
        ([*BUSY, 0, 0], 900, "", "Release now"),
        ([9] * 12, 100, "", "no end is in sight"),
        ([60, 25, 9], 2, "", "3 weeks found 94 faults"),
    ],
)
def test_it_leads_with_a_plans_verdict_in_its_words(planner, counts, testing, currency, words):
    data, costs = replace(xlsrgm.FaultData.from_counts(counts), unit="week"), replace(paper.COSTS, testing=testing)
    said = xlsrgm.plan(data, costs, currency=currency).summary
    named(planner, "currency_sign").String = currency
    try:
        answer(planner, counts, costs, "recommended")
        shown = named(planner, "plan_decision").String
    finally:
        named(planner, "currency_sign").String = ""
    assert named(planner, "verdict").String == said.verdict and words in shown
    if Analysis(data).predictive.shares:  # the models have a share, which moves a plan's costs
        assert shown.partition(".")[0] == said.decision.partition(".")[0]
    else:
        assert shown == said.decision


@pytest.mark.parametrize("empty", [1, 2, 3])
def test_a_possible_pause_slows_the_fall_as_in_a_plan(planner, empty):
    counts, costs = [40, 37, 33, 30, 28, 24, 22, 20, 17, 16, 14, 13] + [0] * empty, replace(paper.COSTS, testing=20)
    said = xlsrgm.plan(xlsrgm.FaultData.from_counts(counts), costs).summary
    assert answer(planner, counts, costs, "recommended")[0] == pytest.approx(said.release, abs=2)
    assert named(planner, "verdict").String == said.verdict
    assert empty > 2 or said.verdict == "keep_testing"


@pytest.mark.parametrize("seed", range(6))
def test_an_empty_period_makes_nothing_worse(planner, seed):
    random = np.random.default_rng(seed)
    means = 10 ** random.uniform(1, 2) * np.exp(-np.linspace(0, random.uniform(0.5, 2), random.integers(8, 40)))
    counts = BUSY if seed == 0 else random.poisson(means).tolist()
    costs, before = replace(paper.COSTS, testing=float(np.mean(counts[-4:]) * random.uniform(2, 9))), None
    for empty in range(7):
        has_plan = not isinstance(answer(planner, counts + [0] * empty, costs, "recommended"), str)
        mean, rate = (np.ravel(cells(planner, f"future_{key}").DataArray) for key in ("mean", "rate"))
        ahead = -np.expm1(-np.outer(np.geomspace(0.1, 1e5, 99), rate)) @ mean
        verdict = named(planner, "verdict").String
        now = (has_plan, named(planner, "rule_is_met").Value, verdict != "keep_testing", verdict == "release")
        if before:
            assert np.all(ahead <= before[0]) and np.all(np.array(now) >= before[1]), empty
        before = ahead, now


def cells(planner, name):
    return planner.NamedRanges.getByName(name).ReferredCells


@pytest.mark.parametrize("counts", [[10, 11, 9, 10, 12, 10, 9, 11], [1] + [8] * 19, [9] * 12 + [0, 0]])
def test_faults_that_are_not_slowing_get_a_rule_and_no_date(planner, counts):
    shown, led = answer(planner, counts, model="recommended"), f"the last 8 weeks found {sum(counts[-8:])} faults"
    assert shown.startswith(f"Keep testing: {led}, and the rule allows 2. Faults") and "no end" in shown
    assert "Release once 8 weeks in a row find 2 faults or fewer" in named(planner, "plan_exit_rule").String


@pytest.mark.parametrize(
    ("unit", "weekdays", "last"),
    [("week", 7, 150), ("week", 5, 148), ("week", 5, 144), ("month", 7, 170), ("day", 7, 99)],
)
def test_bug_dates_are_counted_as_the_reader_counts_them(planner, tmp_path, unit, weekdays, last):
    offsets = np.random.default_rng(1).exponential(last / 3, 300).astype(int).tolist()
    days = [date(2026, 1, 7) + timedelta(offset) for offset in [0, last, *offsets] if offset <= last]
    days = [day for day in days if day.weekday() < weekdays]
    (tmp_path / "bugs.csv").write_text("Created\n" + "\n".join(map(str, days)))
    data, costs = xlsrgm.read(tmp_path / "bugs.csv", by=unit), replace(paper.COSTS, testing=9, life=60)
    named(planner, "period_unit").String = unit
    try:
        shown = answer(planner, [(day - date(1899, 12, 30)).days + 0.4 for day in days], costs, "recommended")
        assert shown == by_its_own_method(data, costs)[0]
        rule = criterion_for(named(planner, "break_even").Value, week={"day": 7, "week": 1, "month": 7 / 30.44}[unit])
        assert (named(planner, "plan_exit_periods").Value, named(planner, "plan_exit_faults").Value) == rule
        labels = [label for (label,) in planner.Sheets.getByName("Plan").getCellRangeByName("A6:A9").DataArray]
        assert all(unit in label for label in labels[:3])
        assert f"({data.calendar.last_day(int(shown[0]))})" in named(planner, "release_text").String
    finally:
        named(planner, "period_unit").String = "week"


def test_counts_with_a_first_day_get_dates(planner):
    named(planner, "first_day").Value, named(planner, "earliest_release").Value = 46027, 46027 + 7 * 99 + 3
    try:
        assert answer(planner, paper.DATA.counts.tolist(), model="recommended")[0] == 100
        assert f"week 100 ({date(2026, 1, 4) + timedelta(700)})" in named(planner, "plan_decision").String
        assert named(planner, "options_in_force").String.endswith(": first day, earliest release.")
    finally:
        named(planner, "first_day").Formula = named(planner, "earliest_release").Formula = ""


def beside_a_plan(planner, data, pasted, costs, model=None):
    """How it differs from the real plan, and its notice."""
    shown = answer(planner, pasted, costs, model or "")
    policy = None if isinstance(shown, str) else Policy(int(shown[0]), int(shown[1]), shown[2])
    differs = difference(xlsrgm.plan(data, costs, model), named(planner, "verdict").String, policy)
    return differs, named(planner, "portable_notice").String


@pytest.mark.parametrize("seed", [34, 35, 36])
def test_it_agrees_with_a_real_plan_or_says_that_it_may_not(planner, seed):
    random, seen = np.random.default_rng(seed), set()
    for case, counts in enumerate(each for each in simulated(seed, 20) if each.sum() >= 10):
        testing = 5 * (counts[-8:].mean() + 0.2) * 10 ** random.uniform(0, 1.2)
        costs, data = xlsrgm.Costs(testing, testing / 2, 5, 10, 50, 104), weekly(counts)
        differs, notice = beside_a_plan(planner, data, counts.tolist(), costs)
        assert "live planner" in notice or not any(differs), (case, differs)
        assert "verdict" in notice or not differs.verdict, case
        sheet = Sheet(Cut(data), costs)  # which stands for the workbook in the benchmark
        assert (named(planner, "verdict").String, named(planner, "doubt").Value) == (sheet.verdict, sheet.doubt), case
        seen.add((any(differs), "live planner" in notice))
    assert {(True, True), (False, False)} <= seen


def test_with_a_named_model_it_agrees_with_that_plan_or_says_that_it_may_not(planner):
    random, quiet = np.random.default_rng(37), 0
    for case, counts in enumerate(each for each in simulated(37, 24) if each.sum() >= 10):
        testing = 5 * (counts[-8:].mean() + 0.2) * 10 ** random.uniform(-0.3, 1)
        costs = xlsrgm.Costs(testing, testing / 2, 5, 10, 50, 104)
        differs, notice = beside_a_plan(planner, weekly(counts), counts.tolist(), costs, MODELS[case % 3])
        assert "live planner" in notice or not any(differs) or named(planner, "verdict").String == "n/a", case
        quiet += "live planner" not in notice
    assert quiet >= 6


def test_the_tutorials_export_pasted_as_it_is_gets_the_notice(planner):
    data = xlsrgm.read(EXAMPLES / "jira.csv", keep="Issue Type=Bug", end="2026-05-10")
    with open(EXAMPLES / "jira.csv", newline="") as stream:
        created = [row["Created"] for row in csv.DictReader(stream) if row["Issue Type"] == "Bug"]
    named(planner, "last_day").Value = (date(2026, 5, 10) - moments.SERIAL_ZERO).days
    try:
        differs, notice = beside_a_plan(planner, data, created, xlsrgm.Costs(6500, 1200, 480, 4000, 9000, "3y", 1.5))
        assert np.ravel(cells(planner, "each_count").DataArray)[:18].tolist() == data.counts.tolist()
    finally:
        named(planner, "last_day").Formula = ""
    assert differs.cost_shown and "live planner" in notice


LULL = [round(60 * 0.975**week * (0.6, 1.1, 1.3, 0.9)[week % 4]) for week in range(60)] + [1, 0, 1, 1]
LONG_TAIL = np.round(1500 / (1 + 1.5 * np.arange(0.5, 42)) ** 1.5).astype(int).tolist()
REGULAR = np.round(-np.diff(2750 * np.exp(-np.arange(61) / 25))).astype(int).tolist()  # 2,500 faults


@pytest.mark.parametrize(
    ("counts", "testing", "kind", "words"),
    [
        (REGULAR, 2, "cost_followed", "live planner"),  # the models have nearly all of the forecast
        (LONG_TAIL, 2, "cost_followed", "live planner"),  # so they have, though the sheet's three fit badly
        ([*NOISY, 30, 9, 22, 5], 200, "verdict", "another verdict"),  # one ordinary period would overturn it
        (LULL, 2, "cost_followed", "live planner"),  # a pause that began before the last fault
    ],
)
def test_each_cause_of_a_difference_gets_the_notice(planner, counts, testing, kind, words):
    differs, notice = beside_a_plan(planner, weekly(counts), counts, replace(paper.COSTS, testing=testing))
    assert getattr(differs, kind) and words in notice


@pytest.mark.parametrize("unit", ["day", "week", "month"])
def test_a_life_is_read_as_a_plan_reads_it(planner, unit):
    data = replace(paper.DATA, unit=unit)
    spellings = "d day w wk week m mo month q quarter y yr year period"
    lengths = [f"7{each}{end}" for each in spellings.split() for end in ("", "s")]
    answer(planner, [9, 5, 3, 1])
    named(planner, "period_unit").String, life = unit, planner.Sheets.getByName("Plan").getCellRangeByName("B12")
    try:
        for text in [*lengths, "2y", "2.5w", "3.5 d", " 3  Years ", "0.01d", "1.25Y"]:
            life.String = text
            assert named(planner, "life_periods").Value == replace(paper.COSTS, life=text).placed(data).life, text
    finally:
        named(planner, "period_unit").String = "week"


def test_a_length_gives_the_policy_of_its_periods_and_needs_their_unit(planner):
    counts, costs = paper.DATA.counts.tolist(), replace(paper.COSTS, life="3y")
    assert answer(planner, counts, costs) == by_the_core(counts, replace(costs, life=157), "geometric")
    assert named(planner, "options_in_force").String.endswith("A life of 3y is 157 weeks.")
    life = planner.Sheets.getByName("Plan").getCellRangeByName("B12")
    for text in ("y", "3x", "1,5y", "1.2.3y", ".5y", "3.y", "-3y", "0y", "3y 2m", "2.5", "3*", "=", "9" * 20):
        life.String = text
        assert "a length such as 3y" in named(planner, "input_problem").String and not error_cells(planner), text
    named(planner, "period_unit").String = "period"
    try:
        assert "what a period is" in answer(planner, counts, costs)
    finally:
        named(planner, "period_unit").String = "week"


def test_dates_as_text_count_as_real_ones_do(planner):
    offsets = np.random.default_rng(2).exponential(130, 400).astype(int).tolist()
    days = [date(2023, 11, 1) + timedelta(offset) for offset in offsets]
    serials = [(day - moments.SERIAL_ZERO).days for day in days]
    forms = (
        *("{0:%d/%b/%y} 12:43", "{0.day}/{0:%b/%y} 1:43 PM", "{0:%d/%b/%Y} 23:59", "{0.day}/{0:%b/%Y}", "{0:%d/%b/%y}"),
        *("{0}", "{0} 08:15", "{0}T23:43:10Z", "{0}T00:10:00.000+0200"),
    )
    texts = [forms[at % len(forms)].format(day) for at, day in enumerate(days)]
    expected = answer(planner, serials, model=""), cells(planner, "each_count").DataArray
    # A spreadsheet in German converts "Sep" as it is pasted, but leaves "Oct" as text.
    mixed = [serial if serial % 3 else text.upper() for serial, text in zip(serials, texts, strict=True)]
    for pasted in (mixed, texts):
        assert (answer(planner, pasted, model=""), cells(planner, "each_count").DataArray) == expected
    assert [day for (day,) in cells(planner, "text_days").DataArray if day] == serials


@pytest.mark.parametrize(
    "text",
    [
        *("Created", "09/10/2021", "15.09.2021", "15/Okt/21", "31/Sep/21", "29/Feb/23", "0/Sep/21", "115/Sep/21"),
        *("15/Sep/202", "15/Sep/99", "15/Sep", "2021-13-01", "2021-9-5", "1021-09-15", "44454", " ", "*"),
    ],
)
def test_other_text_is_named_with_what_to_do(planner, text):
    said = answer(planner, ["15/Sep/21 12:43", 44460, text, "2021-10-20", "1/Nov/21"])
    assert "Cell B4 of the Data sheet is text" in said and "Text to Columns" in said


def test_a_pasted_date_has_room_for_its_time():
    assert openpyxl.load_workbook(SHIPPED)["Data"].column_dimensions["B"].width >= len("09/15/2021 12:43:00 PM") + 2
