"""Where each value of a table goes: into a cell, or into the merged cells that make one field of a form."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from xlsrgm.reports.filling.cells import Area, Worksheet
from xlsrgm.reports.filling.placeholders import Block


class Strip(NamedTuple):
    """One column of a table. Each of the table's rows takes `step` rows of the sheet, from the row `start` on."""

    first: Area  # its field in the table's first row
    start: int
    step: int
    length: int
    prepared: int = 0  # for how many of the table's rows the template had cells
    skipped: int = 0  # the rows before its first value, as in a column of differences

    def at(self, index: int) -> Area:
        sheet, top, left, bottom, right = self.first
        return Area(sheet, top + index * self.step, left, bottom + index * self.step, right)

    @property
    def area(self) -> Area:
        return self.first._replace(top=self.start, bottom=self.start + self.length * self.step - 1)

    def measured(self, sheet: Worksheet) -> "Strip":
        """With `prepared`. Call it before anything is written there."""
        fields = map(self.at, range(self.length))
        bare = (index for index, field in enumerate(fields) if field[1:3] not in sheet.cells and not sheet.merge(field))
        return self._replace(prepared=next((index for index in bare if index), self.length))


class Layout(NamedTuple):
    headings: list[Area]
    strips: list[Strip]
    area: Area  # around it all

    def fields(self) -> Iterator[Area]:
        """An empty table still has a first row."""
        yield from self.headings
        if self.headings and not self.strips[0].length:
            return
        for index in range(max(self.strips[0].length, 1)):
            yield from (strip.at(index) for strip in self.strips)

    def taken(self) -> list[Area]:
        """Where fields are lower than their rows, the gaps stay free for others."""
        is_solid = all(strip.first.height == strip.step for strip in self.strips)
        return [self.area] if is_solid else list(self.fields())


def lay_out(sheet: Worksheet, at: Area, block: Block, row: Area) -> Layout:
    """`row` spans the sheet's rows that a column's first value shares with its table's other columns."""
    headings: list[Area]
    if not block.headed:
        headings, firsts = [], [sheet.merge(at) or at]
        start, step = row.top, row.height
    else:
        headings, firsts = _under_headings(sheet, at, block.width)
        start, step = firsts[0].top, max(first.height for first in firsts)
    length = len(block.rows) - block.headed
    strips = [Strip(first, start, step, length).measured(sheet) for first in firsts]
    bottom = max(strip.at(length - 1).bottom for strip in strips) if length else (headings or firsts)[0].bottom
    return Layout(headings, strips, at._replace(bottom=bottom, right=firsts[-1].right))


def _under_headings(sheet: Worksheet, at: Area, width: int) -> tuple[list[Area], list[Area]]:
    """Each field is merged as the template's first row of values is, or else as its heading is."""
    corner = sheet.merge(at) or at
    top, column = corner.bottom + 1, at.left
    height = (sheet.merge(Area.cell(sheet.name, top, column)) or corner).height
    headings, firsts = [], []
    for _ in range(width):
        above, under = (Area.cell(sheet.name, row, column) for row in (at.top, top))
        heading = sheet.merge(above)
        first = sheet.merge(under) or (
            under._replace(bottom=top + height - 1, right=heading.right) if heading else under
        )
        # A heading that is merged in another way is left for the check of the room to name.
        headings.append(heading if heading and (heading.right, heading.bottom) <= (first.right, top - 1) else above)
        firsts.append(first)
        column = first.right + 1
    return headings, firsts


def write_table(sheet: Worksheet, layout: Layout, block: Block) -> None:
    rows: list[list[Any]] = block.rows or [[None]]
    for heading, title in zip(layout.headings, rows[0], strict=False):
        sheet.write(heading.top, heading.left, title)
    for index, values in enumerate(rows[block.headed :]):
        for strip, value in zip(layout.strips, values, strict=False):
            field = strip.at(index)
            sheet.carry_look(strip.first, field)
            sheet.write(field.top, field.left, value)
