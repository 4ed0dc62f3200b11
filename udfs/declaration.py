"""A formula is declared once. Its xlwings function, VBA wrapper, wizard help and reference page come from that."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import xlwings

from xlsrgm.core.errors import InputError

from .blocks import for_formulas
from .cache import RESULTS
from .cells import Grid, to_cells, to_grid
from .plan_results import PROBLEM

FAILURE = "#SRGM! "  # the VBA wrapper turns a text that starts with this into #VALUE!
CATEGORY = "xlsrgm"


class Argument(NamedTuple):
    help: str
    convert: Callable[[str, Grid], Any]


@dataclass(frozen=True)
class Formula:
    name: str
    help: str
    arguments: dict[str, Argument]
    optional: frozenset[str]
    example: str
    body: Callable[..., Any]

    @property
    def signature(self) -> str:
        return f"{self.name}({', '.join(f'[{name}]' if name in self.optional else name for name in self.arguments)})"

    def _compute(self, grids: dict[str, Grid]) -> Any:
        for name, grid in grids.items():
            if not grid and name not in self.optional:
                raise InputError(f"{name} is empty. {self.arguments[name].help}")
        return self.body(**{name: self.arguments[name].convert(name, grid) for name, grid in grids.items() if grid})

    def call(self, given: dict[str, Any]) -> Any:
        try:
            grids = {name: to_grid(given.get(name)) for name in self.arguments}
            # Cells that each take one number from the same call, through INDEX, share its result.
            return to_cells(RESULTS.get((self.name, grids), lambda: self._compute(grids)))
        except InputError as error:
            cause = for_formulas(error.message)
        except Exception as error:  # xlwings would show it as text, which IFERROR misses
            cause = f"unexpected {type(error).__name__}: {error}"
        asked_for_the_cause = str(to_grid(given.get("result"))).lower() == str([[PROBLEM]])
        return cause if asked_for_the_cause else f"{FAILURE}{self.name}: {cause}"


FORMULAS: dict[str, Formula] = {}


def formula(example: str, **arguments: Argument) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Declare a formula: the function's docstring is its help, and its defaults stand in for blank arguments."""

    def declare(body: Callable[..., Any]) -> Callable[..., Any]:
        parameters = inspect.signature(body).parameters
        optional = frozenset(name for name, each in parameters.items() if each.default is not each.empty)
        described = " ".join((body.__doc__ or "").split())
        declared = Formula(
            body.__name__, described, {name: arguments[name] for name in parameters}, optional, example, body
        )
        FORMULAS[declared.name] = declared
        return _for_xlwings(declared)

    return declare


def _for_xlwings(declared: Formula) -> Callable[..., Any]:
    # Without the body's type hints, which xlwings would take for converters.
    kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
    signature = inspect.Signature(
        [
            inspect.Parameter(name, kind, default=None if name in declared.optional else inspect.Parameter.empty)
            for name in declared.arguments
        ]
    )

    def function(*args: Any, **kwargs: Any) -> Any:
        return declared.call(signature.bind(*args, **kwargs).arguments)

    function.__name__ = function.__qualname__ = declared.name
    function.__doc__, function.__annotations__, function.__module__ = declared.help, {}, declared.body.__module__
    vars(function)["__signature__"] = signature
    decorated: Callable[..., Any] = function
    for name, argument in declared.arguments.items():
        decorated = xlwings.arg(name, ndim=2, err_to_str=True, doc=argument.help)(decorated)
    return xlwings.func(category=CATEGORY)(decorated)
