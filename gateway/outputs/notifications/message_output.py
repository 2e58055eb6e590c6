"""A route that sends messages: it groups a burst, folds an outage into a digest, and reminds."""

import math
import time
from collections.abc import Iterable

from gateway.alarms.model import Alarm, AlarmEvent
from gateway.outputs.base import LOOK_AGAIN, Output, Sources
from gateway.outputs.connections import DeliveryError
from gateway.outputs.notifications.messages import MessageType, Sender, compose, stable_id
from gateway.outputs.notifications.notices import Notice, Told, fold
from gateway.outputs.notifications.routing import AlarmFilter, route_outbox
from gateway.site.outputs import Route

_EVENTS_PER_MESSAGE = 2000
_TOO_LARGE = 413


class MessageOutput(Output):
    """The message is made afresh for each attempt, so one that has waited says how things stand by then."""

    def __init__(self, sources: Sources, name: str, route: Route, sender: Sender) -> None:
        super().__init__(sources, route_outbox(sources.store, name), route.channel, sender.target)
        self._route_name, self._route, self._sender = name, route, sender
        self._is_audible = AlarmFilter(sources.site, route).is_audible
        self._told: Told = self._outbox.state.get("told", {})
        self._reminded: float | None = self._outbox.state.get("reminded")
        """When the wait for the next reminder began, by the wall clock, which alone outlasts a restart."""
        self._reminder_due = self._due_after(0 if self._reminded is None else time.time() - self._reminded)
        self._gathered = False
        self._reconciled = False
        self._limit = _EVENTS_PER_MESSAGE

    async def _deliver(self) -> None:
        if events := await self._outbox.events(self._limit):
            await self._pass_on(events)
        elif not self._reconciled:
            await self._reconcile()
        elif self._reminded is not None and time.monotonic() >= self._reminder_due:
            await self._remind()
        else:
            self._gathered = False
            self._is_well()
            await self._outbox.wait(LOOK_AGAIN)

    async def _pass_on(self, events: list[tuple[int, AlarmEvent]]) -> None:
        notices, told = fold((event for _, event in events), self._told, self._is_audible)
        if notices and not self._gathered:
            self._gathered = True
            await self._pause(self._route.group_wait)
            return
        if notices:
            waited = time.time() - events[0][1].time - self._route.group_wait
            try:
                await self._send("digest" if waited > self._route.digest_after else "alarms", notices)
            except DeliveryError as error:
                if error.status == _TOO_LARGE:
                    self._limit = max(len(events) // 2, 1)
                raise
        await self._remember(told, events[-1][0])
        self._gathered = self._gathered and len(events) == self._limit

    async def _reconcile(self) -> None:
        """Tells a new or widened route of the alarms that already stand."""
        alarms = await self._sources.open_alarms()
        if await self._outbox.events(1):
            return
        events = (AlarmEvent(stable_id(a.id, a.severity), a.raised, "raised", a) for a in alarms.values())
        notices, told = fold(events, {id: level for id, level in self._told.items() if id in alarms}, self._is_audible)
        if notices:
            await self._send("alarms", notices)
        await self._remember(told)
        self._reconciled = True

    async def _remind(self) -> None:
        if ignored := self._awaiting_acknowledgement((await self._sources.open_alarms()).values()):
            await self._send("reminder", [Notice(stable_id(a.id, self._reminded), "reminder", a) for a in ignored])
        await self._remember(self._told, reminded=True)

    def _awaiting_acknowledgement(self, alarms: Iterable[Alarm]) -> list[Alarm]:
        told = (alarm for alarm in alarms if alarm.id in self._told and self._is_audible(alarm))
        return [alarm for alarm in told if alarm.severity == "critical" and not alarm.acknowledged]

    async def _remember(self, told: Told, last_event: int = 0, *, reminded: bool = False) -> None:
        self._told = told
        if not self._awaiting_acknowledgement(self._sources.live.open_alarms()):
            self._reminded = None
        elif reminded or self._reminded is None:
            self._reminded, self._reminder_due = time.time(), self._due_after(0)
        await self._advance({"told": dict(told), "reminded": self._reminded}, last_event)

    def _due_after(self, elapsed: float) -> float:
        return time.monotonic() + (self._route.remind_every or math.inf) - max(elapsed, 0)

    async def _send(self, kind: MessageType, notices: list[Notice]) -> None:
        await self._sender.send(compose(kind, self._sources.site.name, self._route_name, notices, time.time()))
        self._sent(len(notices))

    def _close(self) -> None:
        self._sender.close()
