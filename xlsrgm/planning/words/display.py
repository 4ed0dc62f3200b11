"""Sentences and rows, laid out for a terminal."""

import textwrap
from collections.abc import Iterable, Sequence

_WIDTH = 100


def paragraphs(*blocks: str | Iterable[str]) -> str:
    """Sentences are wrapped; a block given as one string is kept as it is."""
    texts = (
        block
        if isinstance(block, str)
        else "\n".join(
            textwrap.fill(line, _WIDTH, subsequent_indent="  ", break_on_hyphens=False, break_long_words=False)
            for line in block
        )
        for block in blocks
    )
    return "\n\n".join(filter(None, texts))


def warned(warnings: Iterable[str]) -> list[str]:
    return [f"Warning: {warning}" for warning in warnings]


def columns(rows: Sequence[Sequence[str]], left: int = 1) -> str:
    """Aligned columns: the first `left` to the left, the rest to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join(
            cell.ljust(w) if at < left else cell.rjust(w) for at, (cell, w) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    )
