"""One connection to the broker."""

import asyncio
import logging
import math
import socket
from collections.abc import AsyncIterator, Iterable
from contextlib import asynccontextmanager, suppress

import aiomqtt

from gateway.outputs.connections import DeliveryError, in_thread, network_failure, tls_context
from gateway.outputs.mqtt.client import Client
from gateway.outputs.mqtt.topics import Message, Topics, topic_level
from gateway.site.model import Site
from gateway.site.outputs import MqttSettings

_WINDOW_MESSAGES, _WINDOW_BYTES = 50, 32_000
_TIME_TO_LEAVE = 1.0

# The output logs each failure once itself; the libraries would do so at every attempt.
_SILENT = logging.Logger("aiomqtt", logging.CRITICAL)


class Link:
    def __init__(self, client: aiomqtt.Client, timeout: float) -> None:
        self._client = client
        self._timeout = timeout

    async def publish(self, messages: Iterable[Message]) -> None:
        """In order, and done when the broker has acknowledged them all.

        Only a small window is on its way at a time, so that an alarm from another task never queues behind much.
        """
        window: list[Message] = []
        size = 0
        for message in messages:
            window.append(message)
            size += len(message.payload)
            if len(window) == _WINDOW_MESSAGES or size >= _WINDOW_BYTES:
                await self._publish_together(window)
                window, size = [], 0
        if window:
            await self._publish_together(window)

    async def _publish_together(self, messages: list[Message]) -> None:
        async with asyncio.timeout(self._timeout), asyncio.TaskGroup() as tasks:
            for topic, payload, retain in messages:
                tasks.create_task(self._client.publish(topic, payload, qos=1, retain=retain))

    async def retained_topics(self, pattern: str) -> AsyncIterator[str]:
        """Those that the broker holds. It then waits, and raises as soon as the connection is lost."""
        async with asyncio.timeout(self._timeout):
            await self._client.subscribe(pattern)
        async for message in self._client.messages:
            if message.retain:
                yield message.topic.value


@asynccontextmanager
async def connect(site: Site, settings: MqttSettings, topics: Topics) -> AsyncIterator[Link]:
    """Any trouble with the connection, also in a task group inside the block, comes out as `DeliveryError`."""
    address, offline = settings.address, topics.status("offline")
    username, password = settings.login or (None, None)
    client = Client(
        address.host,
        address.port,
        username=username,
        password=password or None,
        identifier=settings.client_id or f"kvwatch-{topic_level(site.name)}",
        will=aiomqtt.Will(offline.topic, offline.payload, qos=1, retain=True),
        keepalive=round(settings.keepalive),
        tls_context=await in_thread(lambda: tls_context(site, settings)),
        socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
        max_inflight_messages=5 * _WINDOW_MESSAGES,
        logger=_SILENT,
        # The deadlines are set here: aiomqtt's own go through `wait_for`, which can swallow a cancellation.
        timeout=math.inf,
    )
    try:
        async with asyncio.timeout(settings.timeout):
            await client.__aenter__()
        try:
            yield Link(client, settings.timeout)
        finally:
            await _leave(client, offline)
    except* (aiomqtt.MqttError, OSError) as errors:
        raise _failure(errors) from None


async def _leave(client: aiomqtt.Client, offline: Message) -> None:
    """The last will is not sent for a client that says goodbye, so it is said first."""
    with suppress(aiomqtt.MqttError, OSError):
        async with asyncio.timeout(_TIME_TO_LEAVE):
            await client.publish(offline.topic, offline.payload, qos=1, retain=True)
    with suppress(aiomqtt.MqttError, OSError):
        async with asyncio.timeout(_TIME_TO_LEAVE):
            await client.__aexit__(None, None, None)


def _failure(error: BaseException) -> DeliveryError:
    while isinstance(error, BaseExceptionGroup):
        error = error.exceptions[0]
    if isinstance(error, aiomqtt.exceptions.MqttConnectError):
        return DeliveryError(f"the broker refuses the connection: {error}")
    if isinstance(error, OSError) or isinstance(error.__context__, OSError):
        return network_failure(error)
    return DeliveryError("the connection was lost; if that keeps happening, look for another gateway of the same name")
