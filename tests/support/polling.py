"""Runs a Field over a few devices."""

import asyncio
import json
from collections import Counter
from contextlib import asynccontextmanager, suppress

from gateway.field.polling import Field
from gateway.site.loader import parse_site

QUICK = {"every": "50 ms", "timeout": "2 s"}


def site_of(**devices):
    return parse_site(json.dumps({"devices": devices}, ensure_ascii=False))


async def until(condition, seconds=30):
    async with asyncio.timeout(seconds):
        while not condition():
            await asyncio.sleep(0.005)


class Polled:
    """`seen[device][point]` holds every value that the point has had after a poll."""

    def __init__(self, field):
        self.devices = field.devices
        self.calls = Counter()
        self.seen = {name: {} for name in field.devices}

    def on_poll(self, name):
        self.calls[name] += 1
        for point, reading in self.devices[name].readings.items():
            self.seen[name].setdefault(point, set()).add(reading.value)

    def values(self, name):
        return {point: reading.value for point, reading in self.devices[name].readings.items()}

    def reason(self, name, point):
        return self.devices[name].readings[point].reason

    async def polls(self, name, count=1):
        """Waits for this many more polls to end, and gives the values then."""
        target = self.calls[name] + count
        await until(lambda: self.calls[name] >= target)
        return self.values(name)

    async def online(self, name, state=True):
        await until(lambda: self.devices[name].online is state)
        return self.values(name)


@asynccontextmanager
async def polling(site=None, **devices):
    async with Field(site or site_of(**{name: QUICK | device for name, device in devices.items()})) as field:
        polled = Polled(field)
        task = asyncio.create_task(field.run(polled.on_poll))
        try:
            yield polled
        finally:
            task.cancel()
            with suppress(asyncio.CancelledError):
                await task
