"""A substation as its sizing sheet describes it."""

import re
from collections.abc import Iterator
from enum import StrEnum
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from gateway.hydraulics.water import HIGHEST_TEMPERATURE
from gateway.site.alarm_rules import AlarmSettings
from gateway.site.loops import Count, Loop
from gateway.site.quantities import (
    DesignFlow,
    Diameter,
    Duration,
    Flow,
    Fraction,
    Kv,
    Positive,
    Power,
    Pressure,
    PressureDifference,
    PressureRating,
    Seasonal,
    Section,
    Temperature,
)

SUBSTATION = "substation"
SECONDARY = "secondary"
ALL_YEAR = "all_year"

PointName = str
"""`device.point`."""


def _at_most_one(factor: float) -> float:
    if factor > 1:
        raise ValueError(f"{factor:g} is over 1; this factor lies between 0 and 1")
    return factor


def _rising(ends: tuple[float, float]) -> tuple[float, float]:
    if ends[0] > ends[1]:
        raise ValueError("the ends of this range are the wrong way round; give the lower first")
    return ends


def _rising_flows(ends: tuple[Flow, Flow]) -> tuple[Flow, Flow]:
    _rising((ends[0].volume(1000.0), ends[1].volume(1000.0)))
    return ends


def _over_one(rangeability: float) -> float:
    if rangeability <= 1:
        raise ValueError(f"{rangeability:g} is not over 1; rangeability is Kvs/Kvr, usually 30 to 100")
    return rangeability


def _without_to_one(ratio: object) -> object:
    """Data sheets print 50:1, or 1:50."""
    return re.sub(r"^1 ?: ?| ?: ?1$", "", ratio) if isinstance(ratio, str) else ratio


def _all_year(figure: object) -> object:
    if not isinstance(figure, dict) or not figure:
        return figure
    first, *others = figure.values()
    if any(other != first for other in others):
        raise ValueError("this belongs to the part, so it is one figure all year; 'dp' or 'setpoint' may be by season")
    return first


def _liquid(temperature: float) -> float:
    if not 0 <= temperature <= HIGHEST_TEMPERATURE:
        raise ValueError(f"{temperature:g} °C is outside 0 to {HIGHEST_TEMPERATURE:g} °C, where water can be liquid")
    return temperature


Factor = Annotated[Positive, AfterValidator(_at_most_one)]
Rangeability = Annotated[Positive, BeforeValidator(_without_to_one), AfterValidator(_over_one)]
DpRange = Annotated[tuple[PressureDifference, PressureDifference], AfterValidator(_rising)]
WaterTemperature = Annotated[Temperature, AfterValidator(_liquid)]


class ElementKind(StrEnum):
    RESISTANCE = "resistance"
    STRAINER = "strainer"
    METER = "meter"
    EXCHANGER = "exchanger"
    MIXING_POINT = "mixing_point"
    CONTROL_VALVE = "control_valve"
    DP_REGULATOR = "dp_regulator"
    FLOW_REGULATOR = "flow_regulator"
    IMPULSE_TAP = "impulse_tap"


class Characteristic(Section):
    """One of the two; a linear valve says `characteristic: linear`."""

    equal_percentage: Positive | None = None
    """The exponent n of Kv/Kvs = exp(n·(h − 1)), usually 3 to 3.91."""
    table: list[tuple[Fraction, Fraction]] | None = None
    """Rows of [stroke, Kv/Kvs], both from 0 to 1 and rising."""

    @model_validator(mode="before")
    @classmethod
    def _as_people_write_it(cls, data: Any) -> Any:
        if isinstance(data, str) and data.lower().startswith("equal"):
            raise ValueError(
                "makers' equal-percentage curves differ; write {equal_percentage: N}, where N is the logarithm of the "
                "rangeability: 3.4 for 30, 3.91 for 50"
            )
        if isinstance(data, dict) and isinstance(data.get("table"), dict):
            return {**data, "table": list(data["table"].items())}
        return {"table": data} if isinstance(data, list) else data

    @field_validator("equal_percentage")
    @classmethod
    def _is_an_exponent(cls, exponent: float | None) -> float | None:
        if exponent is not None and exponent > 10:
            raise ValueError(f"{exponent:g} is too large; give the logarithm of the rangeability, such as 3.91 for 50")
        return exponent

    @field_validator("table")
    @classmethod
    def _rows_rise(cls, table: list[tuple[float, float]] | None) -> list[tuple[float, float]] | None:
        for before, row in pairwise(table or ()):
            if row[0] <= before[0] or row[1] < before[1]:
                raise ValueError(f"{list(row)} follows {list(before)}; the stroke must rise and Kv/Kvs must not fall")
        return table

    @model_validator(mode="after")
    def _one_curve(self) -> Self:
        if (self.equal_percentage is None) == (not self.table):
            raise ValueError("give either equal_percentage or table")
        return self


