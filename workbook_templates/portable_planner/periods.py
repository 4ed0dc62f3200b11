"""What was pasted, counts or the dates of bugs, as faults in each period."""

from xlsrgm.core.policy import paper
from xlsrgm.reports.sheets.page import Page

from .grid import Grid, first_problem, one_of
from .texts import UNREAD

PERIODS, DATES = 500, 10_000
UNITS = ("day", "week", "month", "period")
_PASTED = f"Data!$B$2:$B${DATES + 1}"
_ALL = f"{_PASTED},text_days"
_LEAST_DAY = 20_000  # as a serial number, a day in 1954


def last_day(period: str) -> str:
    year, month = "YEAR(start_day)", f"MONTH(start_day)+{period}"
    monthly = f"MIN(DATE({year},{month},DAY(start_day)),DATE({year},{month}+1,0))"
    return f'(IF(period_name="month",{monthly},start_day+IF(period_name="day",1,7)*({period}))-1)'


def found_by(period: str) -> str:
    return f"IF({period}<1,0,INDEX(each_total,MAX({period},1)))"


def _workdays(day: str) -> str:
    return f"(5*INT(({day}-2)/7)+MIN(MOD({day}-2,7)+1,5))"


def _before(day: str) -> str:
    return f'(COUNTIF({_PASTED},"<"&({day}))+IF(has_texts,COUNTIF(text_days,"<"&({day})),0))'


def data_sheet(page: Page) -> None:
    page.formula(1, '=IF(has_dates,"Bug",UPPER(LEFT(period_name,1))&MID(period_name,2,9))', "Week", "head:amount")
    page.formula(2, '=IF(has_dates,"Date","Faults")', "Faults", "head:amount")
    advice = (
        f"Clear the yellow column, and paste from row 2: up to {PERIODS} counts, one a period with 0 for none; or the "
        f"date of each bug, up to {DATES:,}, also as Jira or ISO writes it. The Options sheet says what a period is, "
        "and when the first begins."
    )
    page.put(4, advice, "note")
    for period in range(1, PERIODS + 1):
        page.row = period + 1
        page.put(1, period, "body:whole")
        page.put(2, int(paper.DATA.counts[period - 1]) if period <= paper.DATA.counts.size else None, "input:plain")
    page.name("fault_counts", f"B2:B{PERIODS + 1}")
    page.name("bug_dates", f"B2:B{DATES + 1}")
    page.sheet.freeze_panes = "A2"


