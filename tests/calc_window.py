"""Calc in a real window, on a screen of its own, worked by keyboard as a user would."""

import contextlib
import os
import secrets
import shutil
import signal
import subprocess
import time
from pathlib import Path

import pytest
from PIL import ImageChops, ImageGrab

from tests.calc_host import connect, require_soffice

_QUIET_START = """<oor:items xmlns:oor="http://openoffice.org/2001/registry">{}</oor:items>"""
_SETTING = '<item oor:path="/org.openoffice.{}"><prop oor:name="{}" oor:op="fuse"><value>{}</value></prop></item>'
_NO_DIALOGS = (
    ("Office.Common/Misc", "ShowTipOfTheDay", "false"),
    ("Office.Common/Misc", "FirstRun", "false"),
    ("Office.Common/Save/Document", "WarnAlienFormat", "false"),
    ("Office.Calc/Input", "ReplaceCellsWarning", "false"),
    ("Setup/Product", "ooSetupLastVersion", "99.0"),
)


def quiet_profile(folder):
    """A profile that opens no dialog of its own accord."""
    (user := Path(folder, "user")).mkdir(parents=True)
    settings = "".join(_SETTING.format(*setting) for setting in _NO_DIALOGS)
    (user / "registrymodifications.xcu").write_text(_QUIET_START.format(settings))
    return Path(folder)


@contextlib.contextmanager
def screen(size="1366x768"):
    """The name of a new X display."""
    if not (shutil.which("Xvfb") and shutil.which("xdotool")):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("a window needs Xvfb and xdotool")
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", f"{size}x24", "-nolisten", "tcp", "-noreset"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        try:
            yield f":{server.stdout.readline().strip()}"
        finally:
            server.terminate()


def wait_for(condition, what, seconds=60):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, f"waited {seconds} s for {what}"
        time.sleep(0.1)
    return result


class Window:
    """UNO only looks on. Every change comes from the keyboard, since that is where a window differs."""

    def __init__(self, profile, display, workbook, path="/usr/bin:/bin"):
        pipe, self._connection = f"window{secrets.token_hex(8)}", connect()
        self._environment = {**os.environ, "DISPLAY": display, "PATH": path, "SAL_USE_VCLPLUGIN": "gtk3"}
        self._environment |= {"NO_AT_BRIDGE": "1", "LC_ALL": "C.UTF-8"}
        self._command = [require_soffice(), "--norestore", "--nologo", f"-env:UserInstallation={profile.as_uri()}"]
        self.process = self._start(f"--accept=pipe,name={pipe};urp;", workbook)
        try:
            self._focus(workbook)
            self._office = self._connection.driver.Office(pipe)
            self._find(workbook)
        except BaseException:
            self.close()
            raise

    def _start(self, *arguments):
        quiet = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
        return subprocess.Popen([*self._command, *arguments], env=self._environment, start_new_session=True, **quiet)

    def _xdotool(self, *arguments):
        done = subprocess.run(["xdotool", *map(str, arguments)], env=self._environment, capture_output=True, text=True)
        return done.stdout.split()

    def _focus(self, workbook):
        self.workbook = Path(workbook)
        search = ("search", "--onlyvisible", "--name", f"^{self.workbook.name}")
        window = wait_for(lambda: self._xdotool(*search), f"a window of {workbook}")[0]
        width, height = self._xdotool("getdisplaygeometry")
        self._xdotool("windowmove", window, 0, 0, "windowsize", window, width, height, "windowfocus", window)
        self._xdotool("mousemove", int(width) - 200, 60)

    def _find(self, workbook):
        def loaded():
            documents = self._office.desktop.Components
            return next((each for each in documents if getattr(each, "URL", "") == Path(workbook).as_uri()), None)

        self.document = wait_for(loaded, f"{workbook} to load")
        self.settle()

    def open(self, workbook):
        """As a double click does, while LibreOffice is running."""
        self._start(workbook).wait(60)
        self._focus(workbook)
        self._find(workbook)

    def _service(self, name):
        return self._office.context.ServiceManager.createInstance(name)

    def settle(self):
        toolkit = self._service("com.sun.star.awt.Toolkit")
        for _ in range(3):
            time.sleep(0.15)
            toolkit.processEventsToIdle()

    def press(self, *keys):
        self._xdotool("key", "--delay", 60, *keys)

    def type(self, text):
        self._xdotool("type", "--delay", 30, text)

    def go_to(self, place):
        """By the Name Box."""
        self.press("ctrl+shift+F5")
        self.settle()
        self.type(f"{place}\r")
        self.settle()

    def enter(self, place, text):
        self.go_to(place)
        self.type(f"{text}\r")
        self.settle()

    def save(self):
        before = self.workbook.stat().st_mtime_ns
        self.press("ctrl+s")
        wait_for(lambda: self.workbook.stat().st_mtime_ns != before, "the file to be saved")
        self.settle()

    def paste(self, place, rows):
        """From another workbook, by the clipboard."""
        other = self._office.open("private:factory/scalc")
        cells = other.Sheets.getByIndex(0).getCellRangeByPosition(0, 0, len(rows[0]) - 1, len(rows) - 1)
        cells.DataArray = tuple(map(tuple, rows))
        other.CurrentController.select(cells)
        clipboard = self._service("com.sun.star.datatransfer.clipboard.SystemClipboard")
        clipboard.setContents(other.CurrentController.getTransferable(), None)
        self.go_to(place)
        self.press("ctrl+v")
        self.settle()
        other.close(True)

    def picture(self):
        """Charts are drawn again on a timer, so wait until the screen has been still for a while."""
        pictures = []
        while len(pictures) < 4 or any(ImageChops.difference(pictures[-1], each).getbbox() for each in pictures[-4:]):
            assert len(pictures) < 60, "the screen never came to rest"
            self.settle()
            pictures.append(ImageGrab.grab(xdisplay=self._environment["DISPLAY"]))
        return pictures[-1]

    def close(self):
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()
        self._connection.close()
