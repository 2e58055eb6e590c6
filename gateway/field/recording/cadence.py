"""Tells a column that is filled only now and then from one that has lost a value."""

import statistics
from math import isnan

_LONGEST_HOLD = 7200.0
_GAPS_KEPT = 500


class Cadence:
    """Watches the rows go by, in the file's order."""

    def __init__(self, columns: int) -> None:
        self._rows = 0
        self._empty = [0] * columns
        self._resumed = [0] * columns
        self._gaps: list[list[float]] = [[] for _ in range(columns)]
        self._filled_until: dict[int, float | None] = {}
        """For each column that is empty now, when it last had a value."""
        self._last: float | None = None

    def see(self, time: float, cells: list[float]) -> None:
        self._rows += 1
        if self._filled_until or isnan(sum(cells)):
            for column, cell in enumerate(cells):
                if isnan(cell):
                    self._empty[column] += 1
                    self._filled_until.setdefault(column, self._last)
                elif column in self._filled_until and (since := self._filled_until.pop(column)) is not None:
                    self._resumed[column] += 1
                    if len(self._gaps[column]) < _GAPS_KEPT:
                        self._gaps[column].append(abs(time - since))
        self._last = time

    def holds(self) -> list[float]:
        """For each column, the seconds for which a value stands: none, unless most of its values stand alone."""
        return [
            min(1.5 * statistics.median(gaps), _LONGEST_HOLD) if resumed > max(2, (self._rows - empty) / 2) else 0.0
            for gaps, resumed, empty in zip(self._gaps, self._resumed, self._empty, strict=True)
        ]
