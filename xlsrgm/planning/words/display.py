"""Sentences and rows, laid out for a terminal or a notebook."""

import html
import textwrap
from collections.abc import Iterable, Sequence

from xlsrgm.core.messages import Spelling, in_python, joined, spelt

_WRAPPER = textwrap.TextWrapper(100, subsequent_indent="  ", break_on_hyphens=False, break_long_words=False)


def paragraphs(*blocks: str | Iterable[str], spelling: Spelling = in_python) -> str:
    """Sentences are wrapped; a block given as one string is kept as it is."""
    texts = (
        spelt(block, spelling)
        if isinstance(block, str)
        else "\n".join(_WRAPPER.fill(spelt(line, spelling)) for line in block)
        for block in blocks
    )
    return "\n\n".join(filter(None, texts))


def warned(warnings: Iterable[str]) -> list[str]:
    return [joined("Warning:", warning) for warning in warnings]


def columns(rows: Sequence[Sequence[str]], left: int = 1) -> str:
    """Aligned columns: the first `left` to the left, the rest to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join(
            cell.ljust(w) if at < left else cell.rjust(w) for at, (cell, w) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    )


def html_table(rows: Iterable[Sequence[str]], headings: Sequence[str] = (), warnings: Iterable[str] = ()) -> str:
    """Each row is headed by its first cell. The classes keep a notebook from reading $...$ as mathematics."""

    def line(cells: Sequence[str], rest: str) -> str:
        side = "right" if headings else "left"
        first, *others = map(html.escape, cells)
        tagged = "".join(f'<{rest} style="text-align:{side}">{cell}</{rest}>' for cell in others)
        return f'<tr><th style="text-align:left">{first}</th>{tagged}</tr>'

    head = f"<thead>{line(headings, 'th')}</thead>" if headings else ""
    body = "".join(line(row, "td") for row in rows)
    notes = "".join(f"<p>{html.escape(warning)}</p>" for warning in warned(warnings))
    return f'<div class="tex2jax_ignore mathjax_ignore"><table>{head}<tbody>{body}</tbody></table>{notes}</div>'
