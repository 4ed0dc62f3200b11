"""Formulas that stand beside a table's first row, and read that row, are copied down to its last.

One may also start in the second row, as a difference does. Where the template has several down a column, the last
one goes on.
"""

import heapq
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from xlsrgm.core.messages import Message
from xlsrgm.reports.filling.area_index import AreaIndex
from xlsrgm.reports.filling.cells import Area, Workbook, Worksheet, area_of
from xlsrgm.reports.filling.formulas import Formulas
from xlsrgm.reports.filling.layout import Strip
from xlsrgm.reports.filling.references import parse_formula
from xlsrgm.reports.filling.staleness import excel_tables, indexed

# Why a formula is not filled down, and the remedy.
_BOTH = "it reads both its own row and a range down the table. To have it filled down, fix that range's rows with $"
_VAGUE = "it may sum up the table, as it builds a range from its row. If it is for each row, copy it down yourself"
_ARRAY = "its results take several cells. Write one formula for each"
_TALL = "its merged cells reach beyond the table's row. Merge them to the height of the table's fields"
_SOURCE = "it reads a formula that is not filled down. Mend that one"


class _Reading(NamedTuple):
    """The columns that a formula reads, each as an area in the first row of its sheet."""

    by_row: list[Area]
    totals: list[Area]  # down the table, by a range that would slip if it were copied
    is_vague: bool


class _Seed(NamedTuple):
    at: Area
    strip: Strip
    reading: _Reading


def _columns(area: Area) -> Area:
    return area._replace(top=1, bottom=1)


