"""What a user can say about a recording, where the file does not."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import tzinfo
from typing import Literal

from gateway.errors import KvwatchError

DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal["point", "comma", "both"]
TimeUnit = Literal["s", "ms", "us", "ns", "min", "h", "excel"]


class RecordingError(KvwatchError):
    """A recording that cannot be read, or that could be read in more than one way."""


class SkippedRow(Exception):
    """Its text is the reason, the same for every such row."""


@dataclass(frozen=True, slots=True)
class RecordingOptions:
    """None leaves it to be found from the file."""

    time_columns: tuple[str, ...] = ()
    timezone: tzinfo | None = None
    date_order: DateOrder | None = None
    time_format: str | None = None
    time_unit: TimeUnit | None = None
    start: str | None = None
    """The date and time from which times that are plain numbers count."""
    decimal: DecimalMark | None = None
    delimiter: str | None = None
    encoding: str | None = None
    hold: float | None = None
    """Seconds for which a value stands in for the empty cells after it."""
    progress: Callable[[str, float], None] | None = None
    """Called now and then with the stage, `reading` or `replaying`, and the share of it that is done."""
