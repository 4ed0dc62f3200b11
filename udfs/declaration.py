"""A formula is declared once. Its xlwings function, VBA wrapper, wizard help and reference page come from that."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import xlwings

from xlsrgm.core.errors import InputError
from xlsrgm.core.messages import spelt

from .blocks import in_cell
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
    optional: set[str]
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
            return to_cells(RESULTS.get((self.name, grids), lambda: self._compute(grids)), in_cell)
        except InputError as error:
            cause = spelt(error.message, in_cell)
        except Exception as error:  # xlwings would show it as text, which IFERROR misses
            cause = f"unexpected {type(error).__name__}: {error}"
        asked_for_the_cause = str(to_grid(given.get("result"))).lower() == str([[PROBLEM]])
        return cause if asked_for_the_cause else f"{FAILURE}{self.name}: {cause}"


FORMULAS: dict[str, Formula] = {}


def formula(example: str, **arguments: Argument) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Declare a formula, with its arguments in their order. The function's docstring is its help.

    An argument is required if the function names it with no default. A blank one is not passed.
    """

    def declare(body: Callable[..., Any]) -> Callable[..., Any]:
        parameters = inspect.signature(body).parameters
        required = {name for name, each in parameters.items() if each.default is each.empty}
        described = " ".join((body.__doc__ or "").split())
        declared = Formula(body.__name__, described, arguments, arguments.keys() - required, example, body)
        FORMULAS[declared.name] = declared
        return _for_xlwings(declared)

    return declare


def _for_xlwings(declared: Formula) -> Callable[..., Any]:
    # Without the body's type hints, which xlwings would take for converters.
    kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
    defaults = {name: None if name in declared.optional else inspect.Parameter.empty for name in declared.arguments}
    signature = inspect.Signature([inspect.Parameter(name, kind, default=value) for name, value in defaults.items()])

    def function(*args: Any, **kwargs: Any) -> Any:
        return declared.call(signature.bind(*args, **kwargs).arguments)

    function.__name__ = function.__qualname__ = declared.name
    function.__doc__, function.__annotations__, function.__module__ = declared.help, {}, declared.body.__module__
    vars(function)["__signature__"] = signature
    decorated: Callable[..., Any] = function
    for name, argument in declared.arguments.items():
        decorated = xlwings.arg(name, ndim=2, err_to_str=True, doc=argument.help)(decorated)
    return xlwings.func(category=CATEGORY)(decorated)