def add_periods(workings: Page, rows: Page) -> None:
    plain, today = Grid(workings, ""), paper.DATA.counts.size
    # Programs differ over whether an empty cell that has a format is a number.
    plain.value("pasted_numbers", f'COUNTIF({_PASTED},">0")+COUNTIF({_PASTED},"<=0")', today)
    plain.value("has_texts", f"IFERROR(IF(COUNTA({_PASTED})>pasted_numbers,1,0),0)", 0)
    plain.value("pasted", 'pasted_numbers+IF(has_texts,COUNTIF(text_days,">0"),0)', today)
    plain.value("unread_row", f"IF(has_texts,IFERROR(MATCH({UNREAD},text_days,0)+1,0),0)", 0)
    for name in ("first_day", "last_day", "earliest_release"):
        plain.value(f"typed_{name}", f'IFERROR(IF(LEN({name})=0,0,{name}),"an error")', 0)
    plain.value("has_dates", f"IFERROR(IF(MAX({_ALL})>={_LEAST_DAY},1,0),0)", 0)
    plain.value(
        "period_name",
        'IF(OR(period_unit="",period_unit="period"),IF(has_dates,"week","period"),LOWER(period_unit))',
        "week",
    )
    days = "IF(ISNUMBER({0}),AND({0}<>0,OR({0}<{1},{0}>99999)),TRUE)"
    problems = {
        f"ROWS({_PASTED})<>{DATES}": "Rows of the Data sheet were added or deleted. Undo that, or start a new copy.",
        "unread_row>0": (
            'Cell B"&unread_row&" of the Data sheet is text. Give a number, or a date such as 2021-09-15 or 15/Sep/21. '
            "Convert other dates with Data > Text to Columns, and put a heading in row 1."
        ),
        "OR(COUNTA(Data!$B:$B)-COUNTA(Data!$B$1)<>pasted,ISNUMBER(Data!$B$1))": (
            f"The Data sheet's column B must hold only numbers or dates, in rows 2 to {DATES + 1}."
        ),
        "pasted<3": "Give at least 3 periods and 3 faults on the Data sheet.",
        f"AND(has_dates,MIN({_ALL})<{_LEAST_DAY})": "The Data sheet has both counts and dates. Keep one kind.",
        f"MAX({_PASTED})>99999": "The Data sheet has a number that is neither a count nor a date.",
        f"NOT({one_of('period_name', UNITS)})": "Choose what a period is from the list on the Options sheet.",
        f"OR({days.format('typed_first_day', _LEAST_DAY)},{days.format('typed_last_day', _LEAST_DAY)})": (
            "The first and last days on the Options sheet must be dates, or empty."
        ),
        'AND(typed_first_day<>0,period_name="period")': "A first day needs periods of a day, a week or a month.",
        "AND(typed_last_day<>0,has_dates=0)": "A last day is for the dates of bugs. With counts, leave it empty.",
    }
    plain.value("paste_problem", first_problem(problems), "")
    plain.value("is_dated", 'IF(AND(paste_problem="",OR(has_dates,typed_first_day<>0)),1,0)', 0)
    first = f"INT(MIN({_ALL}))"
    back = f'IF(period_name="week",WEEKDAY({first},3),IF(period_name="month",DAY({first})-1,0))'
    dated = Grid(workings, "is_dated")
    dated.value("start_day", f"IF(typed_first_day=0,{first}-{back},INT(first_day))", 0)
    dated.value("end_day", f"INT(IF(typed_last_day=0,MAX({_ALL}),last_day))", 0)
    dated.value("before_start", f"IF(has_dates,{_before('start_day')},0)", 0)
    checked = Grid(workings, 'paste_problem=""')
    checked.value("periods", 'IF(has_dates,COUNTIF(each_day,"<"&end_day)+1,pasted)', today)

    saturday = "{day}-MOD(WEEKDAY({day},3)-5,7)"
    weekend = f"{_before(f'{saturday}+2')}-{_before(saturday)}"
    cell = f"INDEX(Data!$B$2:$B${PERIODS + 1},{{number}})"
    Grid(rows, 'paste_problem=""').table(
        "each",
        PERIODS,
        {
            "number": range(1, PERIODS + 1),
            "day": f"IF(is_dated,{last_day('{number}')},0)",
            "total": (
                f"IF({{number}}>periods,{{total_above}},IF(has_dates,{_before('MIN({day},end_day)+1')}"
                f"-before_start,{{total_above}}+{cell}))"
            ),
            "count": "{total}-{total_above}",
            "gap": f"IF(OR(has_dates,{{number}}>periods),0,IF(LEN({cell})>0,0,1))",
            "broken": "IF(AND({count}>=0,{count}=INT({count})),0,1)",
            "weekend": f'IF(AND(has_dates,period_name="week",{{number}}<=periods),{weekend},0)',
        },
    )
    checked.value("faults", "SUM(each_count)", paper.DATA.total)
    problems = {
        f"periods>{PERIODS}": f"There are more than {PERIODS} periods. Count in longer ones, or use xlsrgm plan.",
        "SUM(each_gap)>0": "The Faults column has a gap. Type 0 where no fault was found.",
        "SUM(each_broken)>0": "Counts of faults must be whole, and 0 or more.",
        "OR(periods<3,faults<3)": "Give at least 3 periods and 3 faults on the Data sheet.",
    }
    plain.value("data_problem", f'IF(paste_problem="",{first_problem(problems)},paste_problem)', "")
    plain.value("has_data", 'IF(data_problem="",1,0)', 1)

    # Where nobody files bugs at the weekend, a week is complete by Friday.
    eve, end = "INDEX(each_day,periods-1)", "INDEX(each_day,periods)"
    worked = f"({_workdays('end_day')}-{_workdays(eve)})"
    by_workdays = f'AND(period_name="week",SUM(each_weekend)=0,{worked}>0)'
    known = Grid(workings, "has_data")
    known.value("last_width", f"IF(has_dates,IF({by_workdays},{worked}/5,(end_day-{eve})/({end}-{eve})),1)", 1)
    known.value("elapsed", "periods-1+last_width", today)
    known.value("whole_periods", "INT(elapsed)", today)
