"""Which alarms a route is told of."""

from gateway.alarms.model import Alarm
from gateway.outputs.severity import LEVELS
from gateway.site.model import Site
from gateway.site.outputs import Route
from gateway.storage.outbox import Outbox
from gateway.storage.store import Store


class AlarmFilter:
    def __init__(self, site: Site, route: Route) -> None:
        self._route = route
        self._devices = {device for name in route.substations or () for device in site.devices_of(name)}

    def is_audible(self, alarm: Alarm) -> bool:
        """It stands, nobody has silenced it, and it is this route's business."""
        route, kind = self._route, alarm.key.kind
        return (
            alarm.active
            and not alarm.silenced
            and LEVELS[alarm.severity] >= LEVELS[route.min_severity]
            and (route.kinds is None or kind in route.kinds)
            and kind not in route.except_kinds
            and self._is_in_its_substations(alarm)
        )

    def _is_in_its_substations(self, alarm: Alarm) -> bool:
        """A device's trouble concerns the substations that read it, and the gateway's own concerns them all."""
        key = alarm.key
        if self._route.substations is None or key.substation in self._route.substations:
            return True
        if key.subject_type in ("device", "point"):
            return key.subject.partition(".")[0] in self._devices
        return key.substation is None


def route_outbox(store: Store, route: str) -> Outbox:
    return store.outbox(f"notify.{route}", samples=False)
