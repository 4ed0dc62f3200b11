"""The extension's component. The Basic wrappers hand it each call."""

from __future__ import annotations

import json
import struct
import time
from datetime import datetime
from pathlib import Path
from typing import Any

import srgm_arguments
import srgm_skips
import unohelper
from com.sun.star.task import XJob
from srgm_child import Child, Failure

_FOLDER = Path(srgm_arguments.__file__).parent
_SETTINGS = json.loads((_FOLDER / "settings.json").read_text(encoding="utf-8"))
_FIRST_ERROR, _ERRORS = 1000, 60_000
_PAUSE_SECONDS = 0.2  # between two calls; a longer one leaves time for an edit


class Host:
    def __init__(self, context: Any) -> None:
        self._context, self._child = context, Child(_SETTINGS["python"])
        self._codes: dict[str, int] = {}
        self._causes: dict[int, str] = {}
        self._scans: dict[str, tuple[float, set[srgm_skips.Call]]] = {}
        self._last_answer = 0.0
        self.counts: dict[str, int] = {}

    def _error(self, cause: str) -> float:
        """An error value whose number stands for its cause, so that the cause travels with it from cell to cell."""
        code = self._codes.setdefault(cause, _FIRST_ERROR + len(self._codes) % _ERRORS)
        self._causes[code] = cause
        return float(struct.unpack("<d", struct.pack("<Q", 0x7FF8 << 48 | code))[0])

    def cause(self, code: int) -> str:
        return self._causes.get(code, "")

    def _workbooks(self) -> list[Any]:
        models = self._context.getByName("/singletons/com.sun.star.frame.theGlobalEventBroadcaster")
        return [each for each in models if each.supportsService("com.sun.star.sheet.SpreadsheetDocument")]

    def _skipped(self, name: str, given: list[Any], workbooks: list[Any]) -> frozenset[int]:
        """The positions at which a 0 stands for an argument that was left out."""
        zeros = {position for position, value in enumerate(given) if value == 0}
        switches = set(_SETTINGS["switches"].get(name, ()))  # these are off either way
        if zeros <= switches:
            return frozenset()
        began = time.monotonic()
        kept_until, written = self._scans.get(name, (0.0, set()))
        if began > kept_until or not srgm_skips.readings(written, zeros):  # a formula may have been entered since
            written = srgm_skips.written_calls(workbooks, name)
            took = time.monotonic() - began
            # Only a slow scan is kept, for the other cells of a large table.
            self._scans[name] = (began + 10 * took if took > 0.02 else 0.0), written
        readings = {skipped - switches for skipped in srgm_skips.readings(written, zeros)}
        if len(readings) == 1:
            return readings.pop()
        disputed = (at for at in zeros - switches if len({at in skipped for skipped in readings}) != 1)
        raise Failure(
            f"{name}: argument {min(disputed) + 1} may be 0 or left out, which LibreOffice cannot tell apart. "
            'Write "" where it is left out.'
        )

    def call(self, name: str, given: list[Any]) -> Any:
        self.counts[name] = self.counts.get(name, 0) + 1
        ranges = [value for value in given if hasattr(value, "RangeAddress")]
        if name == "SRGM_WHY":
            return self.cause(ranges[0].getCellByPosition(0, 0).getError()) if ranges else ""
        if time.monotonic() - self._last_answer > _PAUSE_SECONDS:
            self._scans.clear()
        try:
            workbooks = self._workbooks()
            own = ranges[0].Spreadsheet.DrawPage.Forms.Parent if ranges and len(workbooks) != 1 else None
            own = own or next(iter(workbooks), None)
            skipped = self._skipped(name, given, workbooks)
            arguments: list[Any] = []
            for position, value in enumerate(given):
                if hasattr(value, "RangeAddress"):
                    arguments.append(srgm_arguments.grid(value, own))
                else:
                    arguments.append(None if position in skipped else value)
            answer = self._child.call(name, arguments)
        except Failure as failure:
            answer = f"{_SETTINGS['failure']}{failure}"
            if name == "SRGM_PLAN" and given[3:4] == ["problem"]:
                return str(failure)
        except Exception as error:  # in Basic it would open a dialog for each cell
            answer = f"{_SETTINGS['failure']}{name}: unexpected {type(error).__name__}: {error}"
        self._last_answer = time.monotonic()
        if isinstance(answer, str) and answer.startswith(_SETTINGS["failure"]):
            return self._error(answer[len(_SETTINGS["failure"]) :])
        return _for_calc(answer, srgm_arguments.day_zero(own))


def _for_calc(value: Any, zero: datetime) -> Any:
    if isinstance(value, list):
        return tuple(_for_calc(each, zero) for each in value)
    return float((datetime.fromisoformat(value["date"]) - zero).days) if isinstance(value, dict) else value


class Job(unohelper.Base, XJob):
    host: Host | None = None

    def __init__(self, context: Any) -> None:
        Job.host = Job.host or Host(context)

    def execute(self, passed: Any) -> Any:
        assert self.host
        name, values = passed[0].Name if passed else "", [each.Value for each in passed]
        if name.startswith("SRGM_"):
            return self.host.call(name, values)
        if name == "cause":
            return self.host.cause(values[0])
        return (
            json.dumps({"python": _SETTINGS["python"], "edition": _SETTINGS["edition"], "calls": self.host.counts})
            if name == "state"
            else None
        )


g_ImplementationHelper = unohelper.ImplementationHelper()
g_ImplementationHelper.addImplementation(Job, "org.xlsrgm.Job", ("org.xlsrgm.Job",))
