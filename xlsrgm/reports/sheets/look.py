"""Colours and number formats, shared by reports and templates."""

import re

from xlsrgm.planning.words import colours
from xlsrgm.reports.sheets.xml_text import storable

INK, ACCENT, MUTED, WARNING = "1F3A5F", "2A78C2", "5F6B7A", "9A4A00"
PANEL, BAND, RULE, INPUT = "EAF2FB", "C9DEF4", "D9DEE5", "FFF6D6"
SERIES = (ACCENT, "D9772B", "3C9D6B", "8B5FBF", "B8404F")
EXPECTED = "8DB8E4"
MARKS = ("C4631A", "2E8557", "8B5FBF", "B8404F")  # today, the release, the team leaving, a jump
BLUE, GREEN, AMBER, RED, GREY = colours.BLUE, colours.GREEN, colours.AMBER, colours.RED, colours.GREY
VERDICTS = colours.VERDICTS
# The worst first: two for the serious levels, and then the others.
SEVERITIES = ("8E1B1B", "E0703C", "6C9BD0", "B9CFE8", "D5DAE1", "9AA5B1", "7FB8A4", "B5A2D0")

FORMATS = {
    "text": "General",
    "plain": "General",
    "whole": "#,##0",
    "amount": "#,##0.00",
    "money": '[>=10000]#,##0,"k";[>=100]#,##0;0.0',  # only the digits that a forecast can know
    "fraction": "0.000",
    "precise": "0.000000",
    "small": "0.00000000",
    "scientific": "0.000E+00",
    "percent": "0.0%",
    "date": "yyyy-mm-dd",
}
_LONGEST_CURRENCY = 30


def rounded(kind: str) -> str:
    return "money" if kind == "amount" else kind


def in_currency(number_format: str, currency: str) -> str:
    """A currency too long to repeat in each section of a format, which has at most 255 characters, is left out."""
    sign = re.sub(r'["\\;]|[^\S ]', "", storable(currency)).strip()
    if not 0 < len(sign) <= _LONGEST_CURRENCY:
        return number_format
    shape = rf'\1\2" {sign}"' if sign[-1].isalpha() else rf'\1"{sign}"\2'
    return ";".join(re.sub(r"^(\[.*?\]|)(.+)", shape, section) for section in number_format.split(";"))


def fitting_kind(kind: str, value: object) -> str:
    """The format that shows a value of this kind in an ordinary column, with no #### and no lost digits."""
    if kind in ("text", "date", "percent") or not isinstance(value, int | float):
        return kind
    size = abs(value)
    if size >= (1e11 if kind == "whole" else 1e12) or kind == "precise" and 0 < size < 1e-4:
        return "scientific"
    if kind == "money":
        return "whole" if value <= -100 or value == 0 else kind
    if size >= 1e6 or kind == "precise" and value == int(value):
        return "whole"
    if kind == "precise":
        return "plain" if value == float(f"{value:.7g}") else "small" if size < 1 else "amount" if size >= 1e4 else kind
    return "amount" if kind == "plain" and value != round(value, 4) else kind
