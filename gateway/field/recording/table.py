"""A CSV file's encoding, delimiter, header and rows."""

import csv
import io
import re
import unicodedata
from collections import deque
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice
from pathlib import Path

from gateway.field.recording.options import RecordingError, RecordingOptions
from gateway.site.encodings import LEGACY, detect_encoding
from gateway.site.mistakes import either
from gateway.site.units import find_unit

Row = tuple[int, list[str]]
"""A line number and the cells."""

_DELIMITERS = ",;\t|"
_HEADER_WITHIN = 200
_LONGEST_LINE = 10_000_000
_MOST_LINES_IN_A_CELL = 20
_BRACKETED_END = re.compile(r"(.+?)\s*[\[(]([^\[\]]*)[\])]")
_TIMESTAMP = re.compile(r"\d{1,4}[-./]\d\d?[-./]\d{1,4}([ T]\d.*)?|\d{10,}")
_PACKED = {b"PK\x03\x04": "a workbook or a zip archive", b"\xd0\xcf\x11\xe0": "a workbook", b"\x1f\x8b": "compressed"}


def _folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).strip().strip("\"'\ufeff\u200b").casefold().split())


class Header:
    """Finds a column by its exact name, then in any letter case, then without a unit in brackets after it."""

    def __init__(self, cells: Sequence[str]) -> None:
        self.names = [cell.strip() for cell in cells]
        while self.names and not self.names[-1]:
            self.names.pop()
        self.units: dict[int, str] = {}
        self._spellings: list[dict[str, list[int]]] = [{}, {}, {}, {}]
        for index, name in enumerate(self.names):
            with_unit = _BRACKETED_END.fullmatch(name) if len(name) < 300 else None
            bare = _folded(name)
            # `T1 (max)` is not T1.
            if with_unit and (name.endswith("]") or find_unit(with_unit[2])):
                self.units[index], bare = with_unit[2], _folded(with_unit[1])
            for known, spelling in zip(self._spellings, (name, _folded(name), bare, _loose(bare)), strict=True):
                known.setdefault(spelling, []).append(index)

    def matches(self, name: str) -> list[int]:
        folded = _folded(name)
        for known, spelling in zip(self._spellings, (name, folded, folded, _loose(folded)), strict=True):
            if spelling in known:
                return known[spelling]
        return []


def _loose(name: str) -> str:
    return name.replace(" ", "_")


