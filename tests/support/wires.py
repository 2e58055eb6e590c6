"""Puts a scripted device on a TCP port, or on one end of a socat pty pair."""

import asyncio
import os
import subprocess
import tty
from contextlib import asynccontextmanager, suppress

from tests.support import free_port
from tests.support.polling import until


class Wire:
    """`handle(buffer, send)` eats whole requests from the buffer. `send(None)` hangs up."""

    def __init__(self, handle):
        self.handle = handle
        self.port = free_port()
        self.connections = []
        self.accepted = 0
        self.deaf = set()

    async def start(self):
        self._server = await asyncio.start_server(self._serve, "127.0.0.1", self.port)

    async def stop(self):
        self._server.close()
        self.hang_up()
        await self._server.wait_closed()

    def hang_up(self):
        for writer in self.connections:
            writer.close()

    def forget_connections(self):
        """As after a restart: they stay open, and nothing comes back on them."""
        self.deaf |= set(self.connections)

    async def _serve(self, reader, writer):
        def send(data):
            if data is None:
                writer.close()
            elif not writer.is_closing():
                writer.write(data)

        self.accepted += 1
        self.connections.append(writer)
        buffer = bytearray()
        with suppress(ConnectionError, asyncio.CancelledError):
            while data := await reader.read(1000):
                if writer not in self.deaf and not writer.is_closing():
                    buffer += data
                    self.handle(buffer, send)
        self.connections.remove(writer)
        writer.close()


@asynccontextmanager
async def on_tcp(handle):
    wire = Wire(handle)
    await wire.start()
    try:
        yield wire
    finally:
        await wire.stop()


@asynccontextmanager
async def on_serial(handle, folder):
    """Yields the path of the port that the gateway is to open."""
    near, far = folder / "tty-gateway", folder / "tty-device"
    socat = subprocess.Popen(["socat", f"pty,raw,echo=0,link={near}", f"pty,raw,echo=0,link={far}"])
    loop, buffer = asyncio.get_running_loop(), bytearray()
    try:
        await until(lambda: near.exists() and far.exists())
        with os.fdopen(os.open(far, os.O_RDWR | os.O_NOCTTY), "r+b", buffering=0) as port:
            tty.setraw(port)

            def send(data):
                if not port.closed:
                    port.write(data)

            def read():
                buffer.extend(port.read(1000))
                handle(buffer, send)

            loop.add_reader(port, read)
            try:
                yield near
            finally:
                loop.remove_reader(port)
    finally:
        socat.terminate()
        socat.wait()


@asynccontextmanager
async def on_either(wire, handle, folder, serial_scheme, tcp_scheme):
    """Yields the URL; `wire` is "serial" or "tcp"."""
    if wire == "serial":
        async with on_serial(handle, folder) as path:
            yield f"{serial_scheme}://{path}?baud=115200"
    else:
        async with on_tcp(handle) as server:
            yield f"{tcp_scheme}://127.0.0.1:{server.port}"
