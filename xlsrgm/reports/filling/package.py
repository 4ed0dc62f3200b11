"""A workbook as a zip of XML parts. A part that is not marked as changed is copied byte for byte."""

import io
import posixpath
import zipfile
import zlib
from typing import Any
from urllib.parse import unquote

from lxml import etree

from xlsrgm.readers.formats.workbooks import open_package

Element = Any
# What reading a file that is not a sound workbook can raise.
DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    etree.LxmlError,
    LookupError,
    ValueError,
    AttributeError,
    TypeError,
    RuntimeError,
    EOFError,
)
_TYPES = "[Content_Types].xml"
RELATIONSHIPS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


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

    def changed(self, *names: str) -> None:
        self._changed.update(names)

    def links(self, name: str, kind: str = "") -> dict[str, str]:
        """The parts that a part refers to, by relationship id; of one kind, if given."""
        folder, listing = posixpath.dirname(name), _listing(name)
        targets = {}
        for link in self.tree(listing).iter("{*}Relationship") if listing in self.parts else ():
            target = posixpath.normpath(posixpath.join(folder, unquote(link.get("Target")))).lstrip("/")
            if target in self.parts and (not kind or link.get("Type").endswith(f"/{kind}")):
                targets[link.get("Id")] = target
        return targets

    def declare(self, name: str, content_type: str) -> None:
        types = self.tree(_TYPES)
        entry = types.find(f"{{*}}Override[@PartName='/{name}']")
        entry = child(types, "Override", PartName=f"/{name}") if entry is None else entry
        if entry.get("ContentType") != content_type:
            entry.set("ContentType", content_type)
            self.changed(_TYPES)

    def link(self, name: str, target: str, kind: str) -> str:
        """Make one part refer to another, and return the relationship's id."""
        listing = self.tree(_listing(name))
        taken = {link.get("Id") for link in listing}
        identifier = next(f"rId{n}" for n in range(1, len(taken) + 2) if f"rId{n}" not in taken)
        relative = posixpath.relpath(target, posixpath.dirname(name))
        child(listing, "Relationship", Id=identifier, Type=f"{RELATIONSHIPS}/{kind}", Target=relative)
        self.changed(_listing(name))
        return identifier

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


def _listing(name: str) -> str:
    folder, base = posixpath.split(name)
    return posixpath.join(folder, "_rels", f"{base}.rels")


def child(parent: Element, name: str, /, **attributes: str) -> Element:
    """A new last child, in its parent's namespace."""
    return etree.SubElement(parent, f"{{{etree.QName(parent).namespace}}}{name}", attributes)


def local_name(element: Element) -> str:
    return str(etree.QName(element).localname) if isinstance(element.tag, str) else ""
