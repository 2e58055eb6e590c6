"""Devices, their counts and their latest readings."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response

from gateway.readings import DeviceState, Instant, iso_time
from gateway.site.devices import Device
from gateway.site.secrets import redact
from gateway.web import schemas
from gateway.web.context import Gateway
from gateway.web.parameters import PathName, require_known
from gateway.web.replies import reply, reply_list

router = APIRouter(prefix="/api/v1/devices", tags=["devices"])


@router.get("", response_model=list[schemas.Device])
async def list_devices(
    request: Request,
    gateway: Gateway,
    substation: Annotated[str | None, Query(description="Only those that this substation's sensors are on")] = None,
    points: Annotated[bool, Query(description="With their readings")] = True,
) -> Response:
    site, states = gateway.site, gateway.devices
    if substation is not None:
        require_known("substation", substation, site.substations)
    names = site.devices if substation is None else site.devices_of(substation)
    return await reply_list(
        request, (_device(site.devices[name], states.get(name) or DeviceState(name), points) for name in names)
    )


@router.get("/{device:path}", response_model=schemas.Device)
async def get_device(request: Request, gateway: Gateway, device: PathName) -> Response:
    require_known("device", device, gateway.site.devices)
    state = gateway.devices.get(device) or DeviceState(device)
    return await reply(request, _device(gateway.site.devices[device], state, with_points=True))


def _device(device: Device, state: DeviceState, with_points: bool) -> dict[str, Any]:
    now = Instant.now()
    described: dict[str, Any] = {
        "name": state.name,
        "online": state.online,
        "error": state.error and redact(state.error),
        "every": device.every,
        "polls": state.polls,
        "errors": state.errors,
        "overruns": state.overruns,
        "latency": None if state.latency is None else round(state.latency, 4),
        "points_unknown": sum(state.current(point, now).value is None for point in device.points),
    }
    if with_points:
        described["points"] = {name: _reading(state, name, point.unit, now) for name, point in device.points.items()}
    return described


def _reading(state: DeviceState, point: str, unit: str | None, now: Instant) -> dict[str, Any]:
    reading = state.current(point, now)
    if reading.value is None:
        return {"value": None, "reason": redact(reading.reason or "unknown")}
    return {"value": reading.value, "unit": unit, "time": iso_time(reading.at.wall)}
