"""A substation as its sizing sheet describes it."""

from collections.abc import Iterator
from enum import StrEnum
from typing import Literal

from pydantic import Field

from gateway.site.alarm_rules import AlarmSettings
from gateway.site.quantities import (
    DesignFlow,
    Duration,
    Fraction,
    Positive,
    Power,
    Pressure,
    PressureDifference,
    Seasonal,
    Section,
    Temperature,
)

SUBSTATION = "substation"
ALL_YEAR = "all_year"

PointName = str
"""`device.point`."""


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
    table: list[tuple[Fraction, Fraction]] | None = None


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

    kvs: Positive
    dn: Positive | None = None
    opens_from: Fraction = 0.5


class Element(Section):
    """Anything the primary water passes through.

    A `mixing_point` stands where the exchanger would in a directly connected circuit; like an `impulse_tap` it has
    no drop unless given one. With `ports: 3` a bypass spans the valve, the exchanger and all between them; beside
    a mixing point the bypass is on the building's side and the network sees the control port alone.
    """

    name: str
    kind: ElementKind = ElementKind.RESISTANCE
    model: str | None = None
    kv: Positive | None = None
    dp: Seasonal[PressureDifference] | None = None
    count: int = 1
    tolerance: Fraction | None = None
    dn: Positive | None = None
    bore: Positive | None = None
    pn: Positive | None = None
    min_temperature: Temperature | None = None
    max_temperature: Temperature | None = None
    max_dp: PressureDifference | None = None
    sensors: ElementSensors = ElementSensors()

    kvs: Positive | None = None
    z: Positive | None = None
    fl: Positive | None = None
    rangeability: Positive | None = None
    leakage: Fraction | None = None

    characteristic: Literal["linear"] | Characteristic | None = None
    ports: Literal[2, 3] = 2
    second_valve: SecondValve | None = None
    actuator_max_dp: PressureDifference | None = None
    travel_time: Duration = 120.0

    setpoint: Seasonal[PressureDifference] | None = None
    setpoint_range: tuple[PressureDifference, PressureDifference] | None = None
    limiter_dp: PressureDifference | None = None
    flow_limit: Seasonal[DesignFlow] | None = None
    flow_limit_range: tuple[DesignFlow, DesignFlow] | None = None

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


class Secondary(Section):
    """The building's side of a circuit, at design load."""

    supply_temperature: Seasonal[Temperature] | None = None
    return_temperature: Seasonal[Temperature] | None = None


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
    mean_load: Seasonal[Power] | None = None
    flow: Seasonal[DesignFlow] | None = None
    secondary: Secondary | None = None
    sensors: CircuitSensors = CircuitSensors()
    elements: list[Element] = Field(default_factory=list)

    @property
    def valve(self) -> Element | None:
        return next((element for element in self.elements if element.is_control_valve), None)


class Season(Section):
    starts: str | None = None
    supply_temperature: Temperature | None = None
    return_temperature: Temperature | None = None
    available_dp: PressureDifference | None = None
    min_supply_pressure: Pressure | None = None
    max_supply_pressure: Pressure | None = None
    flow: DesignFlow | None = None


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
