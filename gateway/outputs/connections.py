"""What the outputs' connections share: TLS, blocking calls, and failures put into words."""

import asyncio
import socket
import ssl
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

from gateway.errors import KvwatchError
from gateway.site.model import Site
from gateway.site.outputs import Connection, TlsSettings
from gateway.site.secrets import redact

T = TypeVar("T")


class DeliveryError(KvwatchError):
    """Trouble with the link, the server or the set-up. What was being sent is kept and sent again."""

    def __init__(self, reason: str, *, status: int | None = None, retry_after: float = 0.0) -> None:
        super().__init__(plain(reason))
        self.status = status
        self.retry_after = retry_after


def plain(text: str) -> str:
    """Another party's words, fit for a log: one short line, without secrets."""
    line = " ".join("".join(c if c.isprintable() else " " for c in redact(text)).split())
    return line if len(line) <= 300 else f"{line[:299]}…"


def network_failure(error: BaseException) -> DeliveryError:
    """Names the innermost cause, and never quotes a library's own text, which may hold the URL."""
    causes = [error]
    while inner := causes[-1].__cause__ or causes[-1].__context__:
        if inner in causes:
            break
        causes.append(inner)
    for cause in causes:
        if isinstance(cause, ssl.SSLCertVerificationError):
            return DeliveryError(
                f"its certificate is not trusted ({cause.verify_message}); check 'tls: ca' and the clock"
            )
        if isinstance(cause, ssl.SSLError):
            return DeliveryError(f"TLS failed ({cause.reason}); check the URL's scheme and port, and 'tls'")
        if isinstance(cause, socket.gaierror):
            return DeliveryError("its host name cannot be looked up")
        if isinstance(cause, TimeoutError):
            return DeliveryError("no answer in time")
        if isinstance(cause, OSError) and cause.strerror:
            return DeliveryError(cause.strerror.lower())
    return DeliveryError(f"the connection broke ({type(causes[-1]).__name__})")


def tls_context(site: Site, settings: Connection) -> ssl.SSLContext | None:
    """Reads files, so it belongs in a thread."""
    if not settings.address.uses_tls:
        return None
    tls = settings.tls or TlsSettings()
    ca, cert, key = (path and site.resolve(path) for path in (tls.ca, tls.cert, tls.key))
    reading = f"'tls: ca' {ca}"
    try:
        context = ssl.create_default_context(cafile=ca)
        if cert:
            reading = f"'tls: cert' {cert} with its unencrypted key"
            # Without a password, OpenSSL would ask for one on the terminal.
            context.load_cert_chain(cert, key, password="")
    except OSError as error:
        reason = "it is not valid PEM" if isinstance(error, ssl.SSLError) else error.strerror
        raise DeliveryError(f"cannot load {reading}: {reason}") from None
    return context


async def in_thread(call: Callable[[], T]) -> T:
    """A thread of its own for each call: one that hangs holds up neither a shared pool nor the program's exit."""
    outcome: Future[T] = Future()

    def work() -> None:
        if outcome.set_running_or_notify_cancel():
            try:
                outcome.set_result(call())
            except Exception as error:
                outcome.set_exception(error)

    threading.Thread(target=work, name="output", daemon=True).start()
    return await asyncio.wrap_future(outcome)
