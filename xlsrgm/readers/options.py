"""The options that override the reader's guesses. This module is light enough for `--help` to import."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from xlsrgm.core.errors import InputError, suggest
from xlsrgm.core.messages import option
from xlsrgm.readers.sheet import text_of

SHAPES = {
    "counts": "faults in each period",
    "cumulative": "running totals",
    "intervals": "times between failures",
    "times": "failure times",
    "dates": "one fault a row, by date",
}
REJECTED = "rejected"  # what `drop` takes with no column


def _option(description: str, *choices: str) -> Any:
    return field(default=None, metadata={"help": description, "choices": choices})


@dataclass(frozen=True)
class Options:
    sheet: Any = _option("the sheet to read, by name; A+B joins several")
    column: Any = _option("the column of faults, times or dates: its heading, letter or number; A+B joins several")
    shape: Any = _option("what that column holds", *SHAPES)
    time_column: Any = _option("the column that dates or numbers the periods; 'none' counts the rows")
    time_as: Any = _option("whether that column holds cumulative times or each period's length", "ends", "lengths")
    date_marks: Any = _option("whether a period's date is its first or its last day", "start", "end")
    header_row: Any = _option("the row of the headings; 0 if there is none")
    direction: Any = _option("the way that periods run", "down", "across")
    by: Any = _option("the period in which dated faults are counted (default: week)", "day", "workday", "week", "month")
    start: Any = _option("the first day of observation, as YYYY-MM-DD")
    end: Any = _option("the last day of observation, or for failure times the time at which it stopped")
    keep: Any = _option("keep only rows with COLUMN=VALUE, where * and ? are wildcards; may be repeated")
    drop: Any = _option("leave out rows with COLUMN=VALUE, or 'rejected' for duplicates and the like; may be repeated")
    date_order: Any = _option("the order of day, month and year in dates", "dmy", "mdy", "ymd")
    language: Any = _option("the language of month names, such as pl or fr")
    decimal: Any = _option("the decimal mark", ".", ",")
    separator: Any = _option("the character between a text file's columns; 'tab' for a tab")
    encoding: Any = _option("a text file's encoding, such as cp1252 or cp932")
    effort: Any = _option("the column of testing done in each period, such as tests run or hours")
    covariates: Any = _option("for fit: the columns that explain each period's faults, such as E,F")
    severity: Any = _option("the column of each bug's severity (default: Severity, else Priority, else labels)")

    def __post_init__(self) -> None:
        for each in fields(self):
            value, choices = getattr(self, each.name), each.metadata["choices"]
            if value is not None and choices:
                choice = str(value).strip().lower()
                if choice not in choices:
                    known = ", ".join(map(repr, choices))
                    raise InputError(f"{option(each.name)} must be one of {known}, not {value!r}.")
                object.__setattr__(self, each.name, choice)
        if self.header_row is not None:
            if not str(self.header_row).isdecimal():
                raise InputError(
                    f"{option('header_row')} must be a row number, or 0 for none, not {self.header_row!r}."
                )
            object.__setattr__(self, "header_row", int(self.header_row))

    def conditions(self, name: str) -> dict[str, list[str]]:
        """`keep` or `drop` by column, from {"Type": "Bug"}, {"Type": ["Bug", "Defect"]}, "Type=Bug" or a list of them.

        "rejected" comes under the column "".
        """
        given = getattr(self, name)
        conditions: dict[str, list[str]] = {}
        for each in [] if given is None else given if isinstance(given, list | tuple) else [given]:
            if isinstance(each, Mapping):
                for key, value in each.items():
                    values = value if isinstance(value, list | tuple | set) else [value]
                    conditions.setdefault(str(key), []).extend(map(text_of, values))
                continue
            column, equals, value = (part.strip() for part in str(each).partition("="))
            if not equals and name == "drop" and column.casefold() == REJECTED:
                column, value = "", REJECTED
            elif not equals:
                examples = f"'Status=Deferred', or as {REJECTED!r}" if name == "drop" else "'Issue Type=Bug'"
                raise InputError(f"{option(name)} must be written as COLUMN=VALUE, such as {examples}, not {each!r}.")
            conditions.setdefault(column, []).append(value)
        return conditions


OPTION_NAMES = tuple(each.name for each in fields(Options))


def options_from(values: Mapping[str, Any]) -> Options:
    for name in values:
        if name not in OPTION_NAMES:
            raise InputError(
                f"{name!r} is not a reading option.{suggest(name, OPTION_NAMES)} They are {', '.join(OPTION_NAMES)}."
            )
    return Options(**values)
