"""JSON from trackers' command lines and REST interfaces, as a sheet with one row a record."""

import json
import re
from typing import Any

from xlsrgm.core.errors import InputError
from xlsrgm.readers import limits
from xlsrgm.readers.cells.headings import CREATED, role
from xlsrgm.readers.formats.paging import json_warning
from xlsrgm.readers.sheet import Sheet

_LIST_KEYS = ("issues", "items", "bugs", "value", "workItems", "nodes", "data", "results", "records", "edges")
_NAME_KEYS = ("name", "title", "login", "displayName", "value")
_SPACE = re.compile(r"\s*")


def json_sheet(text: str, source: str) -> Sheet:
    documents = _documents(text, source)
    if _too_deep(documents):
        raise _nesting_error(source)
    if len(documents) > 1 and all(
        isinstance(each, list) and not any(isinstance(x, dict | list) for x in each) for each in documents
    ):
        documents = [[each for each in documents if each]]  # one row on each line
    pages = list(map(_page, documents))
    records = [record for page, _ in pages for record in page]
    if not all(isinstance(record, dict) for record in records):
        return Sheet(
            source,
            [list(map(_cell, row)) if isinstance(row, list) else [_cell(row)] for row in records],
            row_word="entry",
        )
    # GitHub's REST interface lists pull requests among the issues.
    issues = [_flat(record) for record in records if not record.get("pull_request")]
    notes = (f"Left out {len(records) - len(issues)} pull requests.",) if len(issues) < len(records) else ()
    keys = list(dict.fromkeys(key for issue in issues for key in issue))
    if len(keys) * len(issues) > limits.WORKBOOK_CELLS:
        raise InputError(f"{source} has more than {limits.WORKBOOK_CELLS:,} values. Export fewer fields.")
    rows = [keys, *([issue.get(key) for key in keys] for issue in issues)]
    envelopes = [envelope for _, envelope in pages if envelope is not None]
    warnings = json_warning(envelopes, len(records)) if any(role(key) == CREATED for key in keys) else ()
    return Sheet(source, rows, notes=notes, row_word="record", first_number=0, warnings=warnings)


def _documents(text: str, source: str) -> list[Any]:
    """One document, or several in a row: JSON Lines, or the pages of a paged download."""
    decoder, documents, at = json.JSONDecoder(), [], 0
    while (at := _SPACE.match(text, at).end()) < len(text):  # type: ignore[union-attr]
        try:
            document, at = decoder.raw_decode(text, at)
        except RecursionError:
            raise _nesting_error(source) from None
        except ValueError as error:
            raise InputError(f"{source} is not valid JSON: {error}. Export it again.") from None
        documents.append(document)
    return documents


def _nesting_error(source: str) -> InputError:
    return InputError(f"{source} is nested more than {limits.JSON_DEPTH} levels deep. Export a plain list of issues.")


def _too_deep(level: list[Any]) -> bool:
    for _ in range(limits.JSON_DEPTH + 1):
        containers = [item for item in level if isinstance(item, dict | list)]
        if not containers:
            return False
        level = [child for item in containers for child in (item.values() if isinstance(item, dict) else item)]
    return True


def _page(document: Any) -> tuple[list[Any], dict[str, Any] | None]:
    """A document's records, and what stands around them; None if it is itself a record."""
    if isinstance(document, list):
        if document and all(isinstance(page, list) and all(isinstance(x, dict) for x in page) for page in document):
            return [record for page in document for record in page], None
        return document, {}
    if not isinstance(document, dict):
        return [document], None
    lists = {key: value for key, value in document.items() if isinstance(value, list)}
    is_bug = any(role(key) == CREATED and key not in lists for key in document)
    for key in () if is_bug else (*_LIST_KEYS, *(lists if len(document) == 1 else ())):
        if key in lists and all(isinstance(record, dict) for record in lists[key]):
            return [record.get("node", record) if key == "edges" else record for record in lists[key]], document
    if lists and len(lists) == len(document):
        rows = range(max(map(len, lists.values())))
        return [{key: column[row] for key, column in lists.items() if row < len(column)} for row in rows], None
    # GraphQL wraps its list in one object after another.
    inner = [value for value in document.values() if isinstance(value, dict)]
    if len(inner) == 1 and not is_bug and (len(document) == 1 or "data" in document) and (page := _page(inner[0]))[1]:
        return page
    return [document], None


def _flat(record: dict[str, Any]) -> dict[str, Any]:
    """Jira and Azure DevOps keep an issue's values under "fields"."""
    inner = record.get("fields")
    merged = {**record, **inner} if isinstance(inner, dict) else record
    return {key.removeprefix("System."): _cell(value) for key, value in merged.items() if key != "fields"}


def _cell(value: Any) -> Any:
    if isinstance(value, dict):
        if isinstance(value.get("nodes"), list):
            return _cell(value["nodes"])
        return next((_cell(value[key]) for key in _NAME_KEYS if key in value), None)
    if isinstance(value, list):
        return "; ".join(str(name) for item in value if (name := _cell(item)) is not None)
    return value
