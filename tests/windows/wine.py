"""Windows Python under Wine, as .ci/windows.sh builds it."""

import json
import os
import subprocess
from pathlib import Path

HOME = Path(__file__).parents[2] / ".venv/windows"
PYTHON = HOME / "python/python.exe"


def windows_path(path):
    return "Z:" + str(path).replace("/", "\\")


def start(*arguments, folder, python=PYTHON):
    """Wine wants an empty standard input, and pipes for its output."""
    environment = {key: value for key, value in os.environ.items() if not key.startswith("PYTHON")}
    environment |= {"WINEPREFIX": str(HOME / "prefix"), "WINEDEBUG": "-all", "LC_ALL": "C.UTF-8", "PYTHONUTF8": "1"}
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen(["wine", python, *map(str, arguments)], cwd=folder, env=environment, text=True, **pipes)


def run(*arguments, folder, python=PYTHON):
    process = start(*arguments, folder=folder, python=python)
    try:
        out, err = process.communicate(timeout=300)
    finally:
        process.kill()
    return process.returncode, out, err


def call_formulas(dll, command, calls, folder):
    """Each call's result and seconds, through a DLL and the server that a command starts."""
    Path(folder, "calls.json").write_text(json.dumps(calls))
    caller = windows_path(Path(__file__).with_name("caller.py"))
    code, out, err = run("-P", caller, dll, command, "calls.json", folder=folder)
    assert code == 0, err
    return json.loads(out)
