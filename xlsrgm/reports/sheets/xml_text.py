"""The one way by which text gets into a workbook's XML."""

import re
from xml.sax.saxutils import escape

from xlsrgm.core.messages import in_words, spelt

_CONTROLS = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f]")
_NO_CHARACTERS = re.compile("[\ud800-\udfff\ufffe\uffff]")


def storable(text: str) -> str:
    """Options are put in words, control characters become spaces, and code points that are no characters "?"."""
    text = spelt(text, in_words)
    return text if text.isprintable() else _NO_CHARACTERS.sub("?", _CONTROLS.sub(" ", text))


def escaped(text: str) -> str:
    """For XML that is written by hand."""
    return escape(storable(text))
