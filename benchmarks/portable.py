"""Recalculating the portable planner, beside opening the live one, in LibreOffice."""

import tempfile
import time
from collections.abc import Callable
from importlib.resources import files

from benchmarks.common import verdict
from tests.calc_host import Calc

TEMPLATES = files("xlsrgm.workbook_templates")


def seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def main() -> None:
    with tempfile.TemporaryDirectory() as profile:
        calc = Calc(profile)
        try:
            portable = calc.open(TEMPLATES / "portable.xlsx")
            plain = min(seconds(portable.calculateAll) for _ in range(5))
            cold, warm = (seconds(lambda: calc.open(TEMPLATES / "planner.xlsx").close(True)) for _ in range(2))
        finally:
            calc.close()
    print(
        f"portable: {plain:.2f} s. Opening the live planner: {cold:.2f} s, and again with Python running {warm:.2f} s"
    )
    verdict(f"under half the time of opening the live planner ({plain / cold:.2f})", plain < cold / 2)


if __name__ == "__main__":
    main()
