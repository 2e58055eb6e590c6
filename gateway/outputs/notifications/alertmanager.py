"""Keeps Prometheus Alertmanager's alerts the same as the alarms that stand."""

import json
import math
import time
from collections.abc import Iterable, Mapping
from typing import Any

from gateway.alarms.model import Alarm, AlarmEvent
from gateway.json_text import json_bytes
from gateway.outputs.base import LOOK_AGAIN, Output, Sources
from gateway.outputs.http import HttpClient
from gateway.outputs.notifications.messages import Message, alarm_title
from gateway.outputs.notifications.routing import AlarmFilter, route_outbox
from gateway.readings import iso_time
from gateway.site.model import Site
from gateway.site.outputs import Route

Alert = dict[str, Any]

_EVENTS_PER_REQUEST = 500
_BRIEFLY = 300.0
"""How long an alert fires that is no standing alarm: time enough for Alertmanager's own `group_wait`."""


def _alert(labels: Mapping[str, str], annotations: Mapping[str, str], starts: float, ends: float) -> Alert:
    # Alertmanager refuses an alert that ends before it starts, as one could after the clock was set back.
    times = {"startsAt": iso_time(min(starts, ends, time.time())), "endsAt": iso_time(ends)}
    return {"labels": labels, "annotations": annotations, **times}


def _annotations(alarm: Alarm) -> dict[str, str]:
    annotations = {
        "summary": alarm_title(alarm),
        "description": alarm.message,
        "advice": alarm.advice,
        "alarm_id": alarm.id,
        "state": alarm.state,
        "cause": alarm.cause and alarm.cause.message,
        "acknowledged_by": alarm.acknowledged_by,
        "cleared": None if alarm.cleared is None else iso_time(alarm.cleared),
    }
    return {name: text for name, text in annotations.items() if text}


class AlertmanagerSender:
    def __init__(self, site: Site, route: Route) -> None:
        self.target = route.address.origin
        self._path = f"{route.address.path.rstrip('/').removesuffix('/api/v2/alerts')}/api/v2/alerts"
        self._client = HttpClient(site, route)
        self.labels = {**route.labels, "gateway": site.name}

    async def post(self, alerts: Iterable[Alert]) -> None:
        reply = await self._client.post(self._path, {"Content-Type": "application/json"}, json_bytes(list(alerts)))
        if not reply.ok or reply.is_web_page:
            raise reply.failure(reply.text)

    async def send(self, message: Message) -> None:
        labels = {**self.labels, "alertname": "kvwatch_test", "severity": "info"}
        annotations = {"summary": message.title, "description": message.text}
        await self.post([_alert(labels, annotations, message.time, message.time + _BRIEFLY)])

    def close(self) -> None:
        self._client.close()


class AlertmanagerOutput(Output):
    """An alert is known by its labels, kept here as JSON text, so a change of severity ends one and starts another."""

    def __init__(self, sources: Sources, name: str, route: Route, sender: AlertmanagerSender) -> None:
        super().__init__(sources, route_outbox(sources.store, name), route.channel, sender.target)
        self._route, self._sender = route, sender
        self._is_audible = AlarmFilter(sources.site, route).is_audible
        self._refresh_due = -math.inf

    async def _deliver(self) -> None:
        # The events are read first, so that the alarms are at least as new as they are.
        events = await self._outbox.events(_EVENTS_PER_REQUEST)
        if not events and time.monotonic() < self._refresh_due:
            await self._outbox.wait(min(self._route.refresh_every, LOOK_AGAIN))
            return
        alarms = await self._sources.open_alarms()
        standing = {self._identity(alarm): alarm for alarm in alarms.values() if self._is_audible(alarm)}
        alerts = self._ended([event for _, event in events], alarms, standing)
        alerts += self._firing(standing, self._route.expires_after)
        if alerts:
            await self._sender.post(alerts)
            self._sent(len(events))
        self._is_well()
        firing = {key: [alarm.raised, alarm.id] for key, alarm in standing.items()}
        await self._advance({"firing": firing}, events[-1][0] if events else 0)
        self._refresh_due = time.monotonic() + self._route.refresh_every

    def _identity(self, alarm: Alarm, **more: str) -> str:
        key = alarm.key
        own = {"alertname": key.kind, "subject": key.subject, "subject_type": key.subject_type}
        place = {} if key.substation is None else {"substation": key.substation}
        return json.dumps({**self._sender.labels, **own, **place, "severity": alarm.severity, **more}, sort_keys=True)

    @staticmethod
    def _firing(alarms: Mapping[str, Alarm], seconds: float) -> list[Alert]:
        ends = time.time() + seconds
        return [_alert(json.loads(key), _annotations(alarm), alarm.raised, ends) for key, alarm in alarms.items()]

    def _ended(
        self, events: list[AlarmEvent], alarms: Mapping[str, Alarm], standing: Mapping[str, Alarm]
    ) -> list[Alert]:
        """Resolves what may be firing and should not be, and fires briefly for what came and went unseen."""
        firing = dict(self._outbox.state.get("firing", {}))
        posted = {alarm_id for _, alarm_id in firing.values()}
        latest = {event.alarm.id: event.alarm for event in events} | dict(alarms)
        missed = {}
        for event in events:
            alarm = event.alarm
            if self._is_audible(alarm):
                # It may have got there just before a power cut, or without the reply getting back.
                firing.setdefault(self._identity(alarm), (alarm.raised, alarm.id))
                over = not (latest[alarm.id].active and alarm.id in alarms) and not latest[alarm.id].silenced
                if event.event == "raised" and over and alarm.id not in posted:
                    missed[self._identity(alarm, missed="true")] = latest[alarm.id]
        now = time.time()
        resolved = [
            _alert(json.loads(key), _annotations(latest[alarm_id]) if alarm_id in latest else {}, raised, now)
            for key, (raised, alarm_id) in firing.items()
            if key not in standing
        ]
        return resolved + self._firing(missed, _BRIEFLY)

    def _close(self) -> None:
        self._sender.close()
