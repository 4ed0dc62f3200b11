"""What a template can ask for, and {{placeholders}} inside text.

One outside the values of cells is filled or refused by name, and none is left as it was typed.
"""

import re
from collections.abc import Callable, Collection, Iterator, Mapping
from datetime import date
from difflib import get_close_matches
from functools import cache
from typing import Any, NamedTuple
from urllib.parse import unquote

from xlsrgm.core.errors import InputError
from xlsrgm.core.messages import in_words, spelt
from xlsrgm.planning.tabular.table import Table
from xlsrgm.planning.words.wording import amount
from xlsrgm.reports.filling.cells import Area, Workbook, parse_area, set_text, text_runs
from xlsrgm.reports.filling.package import Element, local_name
from xlsrgm.reports.filling.staleness import drawing_parts
from xlsrgm.reports.sheets.xml_text import storable

PLACEHOLDER = re.compile(r"\{\{\s*([^{}:]*?)\s*(?::([^{}]*))?\}\}")
_DATE_CODES = frozenset("aAbBcCdDeFgGhHIjmMnprRStTuUVwWxXyY%")
MISSING = "n/a"  # not a blank, which a formula would take for 0
_LITERAL = re.compile(r'"(?:[^"]|"")*"')
_BRACE = re.compile(rb"(?i)\{|%7b")
_LONGEST_LITERAL = _LONGEST_HEADER = 255
_PLACES = {
    "sheet": "a sheet's name",
    "definedName": "a defined name",
    "tableColumn": "a heading of an Excel table",
    "calculatedColumnFormula": "a calculated column",
    "dataValidation": "a validation's message",
    "formula1": "a validation",
    "formula": "a conditional format",
    "numFmt": "a number format",
    "hyperlink": "a link",
    "Relationship": "a link's address",
    "cNvPr": "the name or description of a shape",
}


class Block(NamedTuple):
    """Rows to write from a cell down: a whole table under its headings, or one column's values."""

    rows: list[list[Any]]
    width: int
    headed: bool


class Fields:
    def __init__(
        self, values: Mapping[str, Any], tables: Mapping[str, Callable[[], Table]], prefixed: Collection[str] = ()
    ) -> None:
        """A defined name asks for one of the `prefixed` fields only if it has the prefix.

        A value that takes time to work out may be given as a function.
        """
        self._prefixed = prefixed
        self._values = values
        self._tables = {name: cache(build) for name, build in tables.items()}

    def _columns(self, table: str) -> list[str]:
        return [f"{table}.{column.key}" for column in self._tables[table]().columns] if table in self._tables else []

    def __contains__(self, name: str) -> bool:
        key = name.lower()
        return key in self._values or key in self._tables or key in self._columns(key.partition(".")[0])

    def answers_to(self, name: str, roughly: bool) -> bool:
        """Whether a defined name with no prefix asks for a field, or, if `roughly`, is a misspelling of one."""
        field = name if name in self else self.nearest(name, likeness=0.85) if roughly else None
        return field is not None and {field.lower(), field.lower().partition(".")[0]}.isdisjoint(self._prefixed)

    def nearest(self, name: str, likeness: float = 0.0) -> str | None:
        table = get_close_matches(name.lower().partition(".")[0], self._tables, 1, 0.6) if "." in name else []
        known = [*self._values, *self._tables, *(self._columns(table[0]) if table else ())]
        return next(iter(get_close_matches(name.lower(), known, 1, likeness)), None)

    def get(self, name: str, place: str) -> Any:
        """A single value or a Block."""
        if name not in self:
            raise InputError(
                f"{place}: {name!r} is not a field. "
                f"The nearest is {self.nearest(name)!r}; `xlsrgm fields` lists them all."
            )
        key = name.lower()
        if key in self._values:
            value = self._values[key]
            return MISSING if value is None else value() if callable(value) else value
        table = self._tables[key.partition(".")[0]]()
        if key in self._tables:
            return Block(table.grid, len(table.columns), True)
        index = self._columns(key.partition(".")[0]).index(key)
        return Block([[row[index]] for row in table.rows], 1, False)

    def as_text(self, match: re.Match[str], place: str) -> str:
        value, pattern = self.get(match[1], place), match[2]
        if isinstance(value, Block):
            raise InputError(f"{place}: {match[1]!r} is a table. Put it alone in a cell, with room under it.")
        if isinstance(value, str):
            return spelt(value, in_words)
        if isinstance(value, bool):
            return "yes" if value else "no"
        if not pattern and isinstance(value, date):
            return value.isoformat()
        if not pattern:
            return f"{value:,}" if isinstance(value, int) else amount(value)
        try:
            if not isinstance(value, date) and not re.fullmatch(r"\+?,?(\.\d\d?)?[fdeg%]?", pattern.strip()):
                raise ValueError(pattern)
            return _dated(value, pattern.strip()) if isinstance(value, date) else format(value, pattern.strip())
        except ValueError:
            raise InputError(
                f"{place}: {pattern!r} is not a format for {match[1]}. "
                "Use one such as ,.2f for a number or %d %b %Y for a date."
            ) from None


