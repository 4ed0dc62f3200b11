"""What a check is given, what it gives back, and how that reaches the user."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from xlsrgm.core.checks import Floats, Ints
from xlsrgm.core.messages import Message
from xlsrgm.readers.advice import ContradictionError, Remedy, Trial, with_advice
from xlsrgm.readers.cells.headings import IDENTIFIER
from xlsrgm.readers.detection.columns import keys_of
from xlsrgm.readers.detection.layout import Layout
from xlsrgm.readers.detection.table import Table
from xlsrgm.readers.meaning.binning import within_bounds
from xlsrgm.readers.options import Options


class Finding(NamedTuple):
    """`miscounts` is set where the count is sure to be wrong."""

    code: str
    text: str
    remedies: Sequence[Remedy] = ()
    miscounts: bool = False


@dataclass(frozen=True)
class Case:
    """The rows that the filters keep, and what their columns mean. `whole` is the table before the filters."""

    table: Table
    layout: Layout
    whole: Table
    options: Options


@dataclass(frozen=True)
class BugList(Case):
    """`days` has each row's day."""

    days: Ints

    @cached_property
    def observed(self) -> Ints:
        """The positions of those between the start and the end."""
        return within_bounds(self.days, self.options)

    @cached_property
    def ids(self) -> Floats:
        """The number in each bug's id, if they have such. Other columns may hold keys too, such as test cases."""
        named = sorted(self.layout.profile.identifiers, key=lambda each: (each.role != IDENTIFIER, not each.is_unique))
        column = next((each for each in named if each.keys.size), None)
        ids = keys_of(self.table.cells(column.index)) if column else np.array([])
        return ids if np.unique(ids).size >= 0.9 * ids.size else ids[:0]

    @cached_property
    def order(self) -> Ints:
        """In which the bugs were logged: that of their ids, or else of their rows."""
        return np.argsort(self.ids, kind="stable") if self.ids.size else np.arange(self.days.size)


AnyCase = TypeVar("AnyCase", bound=Case)


def report(case: AnyCase, checks: Iterable[Callable[[AnyCase], Finding | None]], trial: Trial | None) -> None:
    """A user who names the column gets a warning in place of a refusal. A trial reading has no `trial` of its own."""
    options = case.options
    for finding in filter(None, (check(case) for check in checks)):
        if finding.miscounts and (trial is None or options.column is None and options.shape is None):
            text = Message(f"{case.table.sheet.source}: {finding.text}", finding.code)
            raise ContradictionError(text, finding.remedies, is_of_rows=isinstance(case, BugList))
        case.table.warn(finding.code, with_advice(finding.text, finding.remedies, options, trial))
