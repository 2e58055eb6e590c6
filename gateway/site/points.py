"""A point: where one value is in its device, and what it means."""

import re
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainValidator,
    ValidationInfo,
    WithJsonSchema,
    model_validator,
)

from gateway.site.mistakes import either, quoted, suggestion
from gateway.site.quantities import Duration, Section
from gateway.site.units import Kind, Unit, find_unit, parse_quantity, unit_problem

NumberType = Literal["int16", "uint16", "int32", "uint32", "int64", "uint64", "float32", "float64"]
ByteOrder = Literal["ABCD", "CDAB", "BADC", "DCBA"]

REGISTER_TABLES = ("holding", "input")
TABLES = (*REGISTER_TABLES, "coil", "discrete")
SOURCES = (*TABLES, "object", "record", "column")
MOST_REGISTERS = 125

# What an M-Bus meter can be asked for, with the unit that it is given in unless the point names another.
RECORDS = {
    "flow": "m3/h",
    "mass_flow": "kg/h",
    "power": "kW",
    "supply_temperature": "°C",
    "return_temperature": "°C",
    "temperature_difference": "K",
    "external_temperature": "°C",
    "pressure": "bar g",
    "energy": "kWh",
    "cooling_energy": "kWh",
    "volume": "m3",
}
_OTHER_RECORD_NAMES = {
    "volume_flow": "flow",
    "flow_temperature": "supply_temperature",
    "supply": "supply_temperature",
    "return": "return_temperature",
    "delta_t": "temperature_difference",
    "heat_energy": "energy",
}

# BACnet's object types whose present value is a number or a state, with their customary abbreviations.
OBJECT_TYPES = {
    "analog-input": "ai",
    "analog-output": "ao",
    "analog-value": "av",
    "binary-input": "bi",
    "binary-output": "bo",
    "binary-value": "bv",
    "multi-state-input": "msi",
    "multi-state-output": "mso",
    "multi-state-value": "msv",
    "large-analog-value": "lav",
    "integer-value": "iv",
    "positive-integer-value": "piv",
    "accumulator": "acc",
    "pulse-converter": "pc",
    "loop": "lp",
}
_OBJECT_SPELLINGS = {each: name for name, short in OBJECT_TYPES.items() for each in (short, name.replace("-", ""))}
MOST_INSTANCE = 2**22 - 2


@dataclass(frozen=True, slots=True)
class Accuracy:
    """A 95 % half-width: `absolute`, in the units used inside, plus `relative` times the reading."""

    absolute: float = 0.0
    relative: float = 0.0


def _accuracy(text: object, info: ValidationInfo) -> Accuracy:
    if isinstance(text, Accuracy):
        return text
    own = find_unit(info.data.get("unit") or "")
    absolute = relative = 0.0
    for term in re.split(r"(?<![\de])\+", str(text).removeprefix("±").removeprefix("+/-").removeprefix("+")):
        amount = term.strip().removesuffix("of reading")
        number, unit = parse_quantity(amount.strip())
        if number < 0:
            raise ValueError(f"{quoted(text)} is negative")
        if amount != term.strip():
            if unit.symbol != "%":
                raise ValueError(f"{quoted(text)} is relative, so it is in %")
            relative += number / 100
        elif own is None or _comparable(own.kind) is _comparable(unit.kind):
            absolute += number * unit.factor
        else:
            share = f"{number:g}" if unit.symbol == "%" else "2"
            raise ValueError(
                f"{quoted(text)} does not fit a point in {own.symbol}; "
                f"give it in that unit, or as '{share} % of reading'"
            )
    return Accuracy(absolute, relative)


def _comparable(kind: Kind) -> Kind:
    return Kind.PRESSURE_DIFFERENCE if kind is Kind.PRESSURE else kind


def _unit(symbol: str) -> str:
    # Units that no calculation uses are only labels.
    if symbol not in ("V", "mV", "A", "mA", "Hz", "rpm", "ppm", "Ω", "ohm") and (problem := unit_problem(symbol)):
        raise ValueError(problem)
    return symbol


def _object(text: str) -> str:
    match = re.fullmatch(r"\s*([A-Za-z_ -]+?)\s*[:,]?\s*([0-9]{1,9})\s*", text)
    if match is None:
        raise ValueError(f"{quoted(text)} is not an object's type and instance, such as 'analog-input:1'")
    name = _OBJECT_SPELLINGS.get(re.sub(r"[-_ ]", "", match[1]).lower())
    if name is None:
        raise ValueError(f"'{match[1]}' is not an object type with a value; {suggestion(match[1], OBJECT_TYPES)}")
    if int(match[2]) > MOST_INSTANCE:
        raise ValueError(f"an instance is at most {MOST_INSTANCE}")
    return f"{name}:{int(match[2])}"


def _record_name(text: str) -> str:
    name = re.sub(r"[- ]", "_", text.lower())
    return _OTHER_RECORD_NAMES.get(name, name)


def _record(text: str) -> str:
    if _record_name(text) not in RECORDS:
        raise ValueError(f"{quoted(text)} is not a record of a meter; {suggestion(text, RECORDS)}")
    return _record_name(text)


def _address(number: object) -> object:
    if isinstance(number, bool):
        raise ValueError(f"expected an address, found {quoted(number)}")
    if isinstance(number, int) and number > 300_000 and 0 < number % 100_000 <= 65536:
        raise ValueError(f"addresses are zero-based, as on the wire; a manual's {number} is {number % 100_000 - 1}")
    return number


def _number_type(name: object) -> object:
    if str(name).lower() in ("float", "real"):
        raise ValueError(f"{quoted(name)} does not say how long it is; one of two registers is a float32")
    if str(name).lower() == "bool":
        raise ValueError("a register is a number; for one bit of it, add 'bit'")
    return name


