"""JSON from trackers' command lines and REST interfaces, as a sheet with one row a record."""

import json
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from xlsrgm.core.data.faults import LEFT_OUT
from xlsrgm.core.errors import InputError
from xlsrgm.core.messages import Message
from xlsrgm.readers import limits
from xlsrgm.readers.cells.headings import CREATED, PERIOD, VALUE_ROLES, role
from xlsrgm.readers.formats.paging import json_warning
from xlsrgm.readers.sheet import Sheet, shown

_LIST_KEYS = ("issues", "items", "bugs", "value", "workItems", "nodes", "data", "results", "records", "edges")
_NAME_KEYS = ("name", "title", "login", "displayName", "value")
_FAILURE_KEYS = {"message", "errors", "data", "status", "documentation_url"}
_SPACE = re.compile(r"\s*")


def json_sheet(text: str, source: str) -> Sheet:
    documents = _documents(text, source)
    if len(documents) > 1 and all(
        isinstance(each, list) and not any(isinstance(x, dict | list) for x in each) for each in documents
    ):
        documents = [[each for each in documents if each]]  # one row on each line
    documents = [page for document in documents for page in _unwrapped(document)]
    _refuse_failed_pages(documents, source)
    pages = list(map(_page, documents))
    records = [record for page in pages for record in page.records]
    if not all(isinstance(record, dict) for record in records):
        rows = [list(map(flat_cell, row if isinstance(row, list) else [row])) for row in records]
        return Sheet(source, rows, row_word="entry")
    # GitHub's REST interface lists pull requests among the issues.
    issues = [_merged(record) for record in records if not record.get("pull_request")]
    pulls = len(records) - len(issues)
    notes = (Message(f"Left out {pulls} pull requests.", LEFT_OUT),) if pulls else ()
    keys = list(dict.fromkeys(key for issue in issues for key in issue))
    if len(keys) * len(issues) > limits.WORKBOOK_CELLS:
        raise InputError(f"{source} has more than {limits.WORKBOOK_CELLS:,} values. Export fewer fields.")
    rows = [keys, *([flat_cell(issue.get(key)) for key in keys] for issue in issues)]
    envelopes = [page.envelope for page in pages if page.envelope is not None]
    warnings = json_warning(envelopes, len(records)) if any(role(key) == CREATED for key in keys) else ()
    if pages and pages[0].rivals:
        others = ", ".join(map(repr, pages[0].rivals))
        text = f"The list under {pages[0].key!r} is read, and not {others}. To read another, export it alone."
        warnings += (Message(text, "other_lists"),)
    return Sheet(source, rows, notes=notes, row_word="record", first_number=0, warnings=warnings, is_counted=True)


def _documents(text: str, source: str) -> list[Any]:
    """One document, or several in a row: JSON Lines, or the pages of a paged download."""
    too_deep = f"{source} is nested more than {limits.JSON_DEPTH} levels deep. Export a plain list of issues."
    decoder, documents, at = json.JSONDecoder(), [], 0
    while (at := _SPACE.match(text, at).end()) < len(text):  # type: ignore[union-attr]
        try:
            document, at = decoder.raw_decode(text, at)
        except RecursionError:
            raise InputError(too_deep) from None
        except ValueError as error:
            raise InputError(f"{source} is not valid JSON: {error}. Export it again.") from None
        documents.append(document)
    if _too_deep(documents):
        raise InputError(too_deep)
    return documents


def _too_deep(level: list[Any]) -> bool:
    for _ in range(limits.JSON_DEPTH + 1):
        containers = [item for item in level if isinstance(item, dict | list)]
        if not containers:
            return False
        level = [child for item in containers for child in (item.values() if isinstance(item, dict) else item)]
    return True


def _unwrapped(document: Any) -> list[Any]:
    """The pages in a list of them, as `gh api --slurp` writes it; otherwise the document alone."""
    if not isinstance(document, list) or not document:
        return [document]
    if _is_failure(document[-1]):
        return [document[:-1], document[-1]]
    return document if all(map(_is_envelope, document)) and _rank(_page(document[0]))[0] else [document]