def _dated(day: date, pattern: str) -> str:
    """strftime as it is on Linux, on any system. Windows' own knows no flags, and no text outside its code page."""

    def part(match: re.Match[str]) -> str:
        flags, code = match.groups()
        if code not in _DATE_CODES:
            raise ValueError(pattern)
        text = day.strftime(f"%{code}")
        if text.strip().isdigit() and set(flags) & set("-#_0"):
            text = str(int(text)).rjust(len(text) if flags[-1] in "_0" else 0, "0" if flags[-1] == "0" else " ")
        return text.upper() if "^" in flags else text

    return re.sub(r"%([-#_^0]*)[EO]?(.?)", part, pattern)


def fill_runs(runs: list[Element], fields: Fields, place: str, escape: Callable[[str, str], str] | None = None) -> bool:
    """Replace the placeholders in a text. One that is split over runs takes the look of its first.

    `escape` makes a value safe to follow the text before it.
    """
    texts = [run.text or "" for run in runs]
    matches = list(PLACEHOLDER.finditer("".join(texts)))
    starts = [sum(map(len, texts[:index])) for index in range(len(texts))]
    for match in reversed(matches):
        replacement = fields.as_text(match, place)
        replacement = escape(match.string[: match.start()], replacement) if escape else replacement
        for index, (start, run) in enumerate(zip(starts, runs, strict=True)):
            if start < match.end() and match.start() < start + len(run.text or ""):
                text = texts[index]
                texts[index] = text[: max(match.start() - start, 0)] + replacement + text[match.end() - start :]
                replacement = ""
    for run, text in zip(runs, texts, strict=True):
        if text != (run.text or ""):
            set_text(run, text)
    return bool(matches)


def refuse_the_rest(book: Workbook, fields: Fields) -> None:
    """Refuse placeholders where none can be filled. Call it first, as a filled value may look like a placeholder."""
    package = book.package
    owners = {part: f"the sheet {name!r}" for name, part in book.tab_parts.items()}
    drawings = {part for _, part in drawing_parts(book)}
    filled_whole = {*package.links(book.part, "sharedStrings").values(), *(part for _, part in _text_parts(book))}
    for part, content in package.parts.items():
        if part in filled_whole or not part.endswith((".xml", ".rels", ".vml")) or not _BRACE.search(content):
            continue
        is_vml = part.endswith(".vml")  # often not well-formed XML
        for tag, text in [("", content.decode("latin-1"))] if is_vml else _texts(package.tree(part), part in drawings):
            for match in PLACEHOLDER.finditer(text):
                # Double braces have other uses in these places, so only what is meant for a field counts.
                if match[1] in fields or fields.nearest(match[1], likeness=0.8):
                    place = _PLACES.get(tag, "a place that cannot be filled")
                    raise InputError(
                        f"{owners.get(part, part)} has {match[0]} in {place}. Placeholders work in cells, formulas' "
                        "texts, notes, text boxes, charts, headers and footers. Move it to one of those."
                    )


