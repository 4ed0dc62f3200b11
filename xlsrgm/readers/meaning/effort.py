"""The testing done in each period, as effort or as covariates; and a warning if another column shows it falling."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from xlsrgm.core.checks import Floats
from xlsrgm.core.errors import InputError
from xlsrgm.core.messages import option
from xlsrgm.planning.words.wording import amount
from xlsrgm.readers.cells.headings import is_effort
from xlsrgm.readers.cells.numbers import to_number
from xlsrgm.readers.cells.vocabulary import means
from xlsrgm.readers.detection.layout import Layout
from xlsrgm.readers.detection.table import Table
from xlsrgm.readers.meaning.series import numbers, require_rising
from xlsrgm.readers.options import Options
from xlsrgm.readers.sheet import letter

_FALLEN = 0.6  # the last quarter's effort, as a share of that before


class Work(NamedTuple):
    """The last two arguments of `FaultData.from_counts`."""

    effort: Floats | None = None
    covariates: dict[str, Floats] | None = None

    def arranged(self, like_the_counts: Callable[[Floats], Floats]) -> "Work":
        covariates = self.covariates and {name: like_the_counts(values) for name, values in self.covariates.items()}
        return Work(None if self.effort is None else like_the_counts(self.effort), covariates)


NO_WORK = Work()


def read_work(table: Table, layout: Layout, options: Options) -> Work:
    if layout.effort is None and not layout.covariates:
        _warn_of_a_fall(table, layout)
    covariates = {
        table.heading(column) or letter(column): numbers(table, column, options, signed=True)
        for column in layout.covariates
    }
    if len(covariates) < len(layout.covariates):
        raise InputError(f"{table.sheet.source}: two covariates have the same heading. Rename one.")
    if covariates:
        table.note(f"The covariates are {', '.join(map(table.name, layout.covariates))}.")
    return Work(_effort(table, layout, options), covariates)


def _effort(table: Table, layout: Layout, options: Options) -> Floats | None:
    if layout.effort is None:
        return None
    effort, name = numbers(table, layout.effort, options), table.name(layout.effort)
    if means(table.heading(layout.effort), "running"):
        require_rising(table, layout.effort, effort, "the running total falls")
        table.note(f"Effort is the rise of the running total in {name}.")
        return np.diff(effort, prepend=0.0)
    if not effort.any():
        raise InputError(f"{table.sheet.source}: {name} holds no effort at all. Name another with {option('effort')}.")
    rising = effort.size > 7 and (np.diff(effort) >= 0).all() and np.unique(effort).size > 0.7 * effort.size
    if rising and not re.search(r"(?i)\bper\b|/", table.heading(layout.effort)):
        raise InputError(
            f"{table.sheet.source}: the effort in {name} only rises, as a running total does. If it is one, put "
            "'Cumulative' in its heading; if not, put 'per period' there."
        )
    table.note(f"Effort is in {name}: {effort.sum():,.10g} in all.")
    return effort


def _warn_of_a_fall(table: Table, layout: Layout) -> None:
    for index, kind in table.kinds.items():
        if kind != "number" or index in layout.used or not is_effort(table.heading(index)):
            continue
        values = np.array([to_number(cell) or to_number(cell, ",") or 0.0 for cell in table.cells(index)])
        values = np.diff(values, prepend=0.0) if means(table.heading(index), "running") else values
        last = max(2, values.size // 4)
        if values.size > 3 and values[-last:].mean() < _FALLEN * values[:-last].mean():
            table.warn(
                "effort_fell",
                f"{table.heading(index)!r} has fallen from about {amount(values[:-last].mean())} to "
                f"{amount(values[-last:].mean())} a period, so fewer faults may only mean less testing. "
                f"To allow for that, say {option('effort', table.heading(index))}.",
            )
            return
