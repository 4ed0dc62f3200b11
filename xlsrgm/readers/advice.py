"""Refusals that an option may mend. An option is offered only once it has been tried."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

from xlsrgm.core.data.faults import FaultData
from xlsrgm.core.errors import InputError
from xlsrgm.core.messages import joined, option
from xlsrgm.readers.options import Options

Trial = Callable[[Options], FaultData]


class Remedy(NamedTuple):
    """`words` has {} where the option goes. `keep` and `drop` add to those that were given."""

    words: str
    option: str
    values: tuple[str, ...]

    @property
    def flags(self) -> str:
        return option(self.option, *self.values)

    def applied(self, options: Options) -> Options:
        if self.option not in ("keep", "drop"):
            return replace(options, **{self.option: self.values[0]})
        return replace(options, **{self.option: [*_as_texts(getattr(options, self.option)), *self.values]})


def _as_texts(given: Any) -> Iterator[str]:
    if hasattr(given, "items"):
        for column, values in given.items():
            yield from (f"{column}={x}" for x in (values if isinstance(values, list | tuple | set) else [values]))
    elif given is not None:
        yield from given if isinstance(given, list | tuple) else [given]


class RecoverableError(InputError):
    """Its text is the problem, and what to do by hand. The remedies are the plausible ones, not yet tried."""

    def __init__(self, text: str, remedies: Iterable[Remedy] = ()) -> None:
        super().__init__(text)
        self.remedies = list(remedies)

    def advised(self, options: Options, trial: Trial, or_with: Options | None = None) -> InputError:
        """With the first remedy that works for each option. `or_with` has a shape, for one that needs it said too."""
        offers: dict[str, str] = {}
        for remedy, base in product(self.remedies, filter(None, (options, or_with))):
            if remedy.option not in offers:
                flags = remedy.flags
                if base is not options:
                    flags = option(remedy.option, *remedy.values, column=base.column, shape=base.shape)
                try:
                    total = trial(remedy.applied(base)).total
                except InputError:
                    continue
                offers[remedy.option] = f"{remedy.words.replace('{}', flags, 1)}, which reads {total:,} faults."
        return InputError(joined(self.message, *offers.values()))
