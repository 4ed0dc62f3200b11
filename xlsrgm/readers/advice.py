"""Errors that an option may cure. An option is advised only once a trial reading has shown that it works."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

from xlsrgm.core.data.faults import FaultData
from xlsrgm.core.errors import InputError
from xlsrgm.core.messages import Message, code_of, joined, option
from xlsrgm.readers.options import Options

Trial = Callable[[Options], FaultData]


class Remedy(NamedTuple):
    """An option to try, and the words that lead up to it. `keep` and `drop` add to those that were given."""

    lead_in: str
    option: str
    values: Sequence[str]
    shape: str | None = None  # that goes with a column
    total: int | None = None  # the faults that it must read, if they are known
    is_implied: bool = False  # so surely right that it is applied without asking

    def applied(self, options: Options) -> Options:
        if self.option not in ("keep", "drop"):
            return replace(options, **{"shape": self.shape or options.shape, self.option: self.values[0]})
        given = [f"{column}={x}" for column, values in options.conditions(self.option).items() for x in values]
        return replace(options, **{self.option: [*given, *self.values]})


class RecoverableError(InputError):
    """Its text is the problem, and what to do by hand. The remedies are the plausible ones, not yet tried."""

    def __init__(self, text: str, remedies: Iterable[Remedy] = ()) -> None:
        super().__init__(text)
        self.remedies = list(remedies)

    def advised(self, options: Options, trial: Trial, or_with: Options | None = None) -> InputError:
        return InputError(with_advice(self.message, self.remedies, options, trial, or_with))


class ContradictionError(RecoverableError):
    """The audit's refusal: of some rows, or else of the whole reading, which is then no choice to mention."""

    def __init__(self, text: str, remedies: Iterable[Remedy] = (), is_of_rows: bool = False) -> None:
        super().__init__(text, remedies)
        self.is_of_rows = is_of_rows


def with_advice(
    text: str, remedies: Sequence[Remedy], options: Options, trial: Trial | None, or_with: Options | None = None
) -> Message:
    """The text, followed by the first remedy that works for each option, and by each column that does.

    A remedy that fails on its own is tried again with the column and the shape of `or_with`.
    """
    offers: dict[str, str] = {}
    for remedy, base in product(remedies, filter(None, (options, or_with))):
        key = remedy.lead_in if remedy.shape else remedy.option
        if trial and key not in offers:
            try:
                total = trial(remedy.applied(base)).total
            except InputError:
                continue
            others = {} if base is options else {"column": base.column, "shape": base.shape}
            advice = option(remedy.option, *remedy.values, **({"shape": remedy.shape} if remedy.shape else others))
            if remedy.total in (None, total):
                offers[key] = f"{remedy.lead_in} {advice}, which reads {total:,} faults."
    return joined(text, *offers.values(), code=code_of(text))