def _is_envelope(item: Any) -> bool:
    """A row for a week may list its bugs too, but it is no page."""
    if not isinstance(item, dict) or _page(item).key not in _LIST_KEYS:
        return False
    return all(role(key) != PERIOD or isinstance(value, dict | list) for key, value in item.items())


def _is_failure(document: Any) -> bool:
    match document:
        case {"message": str()} | {"errors": [{"message": str()}, *_], "data": None}:
            return bool(document.keys() <= _FAILURE_KEYS and not document.get("data"))
        case {"errors": [{"message": str(), "type": str()}]}:  # GraphQL's rate limit
            return len(document) == 1
    return False


def _refuse_failed_pages(documents: list[Any], source: str) -> None:
    """`gh` prints a server's error after the pages that it did get, and a pipe hides its exit code."""
    for failure in filter(_is_failure, documents):
        raise InputError(
            f"{source} holds a server's error in place of a page, so bugs are missing: "
            f"{shown(json.dumps(failure, ensure_ascii=False))}. Fetch it all again."
        )


class _Page(NamedTuple):
    records: list[Any]
    envelope: dict[str, Any] | None = None  # what stands around them; None if the document is itself a record
    key: str = ""
    rivals: tuple[str, ...] = ()


def _page(document: Any) -> _Page:
    if isinstance(document, list):
        if document and all(isinstance(page, list) and all(isinstance(x, dict) for x in page) for page in document):
            return _Page([record for page in document for record in page])
        return _Page(document, {})
    if not isinstance(document, dict):
        return _Page([document])
    ranked = sorted(_lists(document), key=_rank, reverse=True)
    if ranked and (any(_rank(ranked[0])[:2]) or len(document) == len(ranked[0].envelope or ()) == 1):
        rivals = tuple(page.key for page in ranked[1:] if _rank(page)[0] and len(page.records) > 2)
        return ranked[0]._replace(rivals=rivals)
    if document and all(isinstance(value, list) for value in document.values()):
        rows = range(max(map(len, document.values())))
        return _Page([{key: column[row] for key, column in document.items() if row < len(column)} for row in rows])
    inner = next(iter(document.values()), None)
    if len(document) == 1 and isinstance(inner, dict) and (page := _page(inner)).envelope:
        return page
    return _Page([document])


def _lists(holder: dict[str, Any]) -> Iterator[_Page]:
    """Every list of records, however it is wrapped. One inside a bug, such as its comments, is not a list of bugs."""
    if any(role(key) == CREATED and not isinstance(value, list) for key, value in _merged(holder).items()):
        return
    for key, value in holder.items():
        if isinstance(value, dict):
            yield from _lists(value)
        elif isinstance(value, list) and all(isinstance(record, dict) for record in value):
            yield _Page([record.get("node", record) if key == "edges" else record for record in value], holder, key)


def _rank(page: _Page) -> tuple[bool, bool, int]:
    """Whether its records hold faults or their dates, whether its key is a usual one, and its length."""
    keys = {key for record in page.records[:20] if isinstance(record, dict) for key in _merged(record)}
    is_usual = page.key in _LIST_KEYS
    return any(role(key) in VALUE_ROLES for key in keys), is_usual, len(page.records)


def _merged(record: dict[str, Any]) -> dict[str, Any]:
    """Some trackers keep an issue's values under "fields" or "attributes"."""
    inner = next((key for key in ("fields", "attributes") if isinstance(record.get(key), dict)), None)
    merged = {**record, **record[inner]} if inner else record
    return {key.removeprefix("System."): value for key, value in merged.items() if key != (inner or "fields")}


def flat_cell(value: Any) -> Any:
    if isinstance(value, dict):
        if isinstance(value.get("nodes"), list):
            return flat_cell(value["nodes"])
        return next((flat_cell(value[key]) for key in _NAME_KEYS if key in value), None)
    if isinstance(value, list):
        return "; ".join(str(name) for item in value if (name := flat_cell(item)) is not None)
    return value
