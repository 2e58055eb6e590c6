"""All the outputs of a site, each in a task of its own."""

import asyncio
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from gateway.analysis.symptoms import Symptom, Verdict
from gateway.outputs.base import Live, Output, Sources, failing_key
from gateway.site.model import Site
from gateway.storage.records import Health
from gateway.storage.store import Store, StoreUnwritable


def _configured(sources: Sources) -> Iterator[Output]:
    """Each library is imported only if the site file calls for it."""
    site = sources.site
    if site.influxdb:
        from gateway.outputs.influx.output import InfluxOutput

        yield InfluxOutput(sources, site.influxdb)
    if site.mqtt:
        from gateway.outputs.mqtt.output import MqttOutput

        yield MqttOutput(sources, site.mqtt)
    if site.notifications:
        from gateway.outputs.notifications.routes import route_output

        yield from (route_output(sources, name, route) for name, route in site.notifications.routes.items())


class Outputs:
    def __init__(self, site: Site, store: Store, live: Live) -> None:
        self._store, self._live = store, live
        self._outputs = list(_configured(Sources(site, store, live)))
        self._running = False
        self._removed: set[str] | None = None

    async def run(self) -> None:
        """Until cancelled. No trouble of an output ends it."""
        self._running = True
        try:
            async with asyncio.TaskGroup() as tasks:
                for output in self._outputs:
                    tasks.create_task(output.run(), name=output.name)
                await asyncio.Event().wait()
        finally:
            self._running = False

    async def flush(self, seconds: float) -> None:
        """Sends what it can in that time, whether or not `run` is still going. The rest stays in the store."""
        own_run = None if self._running else asyncio.create_task(self.run())
        try:
            with suppress(TimeoutError):
                async with asyncio.timeout(seconds):
                    with suppress(StoreUnwritable):
                        await self._store.flush()
                    await asyncio.gather(*(output.drain() for output in self._outputs))
        finally:
            if own_run:
                own_run.cancel()
                await asyncio.wait([own_run])

    def health(self) -> list[Health]:
        return [output.health() for output in self._outputs]

    def status(self) -> list[dict[str, Any]]:
        return [output.status() for output in self._outputs]

    def symptoms(self) -> list[Symptom]:
        if self._removed is None:
            # An output that was taken out of the site file fails no longer.
            blamed = {alarm.key.subject for alarm in self._live.open_alarms() if alarm.key.subject_type == "output"}
            self._removed = blamed - {output.name for output in self._outputs}
        removed = [Symptom(failing_key(name), Verdict.ABSENT) for name in self._removed]
        return [output.symptom() for output in self._outputs] + removed
