"""Does tasks in a running LibreOffice: one on each line of its input, with a result on each line of its output."""

from __future__ import annotations

import contextlib
import json
import shutil
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import uno
import unohelper
from com.sun.star.beans import NamedValue, PropertyValue
from com.sun.star.connection import NoConnectException
from com.sun.star.lang import DisposedException
from com.sun.star.task import XInteractionHandler
from com.sun.star.ucb import XCommandEnvironment

_FORMULA_CELLS, _IN_VALUES, _NO_MACROS, _NO_LINKS = 16, 1, 0, 0
_LOGICAL = ("TRUE", "FALSE")
_START = "vnd.sun.star.script:SrgmStart.Start.OnStart?language=Basic&location=application"


class _Approving(unohelper.Base, XCommandEnvironment, XInteractionHandler):
    def getInteractionHandler(self) -> Any:
        return self

    def getProgressHandler(self) -> None:
        return None

    def handle(self, request: Any) -> None:
        for choice in request.getContinuations():
            if choice.queryInterface(uno.getTypeByName("com.sun.star.task.XInteractionApprove")):
                choice.select()


def properties(**values: Any) -> tuple[Any, ...]:
    return tuple(PropertyValue(name, 0, value, 0) for name, value in values.items())


def _may_be_logical(sheet: Any) -> Callable[[int], bool]:
    """Whether a row may show TRUE or FALSE, as asking each cell is slow. A search misses rows that a filter hides."""
    search = sheet.createSearchDescriptor()
    search.SearchString, search.SearchType, search.SearchRegularExpression = "|".join(_LOGICAL), _IN_VALUES, True
    matching, visible = (
        {range(area.StartRow, area.EndRow + 1) for area in (cells.RangeAddresses if cells else ())}
        for cells in (sheet.findAll(search), sheet.queryVisibleCells())
    )
    with_words = {row for rows in matching for row in rows}
    return lambda row: row in with_words or not any(row in rows for rows in visible)


class Office:
    def __init__(self, pipe: str) -> None:
        local = uno.getComponentContext()
        resolver = local.ServiceManager.createInstanceWithContext("com.sun.star.bridge.UnoUrlResolver", local)
        deadline = time.monotonic() + 120
        while True:
            try:
                self.context = resolver.resolve(f"uno:pipe,name={pipe};urp;StarOffice.ComponentContext")
                break
            except NoConnectException:
                if time.monotonic() > deadline:
                    raise
                time.sleep(0.1)
        self.desktop = self._service("com.sun.star.frame.Desktop")
        self._extensions = self.context.getByName("/singletons/com.sun.star.deployment.ExtensionManager")

    def _service(self, name: str) -> Any:
        return self.context.ServiceManager.createInstanceWithContext(name, self.context)

    def ask(self, name: str, value: Any = None) -> Any:
        """The extension's own answer; None if it is not running."""
        job = self._service("org.xlsrgm.Job")
        return job and job.execute((NamedValue(name, value),))

    def install(self, url: str) -> bool:
        self._extensions.addExtension(url, (), "user", None, _Approving())
        scripts = self._service("com.sun.star.script.provider.MasterScriptProviderFactory").createScriptProvider("")
        scripts.getScript(_START).invoke((), (), ())
        return self.ask("state") is not None

    def remove(self, identifier: str) -> bool:
        installed = [
            each
            for each in self._extensions.getDeployedExtensions("user", None, _Approving())
            if each.getIdentifier().Value == identifier
        ]
        for each in installed:
            self._extensions.removeExtension(identifier, each.getName(), "user", None, _Approving())
        libraries = self._service("com.sun.star.script.ApplicationScriptLibraryContainer")
        libraries.loadLibrary("Standard")
        if libraries.getByName("Standard").hasByName("xlsrgm"):
            libraries.getByName("Standard").removeByName("xlsrgm")
            libraries.storeLibraries()
        if not installed:
            # LibreOffice keeps the copy that an upgrade replaced.
            user = self._service("com.sun.star.util.PathSubstitution").getSubstituteVariableValue("user")
            for copy in Path(uno.fileUrlToSystemPath(user), "extensions").glob("*/extensions/*/xlsrgm.oxt"):
                shutil.rmtree(copy, ignore_errors=True)
        return bool(installed)

    def open(self, url: str) -> Any:
        chosen = properties(Hidden=True, AsTemplate=True, MacroExecutionMode=_NO_MACROS, UpdateDocMode=_NO_LINKS)
        document = self.desktop.loadComponentFromURL(url, "_blank", 0, chosen)
        if document is None:
            raise OSError("it could not open the workbook")
        document.calculateAll()
        return document

    def calculate(self, url: str) -> dict[str, list[Any]]:
        """For each sheet, the row, column and value of each formula's results. An error is its text and its cause."""
        document = self.open(url)
        try:
            return {sheet.Name: list(self._results(sheet)) for sheet in document.Sheets}
        finally:
            document.close(True)

    def _results(self, sheet: Any) -> Any:
        may_be_logical = _may_be_logical(sheet)
        for cells in sheet.queryContentCells(_FORMULA_CELLS):
            area = cells.RangeAddress
            for row, values in enumerate(cells.DataArray, area.StartRow):
                for column, value in enumerate(values, area.StartColumn):
                    if value is None:
                        code = sheet.getCellByPosition(column, row).getError()
                        value = {"code": code, "cause": self.ask("cause", code)}
                    elif value in (0.0, 1.0) and may_be_logical(row):
                        value = bool(value) if sheet.getCellByPosition(column, row).String in _LOGICAL else value
                    yield row + 1, column + 1, value

    def trial(self, formula: str) -> str:
        document = self.open("private:factory/scalc")
        try:
            cell = document.Sheets.getByIndex(0).getCellByPosition(0, 0)
            cell.Formula = formula
            return str(self.ask("cause", cell.getError()) or cell.String)
        finally:
            document.close(True)

    def leave(self) -> None:
        """A LibreOffice with windows is the user's own, which was running already."""
        if not self.desktop.Frames.Count:
            with contextlib.suppress(DisposedException):  # it can be gone before it has answered
                self.desktop.terminate()


if __name__ == "__main__":
    office = Office(sys.argv[1])
    try:
        for line in sys.stdin:
            task, *arguments = json.loads(line)
            try:
                print(json.dumps({"result": getattr(office, task)(*arguments)}), flush=True)
            except Exception as error:
                print(json.dumps({"error": getattr(error, "Message", "") or str(error)}), flush=True)
    finally:
        office.leave()
