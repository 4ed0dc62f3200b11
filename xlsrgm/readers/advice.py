"""Errors that an option may cure. An option is advised only once a trial reading has shown that it works."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

from xlsrgm.core.data.faults import FaultData
from xlsrgm.core.errors import InputError
from xlsrgm.core.messages import joined, option
from xlsrgm.readers.options import Options

Trial = Callable[[Options], FaultData]


class Remedy(NamedTuple):
    """An option to try, and the words that lead up to it. `keep` and `drop` add to those that were given."""

    lead_in: str
    option: str
    values: Sequence[str]

    def applied(self, options: Options) -> Options:
        if self.option not in ("keep", "drop"):
            return replace(options, **{self.option: self.values[0]})
        given = [f"{column}={x}" for column, values in options.conditions(self.option).items() for x in values]
        return replace(options, **{self.option: [*given, *self.values]})


class RecoverableError(InputError):
    """Its text is the problem, and what to do by hand. The remedies are the plausible ones, not yet tried."""

    def __init__(self, text: str, remedies: Iterable[Remedy] = ()) -> None:
        super().__init__(text)
        self.remedies = list(remedies)

    def advised(self, options: Options, trial: Trial, or_with: Options | None = None) -> InputError:
        """This error, followed by the first remedy that works for each option.

        A remedy that fails on its own is tried again with the column and the shape of `or_with`.
        """
        offers: dict[str, str] = {}
        for remedy, base in product(self.remedies, filter(None, (options, or_with))):
            if remedy.option not in offers:
                try:
                    total = trial(remedy.applied(base)).total
                except InputError:
                    continue
                others = {} if base is options else {"column": base.column, "shape": base.shape}
                advice = option(remedy.option, *remedy.values, **others)
                offers[remedy.option] = f"{remedy.lead_in} {advice}, which reads {total:,} faults."
        return InputError(joined(self.message, *offers.values()))
