"""Jira's XML and HTML exports. No entity is expanded, and nothing is fetched."""

import re
from typing import Any

from xlsrgm.core.errors import InputError
from xlsrgm.readers.formats.paging import partial_warning
from xlsrgm.readers.sheet import Sheet

# Jira's own names for the fields, where its XML has others.
_HEADINGS = {"key": "Issue key", "type": "Issue Type", "version": "Affects Version/s", "fixVersion": "Fix Version/s"}
_KINDS = {
    "Workbook": "an XML spreadsheet of Excel 2003",
    "bugzilla": "Bugzilla's XML",
    "feed": "an Atom feed",
    "rss": "an RSS feed that is not Jira's export",
    "svg": "an SVG picture",
    "testsuite": "a report of test runs",
    "testsuites": "a report of test runs",
}


def is_markup(text: str) -> bool:
    return bool(re.match(r"\s*<(\?xml|!--|!doctype|[a-z][\w:.-]*(>\s*<|\s+[\w:-]+=|>\s*$))", text[:300], re.I | re.M))


def markup_sheet(text: str, source: str) -> Sheet:
    from lxml import etree

    if re.search(r"(?i)<(!doctype html|html|table[\s>])", text[:4000].partition("<rss")[0].partition("<Workbook")[0]):
        return _html(etree.fromstring(text.encode(), etree.HTMLParser(encoding="utf-8", no_network=True)), source)
    if re.search(r"<!ENTITY", text):
        raise InputError(
            f"{source} is XML that defines entities, which are never expanded. Export it again, or as CSV."
        )
    parser = etree.XMLParser(
        encoding="utf-8", resolve_entities=False, no_network=True, load_dtd=False, remove_comments=True
    )
    try:
        root = etree.fromstring(re.sub(r"<\?xml[^>]*\?>", "", text, count=1).encode(), parser)
    except etree.XMLSyntaxError as error:
        raise InputError(f"{source} is not valid XML: {error.msg}. Export it again, or as CSV.") from None
    name = etree.QName(root).localname
    if name == "rss" and root.find("channel/item/key") is not None:
        return _jira_xml(root, source)
    raise _other(source, _KINDS.get(name, f"XML with the root element <{name[:40]}>"))


def _other(source: str, kind: str) -> InputError:
    return InputError(
        f"{source} is {kind}. Of XML and HTML, only Jira's exports are read. Export the bugs as CSV, or open the file "
        "in a spreadsheet and save it as .xlsx."
    )


def _text(element: Any) -> str:
    return " ".join("".join(element.itertext()).split())


def _jira_xml(root: Any, source: str) -> Sheet:
    records = []
    for item in root.iterfind("channel/item"):
        record: dict[str, list[str]] = {}
        for field in item.iterchildren("{}*"):
            if field.tag in ("labels", "component") or not len(field) and field.tag not in ("description", "link"):
                values = [_text(each) for each in field] or [_text(field)]
                record.setdefault(_HEADINGS.get(field.tag, field.tag.capitalize()), []).extend(values)
        records.append(record)
    keys = list(dict.fromkeys(key for record in records for key in record))
    rows = [keys, *(["; ".join(record.get(key, ())) for key in keys] for record in records)]
    total = "".join(root.xpath("channel/issue/@total")[:1])
    warnings = partial_warning(len(records), int(total) if total.isdecimal() else None)
    return Sheet(source, rows, notes=("Jira's XML export.",), row_word="issue", first_number=0, warnings=warnings)


def _html(root: Any, source: str) -> Sheet:
    tables = [] if root is None else root.xpath("//table[@id='issuetable']")
    if not tables:
        login = root is not None and root.xpath("//input[@type='password']")
        raise _other(source, "a web page that asks for a password" if login else "a web page")
    rows = []
    for row in tables[0].xpath("tr | */tr"):
        # A cell's text may be "Yesterday", with the date in an attribute.
        rows.append([cell.xpath("string(.//time/@datetime)") or _text(cell) for cell in row.xpath("th | td")])
    total = re.search(r"Displaying [\d,]+ of ([\d,]+)", _text(root)[:3000])
    warnings = partial_warning(len(rows) - 1, int(total[1].replace(",", "")) if total else None)
    return Sheet(source, rows, notes=("Jira's HTML export.",), warnings=warnings)
