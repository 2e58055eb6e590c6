"""The counters that go with every stored sample."""

from collections.abc import Collection, Iterable

from gateway.alarms.model import Alarm
from gateway.readings import DeviceState
from gateway.site.model import Site
from gateway.storage.records import Health


def _alarm_counts(alarms: Collection[Alarm]) -> dict[str, float]:
    audible = [alarm for alarm in alarms if not alarm.silenced]
    return {
        "alarms": float(sum(alarm.active for alarm in audible)),
        "alarms_critical": float(sum(alarm.active and alarm.severity == "critical" for alarm in audible)),
        "alarms_unacknowledged": float(sum(not alarm.acknowledged for alarm in audible)),
        "alarms_silenced": float(len(alarms) - len(audible)),
    }


def _poll_counts(devices: Collection[DeviceState]) -> dict[str, float]:
    return {
        "polls": float(sum(device.polls for device in devices)),
        "errors": float(sum(device.errors for device in devices)),
        "overruns": float(sum(device.overruns for device in devices)),
    }


def device_health(device: DeviceState) -> Health:
    fields = {**_poll_counts([device]), "online": float(device.online is True)}
    if device.latency is not None and device.online:
        fields["latency"] = device.latency
    return Health("device", device.name, fields)


def substation_health(site: Site, names: Iterable[str], alarms: Iterable[Alarm]) -> list[Health]:
    """The alarm of a device or a point that several substations read counts for each of them."""
    by_substation: dict[str | None, list[Alarm]] = {}
    for alarm in alarms:
        by_substation.setdefault(alarm.key.substation, []).append(alarm)
    shared = [alarm for alarm in by_substation.get(None, ()) if alarm.key.subject_type in ("device", "point")]

    def alarms_of(name: str) -> list[Alarm]:
        read = {*site.devices_of(name), *site.substations[name].sensor_points().values()} if shared else ()
        return [*by_substation.get(name, ()), *(alarm for alarm in shared if alarm.key.subject in read)]

    return [Health("substation", name, _alarm_counts(alarms_of(name))) for name in names]


def gateway_health(
    of_store: Health,
    outputs: Iterable[Health],
    devices: Collection[DeviceState],
    alarms: Collection[Alarm],
    uptime: float,
) -> Health:
    fields = {
        **of_store.fields,
        **_poll_counts(devices),
        **_alarm_counts(alarms),
        "devices_offline": float(sum(device.online is False for device in devices)),
        "backlog": float(sum(output.fields["backlog"] for output in outputs)),
        "uptime": float(round(uptime)),
    }
    return of_store._replace(fields=fields)
