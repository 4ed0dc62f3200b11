"""Placeholders outside the values of cells. Each is filled or refused by name, and none is left as it was typed."""

import re
from collections.abc import Iterator
from urllib.parse import unquote

from xlsrgm.core.errors import InputError
from xlsrgm.reports.filling.cells import Area, Workbook, parse_area, text_runs
from xlsrgm.reports.filling.package import Element, local_name
from xlsrgm.reports.filling.placeholders import PLACEHOLDER, Fields, fill_runs
from xlsrgm.reports.filling.staleness import drawing_parts
from xlsrgm.reports.sheets.xml_text import storable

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