def _texts(root: Element, is_drawing: bool) -> Iterator[tuple[str, str]]:
    """The texts of a part that nothing fills or renews."""
    for element in root.iter("{*}*"):
        tag, parent = local_name(element), element.getparent()
        yield from ((tag, value) for value in map(unquote, element.attrib.values()) if "{{" in value)
        if tag == "p" and not is_drawing:
            yield tag, "".join(run.text or "" for run in text_runs(element))
        elif "{{" in (element.text or "") and tag not in ("v", "t"):
            within = "" if parent is None else local_name(parent)
            if within != "headerFooter" and (tag, within) != ("f", "c"):
                yield tag, element.text


def _text_parts(book: Workbook) -> Iterator[tuple[str, str]]:
    for sheet, part in book.tab_parts.items():
        for kind in ("comments", "threadedComment"):
            yield from ((sheet, notes) for notes in book.package.links(part, kind).values())
    for kind in ("core-properties", "extended-properties", "custom-properties"):
        yield from (("", properties) for properties in book.package.links("", kind).values())


def fill_texts(book: Workbook, fields: Fields) -> bool:
    """Text boxes, charts, notes, the file's properties, headers and footers. Says whether any had a placeholder."""
    package, filled = book.package, set()
    for sheet, part in drawing_parts(book):
        for paragraph in package.tree(part).iter("{*}p"):
            shape = next(paragraph.iterancestors("{*}sp"), None)
            label = None if shape is None else shape.find(".//{*}cNvPr")
            place = f"{sheet}, a chart" if label is None else f"{sheet}, text box {label.get('name')!r}"
            if fill_runs(text_runs(paragraph), fields, place):
                filled.add(part)
    for sheet, part in _text_parts(book):
        for element in package.tree(part).iter("{*}text" if sheet else "{*}*"):
            place = f"{sheet}, the note on {element.getparent().get('ref')}" if sheet else "the file's properties"
            if fill_runs(text_runs(element) if sheet and len(element) else [element], fields, place):
                filled.add(part)
    for sheet, part in [*book.tab_parts.items(), *drawing_parts(book)]:
        for text in package.tree(part).iterfind(".//{*}headerFooter/*"):
            place = f"{sheet}, the page header or footer"
            if not fill_runs([text], fields, place, _for_header):
                continue
            filled.add(part)
            if len(text.text) > _LONGEST_HEADER:
                raise InputError(
                    f"{place}: filled, it has {len(text.text)} characters, and Excel allows {_LONGEST_HEADER}. "
                    "Put the long field in a cell."
                )
    package.changed(*filled)
    return bool(filled)


def _for_header(before: str, value: str) -> str:
    """In a header, & starts a code, and a digit right after a font size would become part of that size."""
    after_size = re.search(r"&\d+$", before.replace("&&", "")) and value[:1].isdigit()
    return (f" {value}" if after_size else value).replace("&", "&&")


def fill_formulas(book: Workbook, fields: Fields) -> list[Area]:
    """Fill the quoted texts of formulas, and return the cells whose stored values no longer hold."""
    changed = []
    for sheet in book.sheets.values():
        for at, formula, _ in sheet.formulas():
            if PLACEHOLDER.search(formula.text or ""):
                formula.text = _filled_formula(formula.text, fields, at.place)
                book.package.changed(sheet.part)
                changed.append(parse_area(formula.get("ref", ""), sheet.name) or at)
    return changed


def _filled_formula(formula: str, fields: Fields, place: str) -> str:
    if bare := PLACEHOLDER.search(_LITERAL.sub('""', formula)):
        raise InputError(
            f"{place}: the formula has {bare[0]} outside quotes. Put it in a cell, and refer to that cell."
        )

    def filled(literal: re.Match[str]) -> str:
        text = PLACEHOLDER.sub(lambda match: fields.as_text(match, place), literal[0][1:-1].replace('""', '"'))
        pieces = [text[at : at + _LONGEST_LITERAL] for at in range(0, len(text), _LONGEST_LITERAL)] or [""]
        joined = "&".join('"' + storable(piece).replace('"', '""') + '"' for piece in pieces)
        return joined if len(pieces) == 1 else f"({joined})"

    return _LITERAL.sub(filled, formula)
