"""The VBA of the formulas: a fixed runtime, and a wrapper and wizard help for each declaration."""

from importlib.resources import files

import xlwings

import xlsrgm

from .. import formulas  # noqa: F401 (importing it declares them)
from ..declaration import CATEGORY, FAILURE, FORMULAS, Formula
from .link import ARGUMENTS, PYTHON_MODULE

MODULE = "XlsrgmFormulas"
OPENER, RETRY = "SrgmOpen", "SrgmRetry"


def _source(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="ascii")


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def _wrapper(formula: Formula) -> str:
    parameters = ", ".join(f"Optional {name}" if name in formula.optional else name for name in formula.arguments)
    return (
        f"Public Function {formula.name}({parameters})\n"
        f'    {formula.name} = SrgmCall("{formula.name}", Array({", ".join(formula.arguments)}))\n'
        "End Function\n"
    )


def _description(formula: Formula) -> str:
    hints = ", _\n        ".join(_quoted(argument.help) for argument in formula.arguments.values())
    return f'    SrgmDescribe "{formula.name}", {_quoted(formula.help)}, Array( _\n        {hints})\n'


def formulas_module() -> str:
    runtime = _source("runtime.bas").format(
        module=PYTHON_MODULE, failure=FAILURE, category=CATEGORY, xlwings=xlwings.__version__, arguments=ARGUMENTS
    )
    wrappers = [_wrapper(formula) for formula in FORMULAS.values() if f"Function {formula.name}(" not in runtime]
    descriptions = f"Private Sub SrgmDescribeAll()\n{''.join(map(_description, FORMULAS.values()))}End Sub\n"
    heading = f"' Written by xlsrgm {xlsrgm.__version__}. `xlsrgm new --refresh` replaces this module."
    return "\n".join([heading, runtime, descriptions, *wrappers]).replace("\n", "\r\n")


def addin_events() -> str:
    return _source("addin_events.bas").replace("\n", "\r\n")
