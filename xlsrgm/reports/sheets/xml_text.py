"""Text that a workbook's XML can hold."""

import re

from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE


def storable(text: str) -> str:
    """Control characters become spaces, and code points that are no characters become question marks."""
    if text.isprintable():
        return text
    return re.sub("[\ud800-\udfff\ufffe\uffff]", "?", ILLEGAL_CHARACTERS_RE.sub(" ", text))
