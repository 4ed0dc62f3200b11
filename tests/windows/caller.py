"""Runs on Windows in Excel's place. An argument {"result": n} stands for the result of call n."""

import json
import sys
import time
from pathlib import Path

from xlsrgm.udfs.excel import link

MISSING = -2147352572

if __name__ == "__main__":
    dll, command, calls = sys.argv[1:]
    began, answers = time.perf_counter(), []
    try:
        server = link.connect(dll, command)
    except ConnectionError as error:
        answers.append((f"No connection: {error}", time.perf_counter() - began))
    else:
        for name, arguments, count in json.loads(Path(calls).read_text()):
            given = [answers[each["result"]][0] if isinstance(each, dict) else each for each in arguments]
            began = time.perf_counter()
            answer = server.CallUDF(link.PYTHON_MODULE, name, [*given, *[MISSING] * (count - len(given))])
            answers.append((answer, time.perf_counter() - began))
    print(json.dumps(answers, default=lambda day: f"{day:%Y-%m-%d}"))
