"""Field types of the site model. Each turns typed text into a number in the units used inside."""

from dataclasses import dataclass
from typing import Annotated, Any, TypeAlias, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, PlainValidator

from gateway.site.units import Kind, parse_quantity

T = TypeVar("T")


class Section(BaseModel):
    """Any mapping of the site file."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


@dataclass(frozen=True, slots=True)
class Flow:
    """A design flow: m³/h, or kg/h where it was given as a mass."""

    amount: float
    is_mass: bool = False

    def volume(self, density: float) -> float:
        return self.amount / density if self.is_mass else self.amount


def _inside(kind: Kind) -> BeforeValidator:
    def convert(text: object) -> float:
        number, unit = parse_quantity(text, kind)
        return unit.to_inside(number)

    return BeforeValidator(convert)


def _flow(text: object) -> Flow:
    number, unit = parse_quantity(text, Kind.VOLUME_FLOW, Kind.MASS_FLOW)
    return Flow(unit.to_inside(number), unit.kind is Kind.MASS_FLOW)


def _fraction(text: Any) -> float:
    return float(text) if isinstance(text, int | float) else parse_quantity(text, Kind.RATIO)[0] / 100


Pressure = Annotated[float, _inside(Kind.PRESSURE)]
PressureDifference = Annotated[float, _inside(Kind.PRESSURE_DIFFERENCE)]
Temperature = Annotated[float, _inside(Kind.TEMPERATURE)]
TemperatureDifference = Annotated[float, BeforeValidator(lambda text: parse_quantity(text, Kind.TEMPERATURE)[0])]
Power = Annotated[float, _inside(Kind.POWER)]
Duration = Annotated[float, _inside(Kind.DURATION)]
Velocity = Annotated[float, _inside(Kind.VELOCITY)]
Size = Annotated[float, _inside(Kind.SIZE)]
Fraction = Annotated[float, BeforeValidator(_fraction)]
DesignFlow = Annotated[Flow, PlainValidator(_flow)]
Positive = float

Seasonal: TypeAlias = T | dict[str, T]


def in_season(figure: T | dict[str, T] | None, season: str) -> T | None:
    """A figure that is either one value or one per season."""
    return figure.get(season) if isinstance(figure, dict) else figure
