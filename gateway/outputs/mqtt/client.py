"""aiomqtt's client, for links that often break half way."""

from typing import Any, Self

import aiomqtt

from gateway.outputs.connections import DeliveryError, in_thread


class Client(aiomqtt.Client):
    """It mends four things.

    aiomqtt connects in the loop's shared pool, where a stalled TLS handshake holds up the program's exit; it waits
    on after the broker has hung up; it leaves the socket of an attempt that was given up open; and it may hand the
    loop a socket that has just been closed.
    """

    _given_up = False

    async def __aenter__(self) -> Self:
        try:
            await in_thread(self._connect_socket)
            return await super().__aenter__()
        except BaseException:
            self._given_up = True
            if not self._connected.cancel() and not self._connected.cancelled():
                self._connected.exception()
            self._client.disconnect()
            raise

    def _connect_socket(self) -> None:
        super()._client_connect()
        if self._given_up:
            self._client.disconnect()

    def _client_connect(self) -> None:
        """Done by then."""

    def _on_disconnect(self, *details: Any, **named: Any) -> None:
        if self._given_up or self._connected.cancelled():
            return
        if not self._connected.done():
            reason = "the broker hung up at once; check the URL's scheme and port, and whether it wants 'tls: cert'"
            self._connected.set_exception(DeliveryError(reason))
        super()._on_disconnect(*details, **named)

    def _on_socket_register_write(self, client: Any, userdata: Any, sock: Any) -> None:
        def write() -> None:
            try:
                client.loop_write()
            except Exception as error:
                if not self._disconnected.done():
                    self._disconnected.set_exception(error)

        def watch_if_still_open() -> None:
            if sock.fileno() != -1 and client.want_write():
                self._loop.add_writer(sock.fileno(), write)

        self._loop.call_soon_threadsafe(watch_if_still_open)