class ElementSensors(Section):
    flow: PointName | None = None
    dp: PointName | None = None
    inlet_pressure: PointName | None = None
    outlet_pressure: PointName | None = None
    temperature: PointName | None = None
    position: PointName | None = None
    command: PointName | None = None
    second_position: PointName | None = None


class SecondValve(Section):
    """A valve in parallel with the first and of the same curve, opened after it."""

    kvs: Kv
    dn: Diameter | None = None
    opens_from: Fraction = 0.5
    """The share of the common signal at which the first valve is wide open and this one starts."""

    @field_validator("opens_from")
    @classmethod
    def _within_the_signal(cls, share: float) -> float:
        if not 0 < share < 1:
            raise ValueError("it must lie between 0 and 100 %, so that each valve has a part of the signal")
        return share


class Element(Section):
    """Anything the primary water passes through.

    A `mixing_point` stands where the exchanger would in a directly connected circuit; like an `impulse_tap` it has
    no drop unless given one. With `ports: 3` a bypass spans the valve, the exchanger and all between them; beside
    a mixing point the bypass is on the building's side and the network sees the control port alone.
    """

    name: str
    kind: ElementKind = ElementKind.RESISTANCE
    model: str | None = None
    """A catalogue model such as `AVPQ 4 DN15 Kvs 4`, which fills in every key that is not given here."""
    kv: Annotated[Kv, BeforeValidator(_all_year)] | None = None
    """Of one piece of a fixed element, in m³/h."""
    dp: Seasonal[PressureDifference] | None = None
    """The drop of one piece at design flow, instead of `kv`."""
    count: Count = 1
    """Like pieces in series."""
    tolerance: Fraction | None = None
    """How far the real part may be from the figure given for it."""
    dn: Diameter | None = None
    bore: Diameter | None = None
    """The real inner diameter in mm, for the velocity; `dn` by default."""
    pn: PressureRating | None = None
    min_temperature: Temperature | None = None
    max_temperature: Temperature | None = None
    max_dp: PressureDifference | None = None
    """The most that the body stands."""
    sensors: ElementSensors = ElementSensors()

    kvs: Annotated[Kv, BeforeValidator(_all_year)] | None = None
    """The Kv of a valve or regulator when wide open, in m³/h."""
    z: Factor | None = None
    """The cavitation factor: cavitation starts at Δp = z·(p₁ − p_v)."""
    fl: Factor | None = None
    """The pressure recovery factor F_L of IEC 60534, for choked flow."""
    rangeability: Rangeability | None = None
    """Kvs/Kvr. Under Kvr a valve works on and off."""
    leakage: Fraction | None = None
    """The share of Kvs that passes when shut."""

    characteristic: Literal["linear"] | Characteristic | None = None
    ports: Literal[2, 3] = 2
    second_valve: SecondValve | None = None
    actuator_max_dp: PressureDifference | None = None
    """The most that the actuator can shut against."""
    travel_time: Duration = 120.0
    """The actuator's time for a full stroke."""

    setpoint: Seasonal[PressureDifference] | None = None
    """The Δp that a regulator holds."""
    setpoint_range: DpRange | None = None
    """What its spring can be set to."""
    limiter_dp: Annotated[PressureDifference, BeforeValidator(_all_year)] | None = None
    """The drop over its flow limiter at the flow limit."""
    flow_limit: Seasonal[DesignFlow] | None = None
    flow_limit_range: Annotated[tuple[DesignFlow, DesignFlow], AfterValidator(_rising_flows)] | None = None
    """What its flow limit can be set to."""

    @property
    def is_regulator(self) -> bool:
        return self.kind in (ElementKind.DP_REGULATOR, ElementKind.FLOW_REGULATOR)

    @property
    def is_control_valve(self) -> bool:
        return self.kind is ElementKind.CONTROL_VALVE

    @property
    def throttles(self) -> bool:
        return self.is_regulator or self.is_control_valve

    @property
    def gives_off_heat(self) -> bool:
        return self.kind in (ElementKind.EXCHANGER, ElementKind.MIXING_POINT)

    @property
    def total_kvs(self) -> float | None:
        """Wide open, with the second valve of a pair."""
        if self.kvs is None:
            return None
        return self.kvs + (self.second_valve.kvs if self.second_valve else 0.0)


