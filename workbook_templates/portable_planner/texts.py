"""Dates and lengths that were given as text. Only runs of digits are converted, so the locale plays no part."""

from collections.abc import Iterator
from dataclasses import replace

from openpyxl.worksheet.formula import ArrayFormula

from xlsrgm.core.data.moments import periods_in, spelt_length
from xlsrgm.core.policy import paper
from xlsrgm.reports.sheets.page import Page

from .grid import Grid

UNREAD = '"unread"'
_MONTHS = "/JAN/FEB/MAR/APR/MAY/JUN/JUL/AUG/SEP/OCT/NOV/DEC/"
_YEARS = 1955, 2068  # the readers take a later year of two digits for one of the last century
_SPELLINGS = ("d", "day", "w", "wk", "week", "m", "mo", "month", "q", "quarter", "y", "yr", "year")
_LONGEST_NUMBER = 12


class _Shared(ArrayFormula):
    """A formula that was filled down. As Excel does, the file holds its text only in the first cell."""

    def __init__(self, number: int, cells: str | None = None, text: str | None = None) -> None:
        super().__init__(cells, text)
        self.number = number

    def __iter__(self) -> Iterator[tuple[str, str]]:
        yield from {"t": "shared", **({"ref": self.ref} if self.ref else {}), "si": str(self.number)}.items()


def add_text_dates(page: Page, rows: int) -> None:
    """Names text_days. For each row of bug_dates it has the day of a text, or UNREAD; and "" for all else."""
    # A direct reference would follow a cell that is cut and pasted, and one to the whole column slows some programs.
    text = "INDEX(Data!A2:C2,1,2)"
    slash = f'FIND("/",{text})'
    year = f'VALUE(RIGHT("20"&MID({text},{slash}+5,FIND(" ",{text}&" ",{slash})-{slash}-5),4))'
    month = f'(FIND(UPPER(MID({text},{slash},5)),"{_MONTHS}")+3)/4'
    jira = f"{year}*10000+{month}*100+MIN(VALUE(LEFT({text},{slash}-1)),99)"
    iso = f"VALUE(LEFT({text},4)&MID({text},6,2)&MID({text},9,2))"
    digits = f'IFERROR(IF(MID({text},5,1)&MID({text},8,1)="--",{iso},{jira}),0)'
    month = "MOD(INT(A1/100),100)"
    day = f"DATE(INT(A1/10000),{month},MOD(A1,100))"
    real = f"IF(MONTH({day})={month},{day},{UNREAD})"
    columns = {
        "A": f'=IF(has_texts,IF(ISTEXT({text}),{digits},""),"")',  # as the number YYYYMMDD
        "B": f'=IF(A1="","",IF(AND(A1>{_YEARS[0]}0000,A1<{_YEARS[1]}9999),{real},{UNREAD}))',
    }
    for number, (letter, formula) in enumerate(columns.items()):
        page.sheet[f"{letter}1"] = _Shared(number, f"{letter}1:{letter}{rows}", formula)
        for row in range(2, rows + 1):
            page.sheet[f"{letter}{row}"] = _Shared(number)
    page.name("text_days", f"B1:B{rows}")


def add_life(page: Page, typed: str) -> None:
    """Names life_periods, as `whole_length_of` reads it, or 0; and life_days, the days in any unit that was typed."""
    plain, grid = Grid(page, ""), Grid(page, "life_is_text")
    plain.value("life_is_text", f"IF(ISTEXT({typed}),1,0)", 0)
    grid.value("life_text", f"LOWER(TRIM({typed}))")
    goes_on = 'AND({run_above}={at}-1,ISNUMBER(FIND(MID(life_text&" ",{at},1),"0123456789.")))'
    places = range(1, _LONGEST_NUMBER + 1)
    grid.table("life_digits", len(places), {"at": places, "run": f"IF({goes_on},{{at}},{{run_above}})"})
    grid.value("life_number", "LEFT(life_text,MAX(life_digits_run))")
    grid.value("life_unit", "TRIM(MID(life_text,LEN(life_number)+1,99))")
    grid.value("life_point", 'FIND(".",life_number&".")')
    grid.value("life_decimals", "MID(life_number,life_point+1,99)")
    is_odd = 'OR(life_point=1,life_point=LEN(life_number),ISNUMBER(FIND(".",life_decimals)))'
    amount = "VALUE(LEFT(life_number,life_point-1)&life_decimals)/10^LEN(life_decimals)"
    grid.value("life_amount", f"IF({is_odd},0,{amount})")
    days = [f'IF(OR(life_unit="{each}",life_unit="{each}s"),{_days_in(each)},0)' for each in _SPELLINGS]
    grid.table("life_spelt", len(days), {"days": days})
    grid.value("life_days", "SUM(life_spelt_days)", 0)
    periods = "0"
    for unit in ("month", "week", "day"):
        periods = f'IF(period_name="{unit}",life_amount*life_days/{_days_in(unit)},{periods})'
    grid.value("life_exact", f'IFERROR(IF(OR(life_unit="period",life_unit="periods"),life_amount,{periods}),0)')
    to_even = "IF(life_exact-INT(life_exact)=0.5,2*ROUND(life_exact/2,0),ROUND(life_exact,0))"
    spelt = f'IF(life_unit="",life_amount,IF(life_exact>0,MAX({to_even},1),0))'
    plain.value("life_periods", f"IF(life_is_text,{spelt},IF(ISNUMBER({typed}),{typed},0))", paper.COSTS.life)


def _days_in(spelling: str) -> float | None:
    length = spelt_length(f"1{spelling}")
    assert length
    return periods_in(*length, replace(paper.DATA, unit="day"))
