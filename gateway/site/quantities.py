"""Field types of the site model. Each turns typed text into a number in the units used inside."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any, TypeAlias, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, PlainValidator, WithJsonSchema

from gateway.site.mistakes import quoted
from gateway.site.units import Kind, find_unit, parse_duration, parse_quantity, split_quantity, usual_units

T = TypeVar("T")

_SMALLEST, _LARGEST = 1e-9, 1e9
_COLDEST, _HOTTEST = -100.0, 800.0
_STARTS_WITH_NUMBER = r"^\s*[-+−]?[.,]?\d"


class Section(BaseModel):
    """Any mapping of the site file."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, hide_input_in_errors=True, defer_build=True
    )


@dataclass(frozen=True, slots=True)
class Flow:
    """A design flow: m³/h, or kg/h where it was given as a mass."""

    amount: float
    is_mass: bool = False

    def volume(self, density: float) -> float:
        return self.amount / density if self.is_mass else self.amount


def _not_negative(amount: float, text: object) -> float:
    if amount < 0:
        raise ValueError(f"{quoted(text)} is negative; it must be zero or more")
    if 0 < amount < _SMALLEST:
        raise ValueError(f"{quoted(text)} is too small to be real")
    return amount


def _amount(kind: Kind) -> Callable[[object], float]:
    def convert(text: object) -> float:
        number, unit = parse_quantity(text, kind)
        return _not_negative(unit.to_inside(number), text)

    return convert


def _pressure(text: object) -> float:
    number, unit = parse_quantity(text, Kind.PRESSURE)
    if unit.to_inside(number) <= 0:
        raise ValueError(f"{quoted(text)} is not above a perfect vacuum")
    return unit.to_inside(number)


def parse_temperature(text: object) -> float:
    number, unit = parse_quantity(text, Kind.TEMPERATURE)
    celsius = unit.to_inside(number)
    if not _COLDEST <= celsius <= _HOTTEST:
        hint = f"; did you mean {number:g} °C?" if unit.symbol == "K" and celsius < _COLDEST else ""
        raise ValueError(f"{quoted(text)} is outside {_COLDEST:g} to {_HOTTEST:g} °C{hint}")
    return celsius


def _temperature_difference(text: object) -> float:
    number, unit = parse_quantity(text, Kind.TEMPERATURE)
    return _not_negative(number * unit.factor, text)


def _duration(text: object) -> float:
    return _not_negative(parse_duration(text), text)


def _flow(text: object) -> Flow:
    if isinstance(text, Flow):
        return text
    number, unit = parse_quantity(text, Kind.VOLUME_FLOW, Kind.MASS_FLOW)
    return Flow(_not_negative(unit.to_inside(number), text), unit.kind is Kind.MASS_FLOW)


def _fraction(text: object) -> float:
    number, symbol = split_quantity(text) or (None, "")
    if number is None or (symbol and find_unit(symbol) is not find_unit("%")):
        raise ValueError(f"expected a share such as 0.3 or 30 %, found {quoted(text)}")
    share = number / 100 if symbol else number
    if not 0 <= share <= 1:
        hint = f"; did you mean {number:g} %?" if not symbol and 1 < number <= 100 else ""
        raise ValueError(f"{quoted(text)} is outside 0 to 1 (0 to 100 %){hint}")
    return share


def _positive(prefix: str = "", unit: str = "") -> Callable[[object], float]:
    """A number above zero, which may carry the only `prefix` or `unit` that it can have."""

    def convert(text: object) -> float:
        bare = re.sub(rf"(?i)^{prefix}", "", text) if isinstance(text, str) else text
        number, symbol = split_quantity(bare) or (None, "")
        known = find_unit(symbol)
        if number is None or (known.symbol if known else symbol) not in ("", unit):
            raise ValueError(f"expected a plain number{f' in {unit}' if unit else ''}, found {quoted(text)}")
        if number <= 0:
            raise ValueError(f"{quoted(text)} is {'negative' if number else 'zero'}; it must be greater than 0")
        if not _SMALLEST <= number <= _LARGEST:
            raise ValueError(f"{quoted(text)} is too {'large' if number > 1 else 'small'} to be real")
        return number

    return convert


def _typed_with_unit(example: str, *kinds: Kind, zero: bool = False) -> WithJsonSchema:
    text = {"type": "string", "pattern": _STARTS_WITH_NUMBER + r".*[^\d\s.,]"}
    forms: dict[str, Any] = {"anyOf": [text, {"const": 0}]} if zero else text
    return WithJsonSchema({**forms, "description": f"A number with {usual_units(*kinds)}", "examples": [example]})


def _typed_as_number(prefix: str = "", **bounds: float) -> WithJsonSchema:
    pattern = rf"^\s*{f'({prefix})? ?' if prefix else ''}[.,]?\d"
    return WithJsonSchema({"anyOf": [{"type": "number", **bounds}, {"type": "string", "pattern": pattern}]})


Pressure = Annotated[float, BeforeValidator(_pressure), _typed_with_unit("6 bar g", Kind.PRESSURE)]
PressureDifference = Annotated[
    float, BeforeValidator(_amount(Kind.PRESSURE_DIFFERENCE)), _typed_with_unit("20 kPa", Kind.PRESSURE_DIFFERENCE)
]
Temperature = Annotated[float, BeforeValidator(parse_temperature), _typed_with_unit("70 °C", Kind.TEMPERATURE)]
TemperatureDifference = Annotated[
    float, BeforeValidator(_temperature_difference), _typed_with_unit("3 K", Kind.TEMPERATURE)
]
Power = Annotated[float, BeforeValidator(_amount(Kind.POWER)), _typed_with_unit("75 kW", Kind.POWER)]
Duration = Annotated[float, BeforeValidator(_duration), _typed_with_unit("30 s", Kind.DURATION, zero=True)]
Velocity = Annotated[float, BeforeValidator(_amount(Kind.VELOCITY)), _typed_with_unit("3 m/s", Kind.VELOCITY)]
Size = Annotated[float, BeforeValidator(_amount(Kind.SIZE)), _typed_with_unit("500 MB", Kind.SIZE)]
DesignFlow = Annotated[Flow, PlainValidator(_flow), _typed_with_unit("1.5 m3/h", Kind.VOLUME_FLOW, Kind.MASS_FLOW)]
Fraction = Annotated[float, BeforeValidator(_fraction), _typed_as_number(minimum=0, maximum=1)]
Positive = Annotated[float, BeforeValidator(_positive()), _typed_as_number(exclusiveMinimum=0)]
Kv = Annotated[float, BeforeValidator(_positive(unit="m3/h")), _typed_as_number(exclusiveMinimum=0)]
Diameter = Annotated[float, BeforeValidator(_positive("DN", "mm")), _typed_as_number("DN", exclusiveMinimum=0)]
PressureRating = Annotated[float, BeforeValidator(_positive("PN", "bar")), _typed_as_number("PN", exclusiveMinimum=0)]

Seasonal: TypeAlias = T | dict[str, T]


def in_season(figure: T | dict[str, T] | None, season: str) -> T | None:
    """A figure that is either one value or one per season."""
    return figure.get(season) if isinstance(figure, dict) else figure