def _rising(bounds: tuple[float, float]) -> tuple[float, float]:
    if bounds[0] >= bounds[1]:
        raise ValueError("give the least value first, then the greatest")
    return bounds


def _not_zero(scale: float) -> float:
    if scale == 0:
        raise ValueError("a scale of 0 would make every reading the same")
    return scale


Address = Annotated[int, Field(ge=0, le=65535), BeforeValidator(_address)]
UnitSymbol = Annotated[str, AfterValidator(_unit)]
_ACCURACY_SCHEMA = WithJsonSchema({"type": "string", "examples": ["0.5 kPa", "2 % of reading"]})


class UnitRegister(Section):
    """A register, in the point's own table, whose code says which unit the device sends the value in."""

    address: Address
    codes: dict[int, UnitSymbol] = Field(min_length=1)


class Point(Section):
    holding: Address | None = None
    input: Address | None = None
    coil: Address | None = None
    discrete: Address | None = None
    object: Annotated[str, AfterValidator(_object)] | None = None
    record: Annotated[str, AfterValidator(_record)] | None = None
    column: str | None = None
    type: Annotated[NumberType, BeforeValidator(_number_type)] = "uint16"
    order: ByteOrder = "ABCD"
    bit: Annotated[int, Field(ge=0, le=63)] | None = None
    """One bit of the number; 0 is the least significant."""
    parts: Annotated[list[float], Field(min_length=2, max_length=8)] | None = None
    """The weights of consecutive numbers that add up to the raw value."""
    scale: Annotated[float, AfterValidator(_not_zero)] = 1.0
    offset: float = 0.0
    invalid: list[int | float] = Field(default_factory=list)
    unit: UnitSymbol | None = None
    unit_register: UnitRegister | None = None
    accuracy: Annotated[Accuracy, PlainValidator(_accuracy), _ACCURACY_SCHEMA] | None = None
    plausible: Annotated[tuple[float, float], AfterValidator(_rising)] | None = None
    """The least and the greatest believable value, in `unit`, in place of those of its kind."""
    refresh: Duration | None = None
    """How often the device renews this value, where that is slower than it is polled."""
    needs: list[str] = Field(default_factory=list)
    """Points of the same device: while one of them is faulty, this one is unknown."""
    unless: list[str] = Field(default_factory=list)
    """Fault flags of the same device: while one of them is not 0, this point is unknown."""

    @property
    def known_unit(self) -> Unit | None:
        """Never None for a point that a sensor names."""
        return find_unit(self.unit) if self.unit else None

    @property
    def source(self) -> str:
        return next(source for source in SOURCES if getattr(self, source) is not None)

    @property
    def bits(self) -> int:
        return int(self.type[-2:])

    @property
    def span(self) -> range:
        """The addresses that a Modbus point takes up."""
        first: int = getattr(self, self.source)
        return range(first, first + self.bits // 16 * len(self.parts or [1]))

    @model_validator(mode="before")
    @classmethod
    def _with_defaults(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        record = _record_name(str(data.get("record")))
        if record in RECORDS and data.get("unit") is None:
            data = {**data, "unit": RECORDS[record]}
        if record == "temperature_difference":
            data = {"plausible": (-400.0, 400.0), **data}
        if data.get("type") == "bool" and not {"coil", "discrete", "bit"}.isdisjoint(data):
            data = {key: value for key, value in data.items() if key != "type"}
        if (invalid := data.get("invalid")) is not None and not isinstance(invalid, dict):
            # NaN is invalid without being listed.
            listed = invalid if isinstance(invalid, list) else [invalid]
            data = {**data, "invalid": [each for each in listed if str(each).lower().lstrip(".") != "nan"]}
        return data

    @model_validator(mode="after")
    def _fits_its_source(self) -> Self:
        sources = [source for source in SOURCES if getattr(self, source) is not None]
        if not sources:
            raise ValueError(f"says nowhere to read from; add {either(SOURCES)}")
        if len(sources) > 1:
            raise ValueError(f"has {' and '.join(sources)}; a point has exactly one source")
        if self.source in REGISTER_TABLES:
            self._check_registers()
        else:
            layout = [key for key in ("bit", "parts", "unit_register") if getattr(self, key) is not None]
            layout += ["type"] if self.source in TABLES and self.bits > 16 else []
            if layout:
                raise ValueError(
                    f"'{layout[0]}' is for holding and input registers, not for '{self.source}'; remove it"
                )
        if self.record and (problem := unit_problem(self.unit or "", *_kinds_like(RECORDS[self.record]))):
            raise ValueError(problem)
        return self

    def _check_registers(self) -> None:
        if self.span.stop > 65536:
            raise ValueError(f"a {self.type} here runs past the last address, 65535")
        if self.bit is not None and (self.bit >= self.bits or self.type.startswith("float") or self.parts):
            raise ValueError(f"a {self.type} has no bit {self.bit}; bits count from 0, in one whole number")
        if self.unit_register is not None:
            if self.known_unit is None:
                raise ValueError("a point with a unit_register needs the unit to convert to; add 'unit'")
            for symbol in self.unit_register.codes.values():
                if problem := unit_problem(symbol, self.known_unit.kind):
                    raise ValueError(f"the device's unit cannot be converted to {self.unit}: {problem}")


def _kinds_like(symbol: str) -> list[Kind]:
    unit = find_unit(symbol)
    assert unit is not None
    return [unit.kind, _comparable(unit.kind)] if unit.kind is Kind.PRESSURE else [unit.kind]
