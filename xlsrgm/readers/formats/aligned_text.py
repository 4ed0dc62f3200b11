"""Columns that are set apart by spaces: plain listings, and the .dat files of CASRE and of Lyu's handbook."""

import re
from collections import Counter
from itertools import groupby

from xlsrgm.readers.sheet import Sheet

_VALUE = re.compile(r"[+-]?[\d.]+(?:[eE][+-]?\d+)?|\d+,\d+|\d[\d./-]+\d")
_RULE = re.compile(r"[\s=_*+|-]*")
_PHRASE = re.compile(r"[^ \t]+(?: [^ \t]+)*")
_UNITS = ("second", "minute", "hour", "day", "week", "month", "year")


def aligned_sheet(text: str, source: str, encoding: str) -> Sheet | None:
    """None if the text is not of this kind."""
    head = [line for line in text[: 1 << 16].splitlines()[:200] if not _RULE.fullmatch(line)]
    numeric = [line.split() for line in head if len(line.split()) > 1 and all(map(_VALUE.fullmatch, line.split()))]
    spaced = [line for line in head if " " in line.strip()]
    if len(numeric) >= max(2, len(head) / 3) and not any(cell.endswith(",") for row in numeric for cell in row):
        unit = head[0].strip().lower().removesuffix("s")
        if unit in _UNITS and (sheet := _casre(text, source, unit)):
            return sheet
        # "1 200" between tabs, or alone under a heading, may be one number.
        grouped = all(
            re.fullmatch(r"(\s*\d{1,3}( \d{3})*([.,]\d+)?\s*(\t|$))+", line)
            for line in spaced
            if line.split() in numeric
        )
        if (
            not grouped
            or len(numeric[0]) == 2
            and [row[0] for row in numeric[:3]] == ["1", "2", "3"]
            and "\t" not in text
        ):
            return _listing(text, source, encoding, Counter(map(len, numeric)).most_common(1)[0][0])
    widths = Counter(len(_PHRASE.findall(line)) for line in head if not re.search(r'[\t;|"]|,\S', line))
    if widths and (most := widths.most_common(1)[0])[0] > 1 and most[1] >= max(3, 0.6 * len(head)):
        return _listing(text, source, encoding, most[0], phrases=True)
    return None


def _casre(text: str, source: str, unit: str) -> Sheet | None:
    """Under a unit of time: number, time since the last failure, severity; or number, failures, length, severity."""
    lines = text.splitlines()
    top = next(at for at, line in enumerate(lines) if not _RULE.fullmatch(line))
    rows = [line.split() for line in lines[top + 1 :]]
    filled = [row for row in rows if row]
    if not all(_VALUE.fullmatch(cell) for row in filled for cell in row) or {len(row) for row in filled} - {3, 4}:
        return None
    note = f"CASRE's layout, with time in {unit}s; all severities are counted."
    if len(filled[0]) == 3:
        header = ["Failure number", "Time between failures", "Severity"]
        return Sheet(source, [*[[]] * top, header, *rows], notes=(note,))
    if not all(len(row) == 4 and row[1].isdecimal() for row in filled):
        return None
    # An interval has one line for each severity that was seen in it.
    periods = [list(lines_) for _, lines_ in groupby(filled, key=lambda row: row[0])]
    table = [[each[0][0], sum(int(row[1]) for row in each), each[0][2]] for each in periods]
    return Sheet(source, [["No", "FC", "Interval length"], *table], notes=(note,), row_word="interval", first_number=0)


def _listing(text: str, source: str, encoding: str, width: int, phrases: bool = False) -> Sheet:
    lines = ["" if _RULE.fullmatch(line) else line.expandtabs() for line in text.splitlines()]
    cell = _PHRASE if phrases else re.compile(r"\S+")

    def is_data(line: str) -> bool:
        cells = cell.findall(line)
        return len(cells) == width and (any if phrases else all)(
            map(_VALUE.match if phrases else _VALUE.fullmatch, cells)
        )

    data = [at for at, line in enumerate(lines) if is_data(line)]
    if not data:
        return Sheet(source, [_PHRASE.findall(line) for line in lines])
    spans = [[match.span() for match in cell.finditer(lines[at])] for at in data[:200]]
    columns = [
        (min(span[0] for span in column), max(span[1] for span in column)) for column in zip(*spans, strict=True)
    ]
    rows = [_cells(line, cell, columns) if at >= data[0] else [line.strip()] for at, line in enumerate(lines)]
    above = [at for at in range(data[0]) if lines[at]]
    heading_lines: list[tuple[int, list[str]]] = []
    while above and (names := _headings(lines[above[-1]], columns, not heading_lines)):
        heading_lines.append((above.pop(), names))
        if not above or above[-1] != heading_lines[-1][0] - 1:
            break
    for at, _ in heading_lines:
        rows[at] = []
    if heading_lines:
        parts = zip(*(names for _, names in reversed(heading_lines)), strict=True)
        rows[heading_lines[0][0]] = [" ".join(filter(None, each)) for each in parts]
    return Sheet(source, rows, notes=(f"Text in {encoding}, separated by spaces.",))


def _cells(line: str, cell: re.Pattern[str], columns: list[tuple[int, int]]) -> list[str]:
    cells = cell.findall(line)
    if len(cells) == len(columns):
        return cells
    # A row with a gap keeps its values under their own columns, and a sentence stays one cell.
    matches = list(cell.finditer(line))
    if len(matches) > len(columns) and not all(map(_VALUE.fullmatch, cells)):
        return [line.strip()]
    return _placed(matches, columns) or cells


def _placed(matches: list[re.Match[str]], columns: list[tuple[int, int]]) -> list[str] | None:
    """Each text under its nearest column, unless two would share one."""
    cells = [""] * len(columns)
    for match in matches:
        nearest = min(range(len(columns)), key=lambda at: abs(sum(columns[at]) - sum(match.span())))
        if cells[nearest]:
            return None
        cells[nearest] = match[0]
    return cells


def _headings(line: str, columns: list[tuple[int, int]], lowest: bool) -> list[str] | None:
    line = re.sub(r"^(\s*)[#%]", r"\1 ", line) if len(line.split()) > len(columns) else line
    matches = list(_PHRASE.finditer(line))
    if len(matches) == len(columns):
        return [match[0] for match in matches]
    if lowest and len(line.split()) == len(columns):
        return line.split()
    return (
        _placed(matches, columns) if 1 < len(matches) < len(columns) or not lowest and len(line.split()) == 1 else None
    )