class Table:
    """The header is the line near the top that names most of the `wanted` columns."""

    def __init__(self, path: Path, wanted: Sequence[str], options: RecordingOptions) -> None:
        self.path = path
        self._wanted = frozenset(wanted)
        self.share_read = 0.0
        self.last_line_is_cut = False
        """Whether the last line read so far has no line end."""
        self.encoding = self._check_and_detect(options.encoding)
        delimiters = options.delimiter or _DELIMITERS
        candidates = [(*self._best_header(delimiter), delimiter) for delimiter in delimiters]
        found, self.header_line, self.header, self.delimiter = max(candidates, key=lambda candidate: candidate[0])
        if not found:
            raise self._no_header(wanted, delimiters)
        if found == 1 and any(map(_TIMESTAMP.fullmatch, self.header.names)):
            raise self.error("has one row for each reading; export it with one column for each", self.header_line)

    def _best_header(self, delimiter: str) -> tuple[int, int, Header]:
        """How many of the columns it names, its line, and the header."""
        best = (0, 0, Header(()))
        names = self._wanted
        has_data = False
        for line, cells in islice(self._rows(delimiter), _HEADER_WITHIN):
            if next(filter(str.strip, cells), "").strip()[:1].isdigit():
                has_data = True
                if 2 * best[0] > len(names) or best[0] > 5:
                    break
            if len(cells) > 1 and any(cell.strip()[:1].isalpha() or cell in names for cell in cells):
                header = Header(cells)
                found = len({index for name in names for index in header.matches(name)})
                # A title may name the columns too; of two such lines, the header is the one just above the data.
                if found > best[0] or (found == best[0] and not has_data):
                    best, has_data = (found, line, header), False
        return best

    def error(self, text: str, line: int | None = None) -> RecordingError:
        return RecordingError(f"{self.path}: {text}" if line is None else f"{self.path}:{line}: {text}")

    def column(self, name: str) -> int | None:
        # Where the site file has both `t` and `T`, neither stands in for the other.
        names = self.header.names
        found = [
            index for index in self.header.matches(name) if names[index] == name or names[index] not in self._wanted
        ]
        if len(found) > 1:
            places = " and ".join(str(index + 1) for index in found)
            raise self.error(f"columns {places} are both called '{name}'; rename one", self.header_line)
        return found[0] if found else None

    def rows(self) -> Iterator[Row]:
        """Those below the header that are not blank. Each call reads the file again."""
        return (row for row in self._rows(self.delimiter) if row[0] > self.header_line)

    def _check_and_detect(self, encoding: str | None) -> str:
        try:
            if self.path.exists() and not self.path.is_file():
                raise self.error("is not a regular file; a recording is read more than once, so save it first")
            with self.path.open("rb") as file:
                start = file.read(4)
                if packed := next((what for mark, what in _PACKED.items() if start.startswith(mark)), None):
                    raise self.error(f"is {packed}; unpack it, or save it as CSV")
                file.seek(0)
                return encoding or detect_encoding(iter(partial(file.read, 1 << 20), b""))
        except OSError as error:
            raise self.error(f"cannot be read: {error.strerror}") from None

    def _lines(self) -> Iterator[tuple[int, str]]:
        try:
            with self.path.open("rb") as raw, io.TextIOWrapper(raw, self.encoding, errors="replace") as file:
                size = max(self.path.stat().st_size, 1)
                for number, line in enumerate(iter(partial(file.readline, _LONGEST_LINE), ""), 1):
                    if line[-1] != "\n" and len(line) == _LONGEST_LINE:
                        raise self.error(f"the line is longer than the limit of {_LONGEST_LINE:,} characters", number)
                    if not number % 512:
                        self.share_read = raw.tell() / size
                    yield number, line
        except OSError as error:
            raise self.error(f"cannot be read: {error.strerror}") from None
        except UnicodeError:
            raise self.error(f"is not in the encoding {self.encoding}; check --encoding") from None

    def _rows(self, delimiter: str) -> Iterator[Row]:
        """Line by line, so that a stray quote costs one row and not the rest of the file."""
        lines = self._lines()
        ahead: deque[tuple[int, str]] = deque()
        filler = f'{delimiter} \t\n"\x00\x1a\u00a0\ufeff'
        while entry := (ahead.popleft() if ahead else next(lines, None)):
            number, line = entry
            self.last_line_is_cut = line[-1] != "\n"
            if not line.strip(filler):
                continue
            if '"' not in line:
                yield number, line.rstrip("\n").split(delimiter)
                continue
            if line.count('"') % 2:
                ahead.extend(islice(lines, _MOST_LINES_IN_A_CELL - len(ahead)))
                line = _with_continuation(line, ahead, delimiter)
            yield number, _quoted_cells(line, delimiter)

    def _no_header(self, wanted: Sequence[str], delimiters: str) -> RecordingError:
        top = [row for delimiter in delimiters for row in islice(self._rows(delimiter), _HEADER_WITHIN)]
        if not top:
            return self.error("is empty")
        line, cells = max(top, key=lambda row: sum(cell.strip()[:1].isalpha() for cell in row[1]))
        seen = ", ".join(repr(cell.strip()[:40]) for cell in cells[:12]) + (", …" if len(cells) > 12 else "")
        fix = "name the file's columns in the points' 'column:'"
        if len(cells) == 1:
            fix += ", or give --delimiter"
        if self.encoding == LEGACY:
            fix += "; if its letters look wrong, give --encoding"
        return self.error(
            f"no header names a column of the site file ({either(map(repr, wanted), most=5)}); "
            f"line {line} has {seen}; {fix}"
        )


def _with_continuation(line: str, ahead: deque[tuple[int, str]], delimiter: str) -> str:
    """Takes from `ahead` the further lines of a quoted cell, if that cell is closed properly."""
    closing = next((count for count, (_, later) in enumerate(ahead, 1) if later.count('"') % 2), 0)
    whole = line + "".join(later for _, later in islice(ahead, closing))
    try:
        is_one_row = len(list(csv.reader(whole.splitlines(keepends=True), delimiter=delimiter, strict=True))) == 1
    except csv.Error:
        return line
    for _ in range(closing if is_one_row else 0):
        ahead.popleft()
    return whole if is_one_row else line


def _quoted_cells(line: str, delimiter: str) -> list[str]:
    try:
        cells = next(csv.reader([line.rstrip("\n")], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return line.rstrip("\n").split(delimiter)
    # A spreadsheet that did not know the delimiter saves each line as one quoted cell.
    return cells[0].split(delimiter) if len(cells) == 1 else cells
