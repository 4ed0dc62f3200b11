"""Sizes past which input is refused at once."""

FILE_BYTES = 500 * 2**20
UNPACKED_BYTES = 1000 * 2**20
WORKBOOK_CELLS = 30_000_000
JSON_DEPTH = 50
DATED_PERIODS = 20_000
DATED_YEARS = 60
HEADER_ROWS = 100  # how far down the headings may lie
