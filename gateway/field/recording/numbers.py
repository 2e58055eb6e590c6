"""The numbers in a recording's cells, whichever marks they are written with."""

import math
import re
import unicodedata
from collections.abc import Sequence

from gateway.field.recording.options import DecimalMark
from gateway.field.recording.table import Table
from gateway.site.units import Unit, find_unit

NOT_A_NUMBER = math.inf
"""Stands for a cell that holds something else, such as `Comm Fail`. An empty cell is NaN."""

_EMPTY = frozenset(("", "-", "--", "---", "—", "?", "na", "n/a", "#n/a", "null", "none", "nil", "\\n", "brak"))
_STATES = {"true": 1.0, "on": 1.0, "false": 0.0, "off": 0.0}
_TIDY = str.maketrans({"−": "-", "–": "-", **dict.fromkeys(" \u00a0\u202f\u2009'’\"=\u200b\x1a")})
_CELL = re.compile(r"([-+]?[\d.,]{0,40}\d[.,]?(?:[eE][-+]?\d+)?)(.{0,20})")
_ACCOUNTANTS_MINUS = re.compile(r"^\(([\d.,]+)\)$|^([\d.,]+)-$")
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+(\{other}\d*)?") for mark, other in (".,", ",.")}
_ENOUGH_ROWS = 300


def _split(cell: str) -> tuple[str, str] | None:
    text = unicodedata.normalize("NFKC", cell).strip().translate(_TIDY)
    match = _CELL.fullmatch(_ACCOUNTANTS_MINUS.sub(r"-\1\2", text))
    return (match[1], match[2]) if match else None


def looks_like_number(cell: str) -> bool:
    parts = _split(cell)
    return parts is not None and not parts[1] and _decimal_mark(parts[0]) is not None


def _decimal_mark(digits: str) -> str | None:
    """The mark that these digits prove: `.` or `,`, an empty text if they prove none, and None for no number."""
    if _EITHER_WAY.fullmatch(digits):
        return ""
    for thousands, decimal in (".,", ",."):
        if _GROUPED[thousands].fullmatch(digits):
            return decimal
    marks = [character for character in digits if character in ".,"]
    return None if len(marks) > 1 else "".join(marks)


def find_decimal_mark(table: Table, columns: Sequence[int]) -> DecimalMark:
    """Reads on until some number proves which mark it is."""
    proven: set[str] = set()
    unproven: dict[str, tuple[int, str]] = {}
    for count, (line, cells) in enumerate(table.rows()):
        for cell in (cells[index] for index in columns if index < len(cells)):
            if ("." in cell or "," in cell) and (parts := _split(cell)):
                if mark := _decimal_mark(parts[0]):
                    proven.add(mark)
                elif mark is not None:
                    unproven.setdefault("," if "," in parts[0] else ".", (line, cell))
        if proven and count >= _ENOUGH_ROWS:
            break
    if proven:
        return "both" if len(proven) == 2 else "point" if "." in proven else "comma"
    if "," not in unproven:
        return "point"
    if table.delimiter == ";" and "." not in unproven:
        return "comma"
    line, cell = unproven[","]
    problem = f"the comma in '{cell.strip()}' could be a decimal comma or mark thousands"
    raise table.error(f"{problem}; give --decimal comma or --decimal point", line)


class Numbers:
    """Reads the cells of these `columns`. `units` are those that a cell may spell out after its number."""

    def __init__(self, table: Table, mark: DecimalMark, columns: Sequence[int], units: dict[int, Unit]) -> None:
        self._table, self._columns, self._units = table, columns, units
        self._mark = mark
        self._foreign = {"point": ",", "comma": ".", "both": ""}[mark]
        self.thousands: tuple[int, str] | None = None
        """The first cell that was read as thousands only because of the file's other numbers, with its line."""
        self._foreign_decimal: tuple[int, str] | None = None

    def of_row(self, cells: list[str], line: int) -> list[float]:
        try:
            if self._mark == "point":
                return [float(cells[index] or "nan") for index in self._columns]
            row = "\0".join([cells[index] for index in self._columns])
            if "." not in row and row.count("\0") < len(self._columns):
                return [float(cell or "nan") for cell in row.replace(",", ".").split("\0")]
        except ValueError:
            pass
        return [self.of_cell(cells[index], line, index) for index in self._columns]

    def of_cell(self, cell: str, line: int, column: int | None = None) -> float:
        if not self._foreign or self._foreign not in cell:
            try:
                return float(cell.replace(",", ".") or "nan")
            except ValueError:
                pass
        word = cell.strip().lower()
        if word in _EMPTY:
            return math.nan
        digits, symbol = _split(cell) or ("", "")
        mark = _decimal_mark(digits)
        if not digits or mark is None or (symbol and not self._is_unit_of(column, symbol)):
            return _STATES.get(word, NOT_A_NUMBER)
        if not mark and self._foreign and self._foreign in digits:
            self.thousands = self.thousands or (line, cell.strip())
            digits = digits.replace(self._foreign, "")
        elif mark:
            if mark == self._foreign:
                self._foreign_decimal = self._foreign_decimal or (line, cell.strip())
            digits = digits.replace("." if mark == "," else ",", "")
        if self.thousands and self._foreign_decimal:
            raise self._table.error(
                f"'{self.thousands[1]}' could be a decimal or thousands, since line {self._foreign_decimal[0]} has "
                f"'{self._foreign_decimal[1]}'; give --decimal both if no number has a thousands separator",
                self.thousands[0],
            )
        return float(digits.replace(",", "."))

    def _is_unit_of(self, column: int | None, symbol: str) -> bool:
        return column in self._units and is_written_as(self._units[column], symbol)


def is_written_as(unit: Unit, symbol: str) -> bool:
    """A file that says `bar` does not contradict a site file that says `bar g`."""
    written = find_unit(symbol)
    return written is not None and (written == unit or unit.symbol.rpartition(" ")[0] == written.symbol)
