"""Gives the samples taken under a doubted clock their true times, once those are known."""

import sqlite3
from collections import deque
from math import inf
from typing import NamedTuple

from gateway.storage.retention import Tally

_ROWS_PER_COMMIT = 200


class _Correction(NamedTuple):
    first: int
    last: int
    shift_ms: int


class Restamping:
    """A restamped sample also gets a new number, so that an output which had it with the wrong time gets it again."""

    def __init__(self) -> None:
        self._first_doubtful: int | None = None
        self._corrections: deque[_Correction] = deque()

    @property
    def is_under_way(self) -> bool:
        return bool(self._corrections)

    def doubt(self, seq: int) -> None:
        if self._first_doubtful is None:
            self._first_doubtful = seq

    def correct(self, seconds: float, last: int) -> None:
        """Ends the doubt. Without a step there is nothing to correct by, and the samples keep their flag."""
        if self._first_doubtful is not None and seconds:
            self._corrections.append(_Correction(self._first_doubtful, last, round(seconds * 1000)))
        self._first_doubtful = None

    def held_from(self, hold_doubtful: bool) -> float:
        """The first sample that outputs should not have yet."""
        if self._corrections:
            return self._corrections[0].first
        return self._first_doubtful if hold_doubtful and self._first_doubtful is not None else inf

    def move_some(self, db: sqlite3.Connection, tally: Tally) -> None:
        if not self._corrections:
            return
        first, last, shift_ms = self._corrections[0]
        query = "SELECT seq, time_ms + ? FROM samples WHERE seq BETWEEN ? AND ?"
        for seq, time_ms in db.execute(query, (shift_ms, first, min(last, first + _ROWS_PER_COMMIT - 1))).fetchall():
            while db.execute("SELECT 1 FROM samples WHERE time_ms = ?", (time_ms,)).fetchone():
                time_ms += 1
            tally.last_sample += 1
            change = "UPDATE samples SET seq = ?, time_ms = ?, clock_doubtful = 0 WHERE seq = ?"
            db.execute(change, (tally.last_sample, time_ms, seq))

    def were_moved(self) -> None:
        if self._corrections:
            done = self._corrections.popleft()
            if done.first + _ROWS_PER_COMMIT <= done.last:
                self._corrections.appendleft(done._replace(first=done.first + _ROWS_PER_COMMIT))
