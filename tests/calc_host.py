"""LibreOffice Calc with the real extension, installed and then started as a user would."""

import json
import os
import sys
from collections import Counter
from pathlib import Path

import pytest

from tests.uno_client import Connection, UnoError
from xlsrgm.core.errors import InputError
from xlsrgm.udfs.calc import office

_FILTERS = {
    "csv": "Text - txt - csv (StarCalc)",
    "ods": "calc8",
    "pdf": "calc_pdf_Export",
    "xls": "MS Excel 97",
    "xlsx": "Calc MS Excel 2007 XML",
}


def require_soffice():
    program = office.program()
    if program is None:
        if os.environ.get("CI"):
            pytest.fail("LibreOffice must be installed in CI")
        pytest.skip("LibreOffice is not installed")
    return program


def connect():
    try:
        return Connection(office.uno_python(require_soffice()))
    except InputError as error:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(str(error))


class Calc:
    def __init__(self, folder, python=sys.executable):
        """With no `python`, there is no extension."""
        self.connection = connect()
        self._driver = self.connection.driver
        if python:
            office.install(Path(folder), python)
        self.process, pipe = office.start(Path(folder))
        self._office = self._driver.Office(pipe)

    def calls(self):
        return Counter(json.loads(self._office.ask("state"))["calls"])

    def open(self, path=None):
        return self._office.open(Path(path).resolve().as_uri() if path else "private:factory/scalc")

    def export(self, document, path):
        kind = _FILTERS[Path(path).suffix[1:]]
        document.storeToURL(Path(path).resolve().as_uri(), self._driver.properties(FilterName=kind))

    def convert(self, source, target):
        """As a user opens it: what has a stored value is not calculated again."""
        hidden = self._driver.properties(Hidden=True, ReadOnly=True)
        document = self._office.desktop.loadComponentFromURL(Path(source).resolve().as_uri(), "_blank", 0, hidden)
        try:
            self.export(document, target)
        finally:
            document.close(True)

    def close(self):
        try:
            self._office.desktop.terminate()
        except UnoError as error:
            if error.kind != "DisposedException":  # it can be gone before it has answered
                raise
        finally:
            self.connection.close()
        assert self.process.wait(60) == 0, "LibreOffice crashed as it ended"


def named(document, name):
    return document.NamedRanges.getByName(name).ReferredCells.getCellByPosition(0, 0)


def error_cells(document):
    return [cells for sheet in document.Sheets if (cells := sheet.queryFormulaCells(4).RangeAddressesAsString)]
