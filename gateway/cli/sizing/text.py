"""Figures, tables and paragraphs for a terminal."""

import math
import re
import shutil
import textwrap
from collections.abc import Iterator, Sequence

UNKNOWN = "–"
_WIDEST = 118
_TIE = "\N{NO-BREAK SPACE}"
_BEFORE_UNIT = re.compile(r"(?<=\d) (?=%|kPa|m³/h|°C|m/s|Kvs)|(?<=Kvs) (?=\d)")


def number(figure: float | None, decimals: int = 2) -> str:
    """With further decimals where these would leave under two digits."""
    if figure is None or not math.isfinite(figure):
        return UNKNOWN
    if abs(figure) > 1e-9:
        decimals = max(decimals, min(1 - math.floor(math.log10(abs(figure))), decimals + 2))
    return f"{figure:z.{decimals}f}"


def unit_symbol(unit: str) -> str:
    return unit.replace("m3", "m³")


def table(rows: Sequence[Sequence[str]], align: str, indent: int = 2) -> Iterator[str]:
    """`align` has `<` or `>` for each column. A row may stop short; one of a single cell is a heading."""
    body = [row for row in rows if len(row) > 1]
    widths = [max((len(row[column]) for row in body if column < len(row)), default=0) for column in range(len(align))]
    for row in rows:
        cells = (f"{cell:{side}{width}}" for cell, side, width in zip(row, align, widths, strict=False) if width)
        yield (" " * indent + "  ".join(cells)).rstrip()


def paragraph(words: str, indent: int = 2, hang: int = 0) -> Iterator[str]:
    width = min(max(shutil.get_terminal_size((_WIDEST, 0)).columns, 60), _WIDEST)
    first, later = " " * indent, " " * (indent + hang)
    tied = _BEFORE_UNIT.sub(_TIE, words)
    for line in textwrap.wrap(tied, width, initial_indent=first, subsequent_indent=later, break_on_hyphens=False):
        yield line.replace(_TIE, " ")
