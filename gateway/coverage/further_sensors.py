"""The sensors that a substation could still be given, and a copy of the site that has one of them."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from pydantic import BaseModel

from gateway.analysis.estimates import Estimates
from gateway.site.devices import Device, Point
from gateway.site.model import Site
from gateway.site.plant import SUBSTATION, Circuit, Element, ElementKind, Substation

_DEVICE = "(further)"
_UNITS = {"flow": "m3/h", "dp": "kPa", "pressure": "kPa g", "position": "%", "command": "%"}
_WHAT = {
    "supply_pressure": "a pressure sensor on the supply",
    "return_pressure": "a pressure sensor on the return",
    "available_dp": "a Δp sensor between the supply and the return",
    "controlled_dp": "a Δp sensor over the controlled section",
    "supply_temperature": "a temperature sensor on the supply",
    "outdoor_temperature": "an outdoor temperature sensor",
    "return_temperature": "a temperature sensor on the return of {}",
    "flow": "a flow meter on the return of {}",
    "dp": "a Δp sensor across {}",
    "position": "position feedback from {}",
    "command": "the controller's command to {}",
    "secondary_supply_temperature": "a temperature sensor on the secondary supply of {}",
    "secondary_return_temperature": "a temperature sensor on the secondary return of {}",
    "setpoint": "the controller's temperature setpoint for {}",
}
_OF_SUBSTATION = (
    "flow", "available_dp", "controlled_dp", "supply_pressure", "return_pressure", "supply_temperature",
    "return_temperature", "outdoor_temperature",
)  # fmt: skip
_OF_CIRCUIT = ("flow", "return_temperature", "secondary_supply_temperature", "secondary_return_temperature", "setpoint")


class Place(NamedTuple):
    """`subject` is empty for the substation's own sensors."""

    subject: str
    quantity: str

    @property
    def role(self) -> str:
        return f"{self.subject}.{self.quantity}" if self.subject else self.quantity

    @property
    def description(self) -> str:
        return _WHAT[self.quantity].format(self.subject or f"the {SUBSTATION}")


def feeds_estimates(substation: Substation, place: Place) -> bool:
    """False for a sensor that only the diagnoses read, whose trial can spare the cost of a new estimator."""
    if place.quantity == "command":
        return f"{place.subject}.position" not in substation.sensor_points()
    return not place.quantity.startswith(("secondary_", "setpoint", "outdoor_"))


def shape(data: Any) -> Any:
    """A part of the site with its figures and point names taken out: what is given, and not how much."""
    if isinstance(data, BaseModel):
        sensors = type(data).__name__.endswith("Sensors")
        return tuple((key, sensors or shape(value)) for key, value in data if value is not None and key != "alarms")
    if isinstance(data, dict):
        return tuple((key, shape(value)) for key, value in data.items())
    if isinstance(data, list):
        return tuple(map(shape, data))
    return data if isinstance(data, str | int) else True


def free_places(substation: Substation, estimates: Estimates) -> Iterator[Place]:
    """Those worth a trial: not what is measured already, and only one of several circuits that are alike."""
    taken = substation.sensor_points()
    for place in _places(substation):
        is_measured = estimates.value(place.role) is not None and estimates.basis(place.role) == "measured"
        # A flow known by difference still gains from a meter of its own, which checks the others.
        if place.role not in taken and (not is_measured or place.quantity == "flow"):
            yield place


def _places(substation: Substation) -> Iterator[Place]:
    lines = (*substation.supply_line, *substation.return_line)
    pointless = {"controlled_dp": substation.regulator is None, "flow": any(e.sensors.flow for e in lines)}
    yield from (Place("", quantity) for quantity in _OF_SUBSTATION if not pointless.get(quantity))
    for element in lines:
        yield from _places_on(element.name, element)
    first_of_each_shape = {shape(circuit): name for name, circuit in reversed(substation.circuits.items())}.values()
    for name, circuit in substation.circuits.items():
        if name in first_of_each_shape:
            yield from _places_in(name, circuit, is_only=len(substation.circuits) == 1)


def _places_in(name: str, circuit: Circuit, is_only: bool) -> Iterator[Place]:
    for element in circuit.elements:
        yield from _places_on(f"{name}.{element.name}", element)
    is_metered = is_only or any(element.sensors.flow for element in circuit.elements)
    yield from (Place(name, quantity) for quantity in _OF_CIRCUIT if not (quantity == "flow" and is_metered))


def _places_on(subject: str, element: Element) -> Iterator[Place]:
    if element.throttles or element.kind in (ElementKind.STRAINER, ElementKind.EXCHANGER):
        yield Place(subject, "dp")
    if element.is_control_valve:
        yield from (Place(subject, "position"), Place(subject, "command"))


def with_sensor(site: Site, name: str, place: Place) -> Site:
    """The site with an ordinary sensor, of the default accuracy, in this place of this substation."""
    substation = site.substations[name]

    def fitted(owner: Any, subject: str) -> Any:
        if subject != place.subject:
            return owner
        sensors = owner.sensors.model_copy(update={place.quantity: f"{_DEVICE}.sensor"})
        return owner.model_copy(update={"sensors": sensors})

    circuits = {
        key: fitted(circuit, key).model_copy(
            update={"elements": [fitted(e, f"{key}.{e.name}") for e in circuit.elements]}
        )
        for key, circuit in substation.circuits.items()
    }
    lines = {line: [fitted(e, e.name) for e in getattr(substation, line)] for line in ("supply_line", "return_line")}
    substation = fitted(substation, "").model_copy(update={"circuits": circuits, **lines})
    point = Point(column="sensor", unit=_UNITS.get(place.quantity.rpartition("_")[2], "°C"))
    devices = {**site.devices, _DEVICE: Device(points={"sensor": point})}
    return site.model_copy(update={"devices": devices, "substations": {name: substation}})
