"""Devices and their points."""

from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field, PlainValidator

from gateway.site.quantities import Duration, Section
from gateway.site.units import Unit, find_unit, parse_quantity


@dataclass(frozen=True, slots=True)
class Accuracy:
    """A 95 % half-width: `absolute`, in the units used inside, plus `relative` times the reading."""

    absolute: float = 0.0
    relative: float = 0.0


def _accuracy(text: object) -> Accuracy:
    amount = str(text).removesuffix("of reading")
    number, unit = parse_quantity(amount)
    return Accuracy(absolute=number * unit.factor) if amount == text else Accuracy(relative=number / 100)


class Point(Section):
    holding: int | None = None
    input: int | None = None
    coil: int | None = None
    discrete: int | None = None
    object: str | None = None
    record: str | None = None
    column: str | None = None
    type: Literal["int16", "uint16", "int32", "uint32", "int64", "uint64", "float32", "float64"] = "uint16"
    order: Literal["ABCD", "CDAB", "BADC", "DCBA"] = "ABCD"
    scale: float = 1.0
    offset: float = 0.0
    invalid: list[float] = Field(default_factory=list)
    unit: str | None = None
    accuracy: Annotated[Accuracy, PlainValidator(_accuracy)] | None = None
    refresh: Duration | None = None
    """How often the device renews this value, where that is slower than it is polled."""

    @property
    def known_unit(self) -> Unit | None:
        """Never None for a point that a sensor names."""
        return find_unit(self.unit) if self.unit else None


class Device(Section):
    url: str | None = None
    unit_id: int = 1
    every: Duration = 5.0
    timeout: Duration = 2.0
    points: dict[str, Point] = Field(default_factory=dict)

    @property
    def stale_after(self) -> float:
        """Seconds after which a reading no longer counts."""
        return 3 * self.every + self.timeout
