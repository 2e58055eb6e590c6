"""Keeps the broker's retained messages true, and passes on every event and stored sample."""

import asyncio
import math
import time
from collections.abc import Iterable, Iterator

from gateway.outputs.base import LOOK_AGAIN, Output, Sources
from gateway.outputs.mqtt.link import Link, connect
from gateway.outputs.mqtt.topics import Message, Topics
from gateway.site.outputs import MqttSettings

_EVENTS_PER_BATCH = 50
_SUBSTATION_SAMPLES_PER_BATCH = 10


class MqttOutput(Output):
    """Retained messages say what is true now and never come from the backlog, so an old one cannot replace a newer."""

    def __init__(self, sources: Sources, settings: MqttSettings) -> None:
        super().__init__(
            sources, sources.store.outbox("mqtt", samples=settings.samples), "mqtt", settings.address.origin
        )
        self._settings = settings
        self._topics = Topics(settings.prefix, sources.site.name)
        self._state_every = settings.state_every or sources.site.storage.every
        self._state_due: dict[str, float] = {}
        self._look_for_samples = asyncio.Event()
        self._events_are_through = asyncio.Event()

    async def _deliver(self) -> None:
        async with connect(self._sources.site, self._settings, self._topics) as link:
            standing = [alarm for alarm in (await self._sources.open_alarms()).values() if alarm.active]
            await link.publish([self._topics.status("online"), *(self._topics.alarm(a.id, a) for a in standing)])
            await self._acknowledged(0)
            self._events_are_through.clear()
            async with asyncio.TaskGroup() as lanes:
                lanes.create_task(self._send_events(link))
                lanes.create_task(self._remove_ended_alarms(link))
                lanes.create_task(self._send_state(link))
                if self._settings.samples:
                    lanes.create_task(self._send_samples(link))

    async def _acknowledged(self, count: int) -> None:
        """A broker that takes the connection and then drops it at every sample has not recovered."""
        if self._error is None or not await self._outbox.samples(1):
            self._sent(count)
        else:
            self._delivered += count

    async def _send_events(self, link: Link) -> None:
        while True:
            events = await self._outbox.events(_EVENTS_PER_BATCH)
            if events:
                self._events_are_through.clear()
                async with asyncio.TaskGroup() as tasks:
                    tasks.create_task(link.publish(self._topics.event(event) for _, event in events))
                    tasks.create_task(self._update_alarms(link, {event.alarm.id for _, event in events}))
                await self._outbox.events_delivered(events[-1][0])
                await self._acknowledged(len(events))
                for _, event in events:
                    self._state_due.pop(event.alarm.key.substation or "", None)
            else:
                self._events_are_through.set()
                # Only this task waits on the outbox, so that no other can take the wake-up meant for an event.
                await self._outbox.wait(LOOK_AGAIN)
                self._look_for_samples.set()

    async def _update_alarms(self, link: Link, ids: Iterable[str]) -> None:
        alarms = await self._sources.open_alarms()
        await link.publish(self._topics.alarm(alarm_id, alarms.get(alarm_id)) for alarm_id in ids)

    async def _remove_ended_alarms(self, link: Link) -> None:
        """Those that no event will remove: the broker went back to an older save, or the store was replaced."""
        async for topic in link.retained_topics(self._topics.all_alarms):
            standing = (alarm for alarm in self._sources.live.open_alarms() if alarm.active)
            if all(self._topics.alarm(alarm.id, None).topic != topic for alarm in standing):
                await link.publish([Message(topic, retain=True)])

    async def _send_state(self, link: Link) -> None:
        substations = list(self._sources.site.substations)
        earlier = self._outbox.state.get("substations", [])
        if earlier != substations:
            await link.publish(self._topics.state(name, None) for name in earlier if name not in substations)
            await self._advance({"substations": substations})
        self._state_due.clear()
        while True:
            await link.publish(self._due_states())
            await asyncio.sleep(min(self._state_every, LOOK_AGAIN))

    def _due_states(self) -> Iterator[Message]:
        for name in self._sources.site.substations:
            estimates, now = self._sources.live.estimates.get(name), time.monotonic()
            if estimates is not None and now >= self._state_due.get(name, -math.inf):
                self._state_due[name] = now + self._state_every
                yield self._topics.state(name, estimates)

    async def _send_samples(self, link: Link) -> None:
        limit = max(_SUBSTATION_SAMPLES_PER_BATCH // (len(self._sources.site.substations) or 1), 1)
        while True:
            await self._events_are_through.wait()
            if samples := await self._outbox.samples(limit):
                await link.publish(message for _, sample in samples for message in self._topics.sample(sample))
                await self._outbox.samples_delivered(samples[-1][0])
                self._sent(len(samples))
            else:
                await self._look_for_samples.wait()
                self._look_for_samples.clear()

    def _close(self) -> None:
        """The connection ends with `_deliver`."""
