"""Ranges that were written for a template's short table grow with it.

A range that ends partway down may be meant so, as for the first four weeks. It stays, with a warning.
"""

from collections import defaultdict
from collections.abc import Collection
from enum import Enum, auto

from xlsrgm.core.messages import Message
from xlsrgm.reports.filling.area_index import AreaIndex
from xlsrgm.reports.filling.cells import Area, Workbook, area_of, parse_area
from xlsrgm.reports.filling.formulas import Formulas
from xlsrgm.reports.filling.layout import Strip
from xlsrgm.reports.filling.package import Element, local_name
from xlsrgm.reports.filling.references import TOTALS, Formula, Reference, parse_formula
from xlsrgm.reports.filling.staleness import excel_tables


class _Reach(Enum):
    WHOLE = auto()  # all the rows that the template had
    TWO_ROWS = auto()
    ACROSS = auto()  # several fields of the first row
    PART = auto()


class _Grower:
    def __init__(self, strips: list[Strip], warnings: list[Message]) -> None:
        self._strips = AreaIndex((strip.area, strip) for strip in strips if strip.length > 1)
        self._prepared: dict[tuple[str, int], set[int]] = defaultdict(lambda: {1})
        for strip in strips:
            self._prepared[strip.first.sheet, strip.start].add(strip.prepared)
        self._warnings = warnings

    def ending_short(self, formula: Formula, sheet: str) -> dict[Reference, list[Strip]]:
        """The ranges that start with a table and end before it does, with the columns that they end in."""
        found = {}
        for reference in filter(formula.is_range, formula.references):
            area = area_of(reference, sheet)
            strips = [
                strip
                for strip in self._strips.find(area._replace(top=area.bottom))
                if area.top < strip.start + (1 + strip.skipped) * strip.step
                and area.bottom <= strip.area.bottom - strip.step
            ]
            if strips and reference.ends[0].row <= reference.ends[-1].row:
                found[reference] = strips
        return found

    def _reach(self, reference: Reference, area: Area, strips: list[Strip], at: Area | None) -> _Reach:
        strip, (first, last) = strips[0], (reference.ends[0], reference.ends[-1])
        if (
            len({each[1:4] for each in strips}) > 1
            or area.left < strip.first.left
            or area.right > strips[-1].first.right
            or area.top < strip.start - 2
            or (first.fixed_row and not last.fixed_row)
            or (at and at.overlaps(area._replace(bottom=strip.area.bottom)))
        ):
            return _Reach.PART
        rows = (area.bottom - strip.start) // strip.step + 1
        if rows == 1 and area.top >= strip.start and area.right > strip.first.right and not reference.is_lookup_table:
            return _Reach.ACROSS
        if rows in self._prepared[strip.first.sheet, strip.start]:
            return _Reach.WHOLE
        return _Reach.TWO_ROWS if rows == 2 else _Reach.PART

    def grown(self, text: str, sheet: str, place: str, at: Area | None = None, is_one_of_many: bool = False) -> str:
        """In a formula that `is_one_of_many` down a column, a range whose end moves along is left alone."""
        formula = parse_formula(text)
        areas = {
            reference: area_of(reference, sheet)
            for reference in formula.references
            if formula.is_range(reference) and (reference.ends[-1].fixed_row or not is_one_of_many)
        }
        short = {each: strips for each, strips in self.ending_short(formula, sheet).items() if each in areas}
        reaches = {each: self._reach(each, areas[each], strips, at) for each, strips in short.items()}
        cells = {}
        for reference, strips in short.items():
            area, strip, old = areas[reference], strips[0], text[reference.start : reference.stop]
            # Ranges over the same rows are taken as pairs, as in SUMPRODUCT: all grow, or none.
            alike = {reaches[reference]} | {
                reaches.get(other, _Reach.PART) if short.get(other, strips)[0].length == strip.length else _Reach.PART
                for other, its in areas.items()
                if (its.top, its.bottom) == (area.top, area.bottom)
                and not {other.function, reference.function} <= TOTALS
            }
            if _Reach.PART in alike or alike == {_Reach.ACROSS}:
                stays = (
                    f"{place} reads {old}, which is left as it is, but the table there ends at row "
                    f"{strip.area.bottom}. If it should take in every row, refer to whole columns."
                )
                self._warnings.append(Message(stays, "range_not_grown"))
                continue
            bottom = strip.area.bottom - strip.step + 1 + (area.bottom - strip.start) % strip.step
            cells[reference] = f"{reference.ends[0]}:{reference.ends[-1]._replace(row=bottom)}"
            if _Reach.TWO_ROWS in alike:
                guess = (
                    f"{place} read {old}, and now reads {cells[reference]}, down to the table's last row. If it is "
                    "meant for two rows only, refer to each cell."
                )
                self._warnings.append(Message(guess, "range_grown"))
        return formula.with_cells(cells)


def grow_ranges(
    book: Workbook, formulas: Formulas, strips: list[Strip], in_rows: Collection[Area], warnings: list[Message]
) -> list[Area]:
    """In cells, names, rules, sparklines and pivot tables. `in_rows` are the formulas of the tables' own rows.

    Returns the cells whose stored results no longer hold.
    """
    grower, package, rewritten = _Grower(strips, warnings), book.package, {}
    for at, (_, _, text) in formulas.items():
        if (":" in text or "(" in text) and grower.ending_short(parse_formula(text), at.sheet):
            grown = grower.grown(text, at.sheet, at.place, at, at in in_rows or formulas.has_copy_next_to(at))
            if grown != text:
                rewritten[at] = grown
    changed = formulas.rewrite(rewritten)

    def grow(element: Element, part: str, sheet: str, place: str, is_one_of_many: bool) -> None:
        if (grown := grower.grown(element.text or "", sheet, place, None, is_one_of_many)) != (element.text or ""):
            element.text = grown
            package.changed(part)

    for name in book.names:
        if not name.get("name").startswith("_xlnm."):  # such as the print area
            grow(name, book.part, "", f"The name {name.get('name')!r}", True)
    for area, part, table in excel_tables(book):
        for column in table.iter("{*}calculatedColumnFormula"):
            grow(column, part, area.sheet, f"The Excel table {table.get('displayName')!r}", True)
    for sheet in book.sheets.values():
        for rule in sheet.root.iter("{*}cfRule", "{*}dataValidation", "{*}sparkline"):
            is_sparkline = local_name(rule) == "sparkline"
            place = f"A sparkline on {sheet.name}" if is_sparkline else f"A rule on {sheet.name}"
            for element in rule.iter("{*}formula", "{*}formula1", "{*}formula2", "{*}f"):
                cells = parse_area(element.text or "")
                grow(element, sheet.part, sheet.name, place, not (is_sparkline and cells and cells.left == cells.right))
    for part in package.links(book.part, "pivotCacheDefinition").values():
        for source in package.tree(part).iterfind(".//{*}worksheetSource[@ref]"):
            grown = grower.grown(source.get("ref"), source.get("sheet", ""), "A pivot table")
            if grown != source.get("ref"):
                source.set("ref", grown)
                package.changed(part)
    return changed
