"""HTTP requests that follow no redirect, read a bounded reply and end in time."""

import asyncio
import base64
import http
import logging
import ssl
import time
from collections.abc import Mapping
from contextlib import suppress
from email.utils import parsedate_to_datetime
from typing import Any, NamedTuple

import urllib3

from gateway.outputs.connections import DeliveryError, in_thread, network_failure, tls_context
from gateway.site.model import Site
from gateway.site.outputs import HttpConnection
from gateway.site.secrets import remember

_LONGEST_REPLY = 65536
_LONGEST_RETRY_AFTER = 900.0
_HINTS = {401: "check the credentials", 403: "check what these credentials may do", 404: "check the URL"}

# urllib3 logs whole URLs, and a webhook's holds its token.
logging.getLogger("urllib3").setLevel(logging.CRITICAL)


class Reply(NamedTuple):
    status: int
    headers: Mapping[str, str]
    text: str

    @classmethod
    def read(cls, response: urllib3.BaseHTTPResponse) -> "Reply":
        try:
            return cls(response.status, response.headers, response.read(_LONGEST_REPLY).decode(errors="replace"))
        finally:
            response.close()

    @property
    def ok(self) -> bool:
        return 200 <= self.status < 300

    @property
    def is_web_page(self) -> bool:
        return "html" in self.headers.get("Content-Type", "") and bool(self.text.strip())

    @property
    def retry_after(self) -> float:
        given = self.headers.get("Retry-After", "").strip()
        seconds = 0.0
        with suppress(ValueError, OverflowError):
            seconds = int(given) if given.isdigit() else parsedate_to_datetime(given).timestamp() - time.time()
        return min(max(seconds, 0.0), _LONGEST_RETRY_AFTER)

    def failure(self, detail: str = "") -> DeliveryError:
        words = f"HTTP {self.status}"
        with suppress(ValueError):
            words += f" {http.HTTPStatus(self.status).phrase}"
        if self.ok:
            words += ", but from a web page and not from the server; check the URL, and the link's own log-in"
        elif 300 <= self.status < 400:
            words += "; redirects are not followed, so give the final URL"
        elif detail.strip() and not self.is_web_page:
            words += f": {detail}"
        elif self.status in _HINTS:
            words += f"; {_HINTS[self.status]}"
        return DeliveryError(words, status=self.status, retry_after=self.retry_after)


def basic_authorization(credentials: str) -> str:
    encoded = base64.b64encode(credentials.encode()).decode()
    remember(encoded)
    return f"Basic {encoded}"


class HttpClient:
    """Keeps one connection open, since a TLS handshake costs more bytes than most messages."""

    def __init__(self, site: Site, settings: HttpConnection) -> None:
        self._site = site
        self._settings = settings
        self._pool: urllib3.PoolManager | None = None

    def _authorization(self) -> str | None:
        if self._settings.token:
            return f"Bearer {self._settings.token.get_secret_value()}"
        return self._settings.login and basic_authorization(":".join(self._settings.login))

    def _open(self, context: ssl.SSLContext | None) -> urllib3.PoolManager:
        return urllib3.PoolManager(retries=False, ssl_context=context)

    def _send(self, pool: urllib3.PoolManager, url: str, headers: dict[str, str], body: bytes) -> Reply:
        options: dict[str, Any] = {"timeout": self._settings.timeout, "redirect": False, "preload_content": False}
        return Reply.read(pool.request("POST", url, body, headers=headers, **options))

    async def post(self, target: str, headers: Mapping[str, str], body: bytes) -> Reply:
        """`target` is the path and query. Raises `DeliveryError` only if there is no reply."""
        headers = {**headers, "User-Agent": "kvwatch"}
        if authorization := self._authorization():
            headers["Authorization"] = authorization
        try:
            # Connecting, sending and the reply each have `timeout`; this ends a reply that only trickles.
            async with asyncio.timeout(3 * self._settings.timeout):
                return await in_thread(lambda: self._exchange(self._settings.address.origin + target, headers, body))
        except (OSError, urllib3.exceptions.HTTPError) as error:
            # The next attempt reads the certificates again, in case they were mended.
            self.close()
            raise network_failure(error) from None

    def _exchange(self, url: str, headers: dict[str, str], body: bytes) -> Reply:
        pool = self._pool = self._pool or self._open(tls_context(self._site, self._settings))
        return self._send(pool, url, headers, body)

    def close(self) -> None:
        if self._pool is not None:
            self._pool.clear()
            self._pool = None
