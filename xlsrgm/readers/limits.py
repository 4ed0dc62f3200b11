"""Sizes past which input is refused at once."""

from xlsrgm.core.errors import InputError

FILE_BYTES = 500 * 2**20
UNPACKED_BYTES = 1000 * 2**20
WORKBOOK_CELLS = 30_000_000
JSON_DEPTH = 50
DATED_PERIODS = 20_000
DATED_YEARS = 60
HEADER_ROWS = 100  # how far down the headings may lie


def check_file_size(source: object, size: int) -> None:
    if size > FILE_BYTES:
        raise InputError(f"{source} is larger than {FILE_BYTES >> 20} MB. Export fewer columns or rows.")


LEVELS = 20  # of severity
