"""LibreOffice as a converter, for tests that need a workbook opened by a real spreadsheet program."""

import atexit
import tempfile
from functools import cache
from pathlib import Path

from tests.calc_host import Calc


@cache
def _converter():
    """One for all of a run's conversions, as starting it takes longer than most of them."""
    profile = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
    calc = Calc(profile.name, python=None)
    atexit.register(lambda: (calc.close(), profile.cleanup()))
    return calc


def convert(workbook, extension, folder):
    """Open a workbook and save it into `folder` in another format. Formulas with no stored value are calculated."""
    target = Path(folder, f"{Path(workbook).stem}.{extension}")
    _converter().convert(workbook, target)
    return target


def named(book, name):
    """The cell that a defined name marks, in an openpyxl workbook."""
    ((sheet, cell),) = book.defined_names[name].destinations
    return book[sheet][cell]
