"""What goes into the store and comes out again."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Generic, NamedTuple, TypeVar

T = TypeVar("T")


class Health(NamedTuple):
    """Counters of one part. `scope` is `gateway`, `device`, `output` or `substation`."""

    scope: str
    name: str
    fields: Mapping[str, float]


class SubstationSample(NamedTuple):
    """`values` holds value and uncertainty of what is known; `design` the season's sheet."""

    season: str
    values: Mapping[str, tuple[float, float]]
    design: Mapping[str, float]


@dataclass(frozen=True, slots=True)
class Sample:
    """Some or all of the site at the time of one poll. `readings` are by device and point, in the points' units."""

    time: float
    substations: Mapping[str, SubstationSample] = field(default_factory=dict)
    readings: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    health: tuple[Health, ...] = ()
    clock_doubtful: bool = False
    """Set by the store: `time` came from a clock that could not be right, and was never corrected."""


class HistoryPoint(NamedTuple):
    """Without a value it marks a gap: the value was unknown, or nothing was stored."""

    time: float
    value: float | None = None
    uncertainty: float | None = None


@dataclass(frozen=True, slots=True)
class Page(Generic[T]):
    items: list[T]
    total: int
    """How many match the filters, on all pages."""
