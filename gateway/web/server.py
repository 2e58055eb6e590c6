"""Serves the API and the operator page on the gateway's own event loop."""

import asyncio
import errno
import ipaddress
import logging
import socket
import ssl
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from uvicorn import Config
from uvicorn.server import ServerState

from gateway.errors import KvwatchError
from gateway.site.api import ApiSettings
from gateway.site.model import Site
from gateway.web.app import create_app
from gateway.web.backend import Backend
from gateway.web.connections import Connection
from gateway.web.context import Context

log = logging.getLogger(__name__)

_GRACE_SECONDS = 1.0
_SEND_BUFFER_BYTES = 65_536
_DEAD_PEER_MILLISECONDS = 60_000
_BIND_ADVICE = {
    errno.EADDRINUSE: "another program uses that port; stop it, or choose another in api.listen",
    errno.EADDRNOTAVAIL: "this machine has no such address; check api.listen",
    errno.EACCES: "a port under 1024 needs privileges; choose a higher one in api.listen",
}


@asynccontextmanager
async def serve(backend: Backend) -> AsyncIterator[str]:
    """Listens as the site file says, and yields the base URL.

    Uvicorn's own `Server` is left out: it takes over the signals and wakes ten times a second.
    """
    settings = backend.site.api
    tls = tls_context(backend.site)
    with _bind(settings) as listener:
        host, port = listener.getsockname()[:2]
        address = ipaddress.ip_address(host)
        context = Context(backend, on_loopback=address.is_loopback)
        _warn_of_exposure(context, encrypted=tls is not None)
        config = Config(
            create_app(context),
            http=Connection,
            ws="none",
            interface="asgi3",
            lifespan="off",
            log_config=None,
            log_level="error",
            access_log=False,
            proxy_headers=False,
            timeout_keep_alive=30,
        )
        state = ServerState()
        server = await asyncio.get_running_loop().create_server(
            lambda: Connection(config, state, {}), sock=listener, ssl=tls
        )
        if address.is_unspecified:
            host = "127.0.0.1" if address.version == 4 else "::1"
        try:
            yield f"{'https' if tls else 'http'}://{host if address.version == 4 else f'[{host}]'}:{port}"
        finally:
            server.close()
            context.end_streams()
            await _finish(state)


async def _finish(state: ServerState) -> None:
    """Lets requests under way end, briefly, and drops every connection."""
    try:
        if state.tasks:
            await asyncio.wait(state.tasks, timeout=_GRACE_SECONDS)
    finally:
        for connection in list(state.connections):
            connection.transport.abort()
    if state.tasks:
        _, stuck = await asyncio.wait(state.tasks, timeout=_GRACE_SECONDS)
        for task in stuck:
            task.cancel()


def _bind(settings: ApiSettings) -> socket.socket:
    try:
        found = socket.getaddrinfo(settings.host, settings.port, type=socket.SOCK_STREAM)
        family, _, _, _, address = min(found, key=lambda entry: entry[0] != socket.AF_INET)
        listener = socket.create_server(address, family=family, dualstack_ipv6=settings.host == "::")
    except OSError as error:
        advice = _BIND_ADVICE.get(error.errno or 0, error.strerror)
        raise KvwatchError(f"the API cannot listen on {settings.listen}: {advice}") from error
    # Accepted sockets inherit these. A small buffer shows soon that a client has stopped reading.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _SEND_BUFFER_BYTES)
    if hasattr(socket, "TCP_USER_TIMEOUT"):
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, _DEAD_PEER_MILLISECONDS)
    return listener


def tls_context(site: Site) -> ssl.SSLContext | None:
    tls = site.api.tls
    if tls is None:
        return None
    certificate, key = site.resolve(tls.certificate), site.resolve(tls.key)
    for setting, path in (("certificate", certificate), ("key", key)):
        try:
            path.open("rb").close()
        except OSError as error:
            raise KvwatchError(f"api.tls.{setting}: cannot read {path}: {error.strerror}") from error
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.minimum_version = ssl.TLSVersion.TLSv1_2
    try:
        # With no password at all, OpenSSL would wait for one on the terminal.
        context.load_cert_chain(certificate, key, tls.key_password.get_secret_value() if tls.key_password else "")
    except ssl.SSLError as error:
        cause = (
            "the key does not belong to the certificate"
            if error.reason == "KEY_VALUES_MISMATCH"
            else "both must be PEM files, and an encrypted key needs its key_password"
        )
        raise KvwatchError(f"api.tls: cannot use {certificate} with {key}: {cause}") from error
    return context


def _warn_of_exposure(context: Context, *, encrypted: bool) -> None:
    settings = context.backend.site.api
    if context.on_loopback:
        return
    if context.anonymous_role is not None:
        log.warning("Anyone who can reach %s is a %s, with no token", settings.listen, context.anonymous_role)
    if settings.tokens and not encrypted:
        log.warning("Tokens cross the network unencrypted: set api.tls, unless a VPN or a proxy encrypts them")