class FillDown:
    """It first finds what to copy, so that the ranges in those formulas can grow before `write` copies them."""

    def __init__(
        self,
        book: Workbook,
        formulas: Formulas,
        taken: AreaIndex[Area],
        fixtures: AreaIndex[tuple[Area, str]],
        warnings: list[Message],
    ) -> None:
        self._book, self._formulas, self._warnings = book, formulas, warnings
        self._taken, self._fixtures = taken, fixtures
        self._tables = {table.get("displayName").lower(): area for area, _, table in excel_tables(book)}
        self._copies: dict[Area, tuple[Area, list[Area]]] = {}  # for each formula: its field, and those to fill
        self._claimed: set[tuple[str, int, int]] = set()
        self.strips: list[Strip] = []
        self.in_rows: set[Area] = set()

    def find(self, strips: list[Strip]) -> None:
        rows: dict[tuple[str, int], list[Area]] = defaultdict(list)
        for at in self._formulas:
            rows[at.sheet, at.top].append(at)
        bands: dict[tuple[str, int, int], list[Strip]] = defaultdict(list)
        for strip in strips:
            if strip.length > 1:
                bands[strip.first.sheet, strip.start, strip.step].append(strip)
        for (name, start, step), band in bands.items():
            sheet, seeds = self._book.sheets[name.lower()], []
            for at in (at for row in range(start, start + 2 * step) for at in rows.get((name, row), ())):
                row, field = (at.top - start) // step, sheet.merge(at) or at
                first = field._replace(top=field.top - row * step, bottom=field.bottom - row * step)
                strip = Strip(first, start, step, 0, skipped=row)
                seeds.append(_Seed(at, strip, self._reading(sheet, at, strip)))
            self._follow(sheet, band, seeds)

    def _reading(self, sheet: Worksheet, at: Area, strip: Strip) -> _Reading:
        formula, start, step = parse_formula(self._formulas[at].text), strip.start, strip.step
        row = range(top := at.top - (at.top - start) % step, top + step)
        by_row = [self._tables[name] for name in formula.row_tables if name in self._tables]
        totals: list[Area] = []
        vague: list[Area] = []
        if "ROW()" in formula.text.upper():  # a running number, if it stands next to the table
            by_row.append(strip.first._replace(left=strip.first.left - 1, right=strip.first.right + 1))
        for reference in formula.references:
            area, moving = area_of(reference, sheet.name), [end.row for end in reference.ends if not end.fixed_row]
            if area.sheet.lower() != sheet.name.lower() or not any(moving):
                continue
            if formula.is_range(reference) and len(moving) == len(reference.ends) and abs(area.top - start) <= step:
                field = sheet.merge(corner := Area.cell(sheet.name, area.top, area.left)) or corner
                is_across = area.top in row and area.bottom in row
                if field.holds(area) or area.top < start + step and (reference.is_lookup_table or not is_across):
                    totals.append(area)
                    continue
            if any(each in row for each in moving):
                (vague if formula.builds_range_from(reference) else by_row).append(area)
        return _Reading(list(map(_columns, by_row or vague)), list(map(_columns, totals)), not by_row)

    def _follow(self, sheet: Worksheet, band: list[Strip], seeds: list[_Seed]) -> None:
        reached = _lengths(band, seeds, [])
        columns = indexed(_columns(strip.first) for strip in (*band, *(seeds[each].strip for each in reached)))
        # Of two in one column, the upper one starts it.
        firsts = {seeds[each].strip.first[1:3]: each for each in sorted(reached, reverse=True)}
        causes = {each: cause for each in firsts.values() if (cause := self._hindrance(seeds[each], columns))}
        lengths = _lengths(band, seeds, [seeds[each].strip for each in causes]) if causes else reached
        strips = {each: seeds[each].strip._replace(length=lengths[each]) for each in sorted(firsts.values())}
        sources = AreaIndex((_columns(strip.first), strip.length) for strip in (*band, *strips.values()))
        for each, strip in strips.items():
            seed = seeds[each]
            if causes.get(each) not in (_BOTH, _VAGUE):
                self.in_rows.add(seed.at)
            if each in causes or not strip.length:
                self._warn(f"{seed.at.place} is not filled down beside the table, as {causes.get(each, _SOURCE)}.")
                continue
            if any(length > strip.length for area in seed.reading.by_row for length in sources.find(area)):
                self._warn(
                    f"{seed.at.place} is filled down only to row {strip.area.bottom}, where the shorter of the tables "
                    "that it reads ends. Check that their rows belong together."
                )
            self.strips.append(strip.measured(sheet))
            self._go_down(sheet, seed, strip, columns)

    def _hindrance(self, seed: _Seed, columns: AreaIndex[Area]) -> str:
        if seed.reading.is_vague and not self._formulas.has_copy_next_to(seed.at):
            return _VAGUE
        if any(map(columns.find, seed.reading.totals)) and not self._formulas.has_copy_next_to(seed.at):
            return _BOTH
        if self._formulas[seed.at].results != seed.at:
            return _ARRAY
        return _TALL if seed.strip.first.bottom >= seed.strip.start + seed.strip.step else ""

    def _go_down(self, sheet: Worksheet, seed: _Seed, strip: Strip, columns: AreaIndex[Area]) -> None:
        model, passed = seed.at, []
        for field in map(strip.at, range(strip.skipped + 1, strip.length)):
            at = Area.cell(sheet.name, field.top, field.left)
            if at in self._formulas and self._is_for_its_row(sheet, at, field, strip, columns):
                self.in_rows.add(model := at)
            elif self._fixtures.find(field):
                passed.append(field)
                break
            elif self._is_free(sheet, field):
                if model not in self._copies:
                    self._copies[model] = strip.at((model.top - strip.start) // strip.step), []
                self._copies[model][1].append(field)
                self._claimed.update((sheet.name, *position) for position in field.positions())
            else:
                passed.append(field)
        if passed:
            named = ", ".join(field.corner for field in passed[:3])
            cells = f"{named} and {len(passed) - 3:,} more" if len(passed) > 3 else named
            self._warn(
                f"{seed.at.place} is not filled down into {cells}: that place is in use, or merged in another way. "
                f"A sum over the column takes what is there. Clear the column down to row {strip.area.bottom}."
            )

    def _is_for_its_row(self, sheet: Worksheet, at: Area, field: Area, strip: Strip, columns: AreaIndex[Area]) -> bool:
        if self._formulas[at].results != at or (sheet.merge(at) or at) != field:
            return False
        return any(map(columns.find, self._reading(sheet, at, strip).by_row)) or self._formulas.has_copy_next_to(at)

    def _is_free(self, sheet: Worksheet, field: Area) -> bool:
        return (
            not self._taken.find(field)
            and sheet.merges_in(field) in ([], [field])
            and all(sheet.is_empty(*place) and (sheet.name, *place) not in self._claimed for place in field.positions())
        )

    def write(self, strips: list[Strip]) -> list[Area]:
        """Returns the cells that have been given formulas. `strips` are all the tables' columns."""
        written = []
        for model, (look, fields) in self._copies.items():
            sheet, (element, _, text) = self._book.sheets[model.sheet.lower()], self._formulas[model]
            formula, spills = parse_formula(text), element.getparent().get("cm")
            for field in fields:
                sheet.carry_look(look, field, over_own=True)
                sheet.set_formula(
                    field.top, field.left, formula.moved(field.top - model.top), element.get("t") == "array"
                )
                if spills:
                    sheet.cells[field.top, field.left].set("cm", spills)
            written += fields
        tables = AreaIndex((strip.area._replace(top=strip.start - strip.step), strip) for strip in strips)
        for model, (_, fields) in self._copies.items():
            for cells in self._slipping(model, fields[0].top - model.top, tables):
                slips = (
                    f"{model.place} is filled down, and its reference to {cells} moves down with it. If every row "
                    "should read the same cells, fix their rows with $."
                )
                self._warnings.append(Message(slips, "reference_moves"))
        return written

    def _slipping(self, model: Area, down: int, tables: AreaIndex[Strip]) -> Iterator[str]:
        """References that look like those of a rate or a lookup table whose $ was forgotten."""
        formula = parse_formula(self._formulas[model].text)
        for reference in formula.references:
            area = area_of(reference, model.sheet)
            sheet = self._book.sheets.get(area.sheet.lower())
            if not sheet or any(end.fixed_row or not end.row for end in reference.ends):
                continue
            below = Area.cell(sheet.name, (area.bottom if area.height > down else area.top) + down, area.left)
            if strips := tables.find(area):
                # The row over a table is one row of the sheet, and its next may be hidden in merged cells.
                strip = strips[0]
                slips = area.height == 1 and (area.top - strip.first.top) % strip.step and area.top < strip.start
            else:
                is_above = sheet.name == model.sheet and area.bottom < model.top - down
                slips = not sheet.is_empty(area.top, area.left) and (is_above or sheet.is_empty(*below[1:3]))
            if slips:
                yield formula.text[reference.start : reference.stop]

    def _warn(self, text: str) -> None:
        self._warnings.append(Message(text, "not_filled_down"))


def _lengths(band: list[Strip], seeds: list[_Seed], stuck: list[Strip]) -> dict[int, int]:
    """For each seed that reads the tables, at first hand or through others: the rows of the shortest that it reads."""
    readers = AreaIndex((area, each) for each, seed in enumerate(seeds) for area in seed.reading.by_row)
    waiting, lengths = sorted((strip.length, strip.first) for strip in (*band, *stuck)), {}
    while waiting:
        length, field = heapq.heappop(waiting)
        for each in readers.take(_columns(field)):
            if each not in lengths:
                lengths[each] = length
                heapq.heappush(waiting, (length, seeds[each].strip.first))
    return lengths
