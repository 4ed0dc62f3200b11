"""A workbook as a zip of XML parts. A part that is not marked as changed is copied byte for byte."""

import io
import posixpath
import zipfile
from typing import Any
from urllib.parse import unquote

from lxml import etree

from xlsrgm.readers.workbooks import open_package

Element = Any


class Package:
    def __init__(self, content: bytes, source: str) -> None:
        with open_package(content, source) as archive:
            self._entries = archive.infolist()
            self.parts = {entry.filename: archive.read(entry) for entry in self._entries}
        self._trees: dict[str, Element] = {}
        self._changed: set[str] = set()

    def tree(self, name: str) -> Element:
        if name not in self._trees:
            self._trees[name] = etree.fromstring(self.parts[name], etree.XMLParser(resolve_entities=False))
        return self._trees[name]

    def changed(self, name: str) -> None:
        self._changed.add(name)

    def links(self, name: str, kind: str = "") -> dict[str, str]:
        """The parts that a part refers to, by relationship id; of one kind, if given."""
        folder, base = posixpath.split(name)
        listing = posixpath.join(folder, "_rels", f"{base}.rels")
        found = {}
        for link in self.tree(listing).iter("{*}Relationship") if listing in self.parts else ():
            target = posixpath.normpath(posixpath.join(folder, unquote(link.get("Target")))).lstrip("/")
            if target in self.parts and (not kind or link.get("Type").endswith(f"/{kind}")):
                found[link.get("Id")] = target
        return found

    def content(self) -> bytes:
        output = io.BytesIO()
        entries = {entry.filename: entry.date_time for entry in self._entries}
        with zipfile.ZipFile(output, "w") as archive:
            for name, part in self.parts.items():
                if name in self._changed:
                    part = etree.tostring(self._trees[name], xml_declaration=True, encoding="UTF-8", standalone=True)
                entry = zipfile.ZipInfo(name, entries.get(name, (1980, 1, 1, 0, 0, 0)))
                archive.writestr(entry, part, zipfile.ZIP_DEFLATED)
        return output.getvalue()


def child(parent: Element, name: str, **attributes: str) -> Element:
    """A new last child, in its parent's namespace."""
    return etree.SubElement(parent, f"{{{etree.QName(parent).namespace}}}{name}", attributes)


def local_name(element: Element) -> str:
    return str(etree.QName(element).localname) if isinstance(element.tag, str) else ""