class Secondary(Loop):
    """The building's side of a circuit, at design load. Its flow follows from the load unless it is given."""

    supply_temperature: Seasonal[WaterTemperature] | None = None
    return_temperature: Seasonal[WaterTemperature] | None = None
    loops: dict[str, Loop] = Field(default_factory=dict)
    """Further runs with a flow of their own, such as a cold-water feed or a circulation."""


class CircuitSensors(Section):
    """`flow` is a meter on the circuit's return; one elsewhere belongs on its element."""

    flow: PointName | None = None
    dp: PointName | None = None
    power: PointName | None = None
    supply_temperature: PointName | None = None
    return_temperature: PointName | None = None
    secondary_supply_temperature: PointName | None = None
    secondary_return_temperature: PointName | None = None
    setpoint: PointName | None = None


class Circuit(Section):
    load: Seasonal[Power] | None = None
    """The design heat load. A season left out means that the circuit is off then."""
    mean_load: Seasonal[Power] | None = None
    """What counts toward the connection's flow while other circuits run."""
    flow: Seasonal[DesignFlow] | None = None
    """The primary design flow; by default it follows from the load."""
    secondary: Secondary | None = None
    sensors: CircuitSensors = CircuitSensors()
    elements: list[Element] = Field(default_factory=list)

    @property
    def valve(self) -> Element | None:
        return next((element for element in self.elements if element.is_control_valve), None)

    def loops(self) -> dict[str, Loop]:
        """The building's side and its further loops, by the name that each has in the circuit."""
        return {SECONDARY: self.secondary, **self.secondary.loops} if self.secondary else {}

    @model_validator(mode="after")
    def _loops_have_their_own_names(self) -> Self:
        further = self.secondary.loops if self.secondary else ()
        for name in (*further, *(element.name for element in self.elements)):
            if name == SECONDARY and self.secondary:
                raise ValueError(f"'{SECONDARY}' names the building's side; call the element or loop something else")
        for element in self.elements:
            if element.name in further:
                raise ValueError(f"'{element.name}' names both an element and a loop; rename one")
        return self


class Season(Section):
    """The network's design conditions for a part of the year."""

    starts: str | None = None
    """Month and day, such as "09-15"."""
    supply_temperature: WaterTemperature | None = None
    return_temperature: WaterTemperature | None = None
    available_dp: PressureDifference | None = None
    min_supply_pressure: Pressure | None = None
    """For cavitation."""
    max_supply_pressure: Pressure | None = None
    """For the pressure ratings."""
    flow: DesignFlow | None = None
    """The connection's design flow; by default it follows from the circuits."""


class SubstationSensors(Section):
    """`flow` is a meter on the return; one elsewhere belongs on its element."""

    supply_pressure: PointName | None = None
    return_pressure: PointName | None = None
    available_dp: PointName | None = None
    controlled_dp: PointName | None = None
    supply_temperature: PointName | None = None
    return_temperature: PointName | None = None
    outdoor_temperature: PointName | None = None
    flow: PointName | None = None
    power: PointName | None = None
    energy: PointName | None = None


class Substation(Section):
    """At most one regulator, in a line, and at most one control valve to a circuit."""

    seasons: dict[str, Season] = Field(default_factory=dict)
    season: str | None = None
    sensors: SubstationSensors = SubstationSensors()
    supply_line: list[Element] = Field(default_factory=list)
    circuits: dict[str, Circuit]
    return_line: list[Element] = Field(default_factory=list)
    alarms: AlarmSettings = AlarmSettings()

    @property
    def design_seasons(self) -> dict[str, Season]:
        """The seasons, or one blank season where the file has none."""
        return self.seasons or {ALL_YEAR: Season()}

    @property
    def regulator(self) -> Element | None:
        return next((element for element in (*self.supply_line, *self.return_line) if element.is_regulator), None)

    def elements(self) -> Iterator[tuple[str, Element]]:
        """Every element with its subject, from the supply to the return."""
        yield from ((element.name, element) for element in self.supply_line)
        for name, circuit in self.circuits.items():
            yield from ((f"{name}.{element.name}", element) for element in circuit.elements)
        yield from ((element.name, element) for element in self.return_line)

    def sensor_points(self) -> dict[str, PointName]:
        """The point behind each sensor, by role: `supply_pressure`, `heating.setpoint`, `heating.valve.dp`."""
        owners: list[tuple[str, Section]] = [("", self.sensors)]
        owners += [(f"{name}.", circuit.sensors) for name, circuit in self.circuits.items()]
        owners += [(f"{subject}.", element.sensors) for subject, element in self.elements()]
        return {prefix + role: point for prefix, sensors in owners for role, point in sensors if point}
