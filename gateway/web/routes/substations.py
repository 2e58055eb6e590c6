"""Substations: their live values, their layout, and what can be judged of them."""

import time
from collections import defaultdict
from collections.abc import Iterable
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response

from gateway.alarms.model import Alarm
from gateway.analysis.estimates import Estimates
from gateway.analysis.values import unit_of, value_names
from gateway.engine import Engine
from gateway.readings import iso_time
from gateway.site.design import bypassed_elements
from gateway.site.plant import Circuit, Element
from gateway.web import schemas
from gateway.web.backend import Backend
from gateway.web.context import Gateway
from gateway.web.live_values import headline_names, value_json, working_values
from gateway.web.parameters import SubstationName
from gateway.web.replies import reply, reply_list

router = APIRouter(prefix="/api/v1/substations", tags=["substations"])

_OLDEST_SECONDS = 60.0


@router.get("", response_model=list[schemas.SubstationSummary])
async def list_substations(request: Request, gateway: Gateway) -> Response:
    """Each with its chief values and the count of its standing alarms."""
    site, engine, devices = gateway.site, gateway.engine, gateway.devices
    alarms = defaultdict(list)
    for alarm in engine.alarms.open():
        alarms[alarm.key.substation].append(alarm)

    def summary(name: str) -> dict[str, Any]:
        names, estimates = headline_names(site.substations[name]), _current(engine, name)
        if estimates is None:
            live = _all_unknown(engine, name, names)
        else:
            values = {value: value_json(estimates, value, unit_of(value)) for value in names}
            live = {"name": name, "time": iso_time(estimates.time.wall), "season": estimates.season, "values": values}
        offline = [device for device in site.devices_of(name) if device in devices and devices[device].online is False]
        return {**live, "alarms": _counts(alarms[name]), "devices_offline": offline}

    return await reply_list(request, map(summary, site.substations))


@router.get("/{substation:path}/layout", response_model=schemas.Layout)
async def get_layout(request: Request, gateway: Gateway, name: SubstationName) -> Response:
    """The elements in flow order, from which the schematic is drawn."""
    substation = gateway.site.substations[name]
    layout = {
        "name": name,
        "supply_line": [_element(element.name, element) for element in substation.supply_line],
        "circuits": [_circuit(circuit_name, circuit) for circuit_name, circuit in substation.circuits.items()],
        "return_line": [_element(element.name, element) for element in substation.return_line],
        "sensors": substation.sensor_points(),
        "devices": gateway.site.devices_of(name),
    }
    return await reply(request, layout)


@router.get("/{substation:path}/coverage", response_model=schemas.Coverage)
async def get_coverage(request: Request, gateway: Gateway, name: SubstationName) -> Response:
    """Which faults these sensors and design data can show, and why not the others."""
    estimates = gateway.engine.estimates.get(name)
    checks = [] if estimates is None else gateway.engine.diagnoses[name].coverage(estimates)
    coverage = {
        "substation": name,
        "time": None if estimates is None else iso_time(estimates.time.wall),
        "checks": [check._asdict() for check in checks],
    }
    return await reply(request, coverage)


@router.get("/{substation:path}", response_model=schemas.Substation)
async def get_substation(
    request: Request,
    gateway: Gateway,
    name: SubstationName,
    working: Annotated[bool, Query(description="Add the sensors, and the pressures along the path")] = False,
) -> Response:
    """Every value beside its design figure, with its uncertainty and basis or the reason it is unknown."""
    return await reply(request, _live(gateway, name, working))


def _live(gateway: Backend, name: str, working: bool) -> dict[str, Any]:
    substation, estimates = gateway.site.substations[name], _current(gateway.engine, name)
    live = _all_unknown(gateway.engine, name, value_names(substation)) if estimates is None else estimates.as_json()
    if working:
        return {**live, "working": {} if estimates is None else working_values(substation, estimates)}
    return live


def _current(engine: Engine, name: str) -> Estimates | None:
    """A substation is analysed every few seconds, polled or not. Should that stop, its old values are not served."""
    estimates = engine.estimates.get(name)
    return estimates if estimates and time.monotonic() - estimates.time.monotonic < _OLDEST_SECONDS else None


def _all_unknown(engine: Engine, name: str, names: Iterable[str]) -> dict[str, Any]:
    last = engine.estimates.get(name)
    reason = "not polled yet" if last is None else f"not analysed since {iso_time(last.time.wall)}; see the log"
    values = {value: {"value": None, "unit": unit_of(value), "reason": reason} for value in names}
    return {"name": name, "time": iso_time(time.time()), "season": None, "values": values}


def _counts(alarms: list[Alarm]) -> dict[str, int]:
    audible = [alarm for alarm in alarms if not alarm.silenced]
    standing = [alarm.severity for alarm in audible if alarm.active]
    return {
        **{severity: standing.count(severity) for severity in ("critical", "warning", "info")},
        "unacknowledged": sum(not alarm.acknowledged for alarm in audible),
    }


def _circuit(name: str, circuit: Circuit) -> dict[str, Any]:
    bypassed = {element.name for element in bypassed_elements(circuit)}
    elements = [_element(f"{name}.{element.name}", element, element.name in bypassed) for element in circuit.elements]
    return {"name": name, "elements": elements}


def _element(subject: str, element: Element, bypassed: bool = False) -> dict[str, Any]:
    return {
        "subject": subject,
        "name": element.name,
        "kind": element.kind.value,
        "kvs": element.total_kvs,
        "dn": element.dn,
        "z": element.z,
        "ports": element.ports,
        "paired": element.second_valve is not None,
        "bypassed": bypassed,
    }
