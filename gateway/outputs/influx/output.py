"""Drains the store into InfluxDB, alarm events first."""

import asyncio
import logging
import math
import time
from collections.abc import Sequence

from gateway.analysis.values import value_names
from gateway.outputs.base import LOOK_AGAIN, Output, Sources
from gateway.outputs.connections import DeliveryError
from gateway.outputs.influx.client import InfluxClient
from gateway.outputs.influx.line_protocol import LineEncoder
from gateway.outputs.influx.writer import BatchWriter
from gateway.site.outputs import InfluxSettings

log = logging.getLogger(__name__)

_EVENTS_PER_BATCH = 200
_VALUES_PER_BATCH = 8000
_LOG_REFUSALS_EVERY = 3600.0


class InfluxOutput(Output):
    def __init__(self, sources: Sources, settings: InfluxSettings) -> None:
        super().__init__(
            sources, sources.store.outbox("influxdb", past_events=True), "influxdb", settings.address.origin
        )
        site = sources.site
        self._every = settings.every
        self._encoder = LineEncoder(site)
        self._client = InfluxClient(site, settings)
        self._writer = BatchWriter(self._client, self._encoder)
        values = sum(len(value_names(substation)) for substation in site.substations.values())
        values += sum(len(device.points) for device in site.devices.values())
        self._largest_batch = max(_VALUES_PER_BATCH // max(values, 40), 1)
        self._batch = 1
        self._draining = False
        self._samples_due = self._refusal_logged = -math.inf

    async def _deliver(self) -> None:
        try:
            if not (await self._send_events() or await self._send_samples()):
                await self._outbox.wait(LOOK_AGAIN)
        except DeliveryError:
            # Every failed attempt is paid for on a mobile link, and a slow link may not carry a full batch in time.
            self._batch = 1
            raise

    async def _send_events(self) -> bool:
        if not (events := await self._outbox.events(_EVENTS_PER_BATCH)):
            return False
        await self._write([self._encoder.event_line(seq, event) for seq, event in events])
        await self._outbox.events_delivered(events[-1][0])
        self._sent(len(events))
        return True

    async def _send_samples(self) -> bool:
        if time.monotonic() < self._samples_due and not self._closing.is_set():
            return False
        if not (samples := await self._outbox.samples(self._batch)):
            if self._draining:
                self._draining, self._samples_due = False, time.monotonic() + self._every
            return False
        self._draining = True
        lines: list[str] = []
        for _, sample in samples:
            lines += self._encoder.sample_lines(sample)
            await asyncio.sleep(0)
        last, count = samples[-1][0], len(samples)
        del samples
        await self._write(lines)
        await self._outbox.samples_delivered(last)
        self._sent(count)
        self._batch = min(2 * self._batch, self._largest_batch)
        return True

    async def _write(self, lines: Sequence[str]) -> None:
        refused = await self._writer.write(lines)
        for line, reason in refused:
            self._set_aside_reason = reason
            await self._outbox.set_aside(line, reason)
        if refused and time.monotonic() - self._refusal_logged > _LOG_REFUSALS_EVERY:
            self._refusal_logged = time.monotonic()
            log.warning("influxdb refuses some lines for good; they are set aside and counted: %s", refused[0][1])

    def _close(self) -> None:
        self._client.close()
