"""Where series and alarms are sent."""

from gateway.site.quantities import Section


class InfluxSettings(Section):
    url: str


class MqttSettings(Section):
    url: str


class NotificationSettings(Section):
    pass
