"""The whole site file."""

from pathlib import Path
from typing import Literal

from pydantic import Field, PrivateAttr

from gateway.site.alarm_rules import AlarmSettings
from gateway.site.api import ApiSettings
from gateway.site.devices import Device, Point
from gateway.site.outputs import InfluxSettings, MqttSettings, NotificationSettings
from gateway.site.plant import PointName, Substation
from gateway.site.quantities import Section
from gateway.site.storage import StorageSettings

EXTENSION_PREFIX = "x-"
"""A key at the top that starts so is ignored: it is a place for anchors."""


class Site(Section):
    version: Literal[1] = 1
    name: str = "kvwatch"
    """This gateway's name in InfluxDB, MQTT topics and notifications."""
    api: ApiSettings = ApiSettings()
    storage: StorageSettings = StorageSettings()
    influxdb: InfluxSettings | None = None
    mqtt: MqttSettings | None = None
    notifications: NotificationSettings | None = None
    alarms: AlarmSettings = AlarmSettings()
    devices: dict[str, Device] = Field(default_factory=dict)
    substations: dict[str, Substation] = Field(default_factory=dict)

    _folder: Path = PrivateAttr(default_factory=Path)
    _warnings: tuple[str, ...] = PrivateAttr(default=())

    @property
    def warnings(self) -> tuple[str, ...]:
        """The secrets that loading went without, each with its file, line and key."""
        return self._warnings

    def resolve(self, path: Path) -> Path:
        """A path of the site file, which is relative to that file."""
        return self._folder / path

    def point(self, name: PointName) -> Point:
        device, _, point = name.partition(".")
        return self.devices[device].points[point]

    def alarm_settings(self, substation: str | None) -> AlarmSettings:
        if substation not in self.substations:
            return self.alarms
        return self.alarms.overridden_by(self.substations[substation].alarms)

    def devices_of(self, substation: str) -> list[str]:
        points = self.substations[substation].sensor_points().values()
        return list(dict.fromkeys(point.partition(".")[0] for point in points))
