"""Devices that do not answer, and bad readings of the points that no substation's sensors name."""

import time
from collections.abc import Iterable, Mapping

from gateway.analysis.diagnosis.check import ABSENT, UNKNOWN, words
from gateway.analysis.diagnosis.sensors.points import invalid_reading, point_key, users_of_points
from gateway.analysis.symptoms import AlarmKey, Description, Symptom, Verdict
from gateway.readings import DeviceState, Instant, iso_time
from gateway.site.model import Site


class _Device:
    def __init__(self, name: str, users: set[str], spare_points: list[str]) -> None:
        self.key = AlarmKey(next(iter(users)) if len(users) == 1 else None, name, "device", "device_offline")
        self.online: bool | None = None
        self.spare_points: dict[str, Verdict | None] = dict.fromkeys(spare_points)


class DeviceWatch:
    def __init__(self, site: Site) -> None:
        users = users_of_points(site)
        self._devices = {
            name: _Device(
                name,
                {user for point in device.points for user in users.get(f"{name}.{point}", ())},
                [point for point in device.points if f"{name}.{point}" not in users],
            )
            for name, device in site.devices.items()
        }

    def step(self, now: Instant, devices: Mapping[str, DeviceState], polled: Iterable[str]) -> list[Symptom]:
        symptoms: list[Symptom] = []
        for name in polled:
            watched, state = self._devices[name], devices[name]
            if state.online is False:
                symptoms.append(_offline(watched.key, state))
            elif state.online and not watched.online:
                symptoms.append(Symptom(watched.key, ABSENT))
            watched.online = state.online
            if watched.spare_points:
                symptoms += _of_spare_points(watched, state)
        return symptoms


def _offline(key: AlarmKey, state: DeviceState) -> Symptom:
    error, readings = state.error, state.readings

    def describe() -> Description:
        last = max((reading.at.wall for reading in readings.values() if reading.value is not None), default=None)
        since = "" if last is None else f" since {time.strftime('%Y-%m-%d %H:%M', time.gmtime(last))} UTC"
        return words(
            f"{key.subject} has not answered{since}{f': {error}' if error else ''}.",
            "Check its power, its cable and its address. Whatever needs its readings is not judged meanwhile.",
            error=error,
            last_answer=None if last is None else iso_time(last),
        )

    return Symptom(key, Verdict.PRESENT, "critical", describe)


def _of_spare_points(watched: _Device, state: DeviceState) -> Iterable[Symptom]:
    for name, before in watched.spare_points.items():
        reading = state.readings.get(name) if state.online is not False else None
        verdict = UNKNOWN if reading is None or reading.value is None else ABSENT
        if reading is not None and reading.faulty:
            verdict = Verdict.PRESENT
        if verdict is not before:
            watched.spare_points[name] = verdict
            point = f"{state.name}.{name}"
            describe = invalid_reading(point, reading.reason).describe if reading and reading.faulty else None
            yield Symptom(point_key(point, []), verdict, "warning", describe)
