"""Finds how a text file was saved."""

import codecs
from collections.abc import Iterable

LEGACY = "cp1250"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def detect_encoding(chunks: Iterable[bytes]) -> str:
    """By the byte-order mark or the zero bytes of UTF-16; else UTF-8, or CP1250 if most letters are no UTF-8."""
    decoder = codecs.getincrementaldecoder("utf-8")(errors="replace")
    good = bad = 0
    for index, chunk in enumerate(chunks):
        if index == 0 and (wide := _marked_or_wide(chunk[:1024])):
            return wide
        text = decoder.decode(chunk)
        bad += (broken := text.count("\ufffd"))
        good += len(text) - len(text.encode("ascii", errors="ignore")) - broken
    return LEGACY if bad > good else "utf-8"


def _marked_or_wide(start: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def decode(content: bytes) -> str:
    """Raises `UnicodeDecodeError` for what is no text."""
    return content.decode(detect_encoding([content]))
