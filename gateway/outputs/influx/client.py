"""One write to any generation of InfluxDB."""

import json
import ssl
import zlib
from collections.abc import Sequence
from contextlib import suppress
from urllib.parse import urlencode

import urllib3

from gateway.outputs.connections import DeliveryError, network_failure
from gateway.outputs.http import HttpClient, Reply, basic_authorization
from gateway.outputs.influx.library import rest_layer
from gateway.site.model import Site
from gateway.site.outputs import InfluxSettings

_LINES = {"Content-Type": "text/plain; charset=utf-8", "Content-Encoding": "gzip"}
_GZIP = 31
_NO_WAY_IN = (401, 403, 404, 405)


def complaint(reply: Reply) -> str:
    """1.x says it in `error`, 2.x in `message`, and 3.x in either, with the lines under `data`."""
    with suppress(ValueError, AttributeError):
        said = json.loads(reply.text)
        if words := [str(said[key]) for key in ("error", "message", "data") if said.get(key)]:
            return " ".join(words)
    return reply.text


class InfluxClient(HttpClient):
    _settings: InfluxSettings

    def __init__(self, site: Site, settings: InfluxSettings) -> None:
        super().__init__(site, settings)
        self._library_configuration, self._library = rest_layer()
        self._base = settings.address.path.rstrip("/")
        self._bucket = settings.bucket
        self._database, self._policy = settings.database, settings.retention_policy
        if settings.bucket:
            # What a bucket means to 1.x, which before 1.8 has only /write.
            self._database, _, self._policy = settings.bucket.partition("/")

    async def write(self, lines: Sequence[str]) -> Reply:
        """Times are in nanoseconds, which is every generation's default."""
        body = zlib.compress("\n".join(lines).encode(errors="replace"), wbits=_GZIP)
        reply = await self.post(self._write_target(), _LINES, body)
        if reply.status == 404 and self._bucket and reply.headers.get("X-Influxdb-Version", "").startswith("1."):
            self._bucket = None
            reply = await self.post(self._write_target(), _LINES, body)
        try:
            if reply.status == 404 and not self._bucket and "database not found" in reply.text:
                await self._create_database()
                reply = await self.post(self._write_target(), _LINES, body)
        finally:
            if reply.status in _NO_WAY_IN:
                # A proxy may pass only the v2 API, or the server may have been upgraded since.
                self._bucket = self._settings.bucket
        return reply

    def _write_target(self) -> str:
        if self._bucket:
            path, query = "api/v2/write", {"bucket": self._bucket, "org": self._settings.org, "precision": "ns"}
        else:
            path, query = "write", {"db": self._database, "rp": self._policy}
        return f"{self._base}/{path}?{urlencode({key: value for key, value in query.items() if value})}"

    async def _create_database(self) -> None:
        name = self._database.replace("\\", "\\\\").replace('"', '\\"')
        query = urlencode({"q": f'CREATE DATABASE "{name}"'})
        reply = await self.post(f"{self._base}/query?{query}", {"Content-Type": "text/plain"}, b"")
        if not reply.ok or '"error"' in reply.text:
            raise DeliveryError(
                f"the database '{self._database}' is missing, and cannot be created: {complaint(reply)}"
            )

    def _authorization(self) -> str | None:
        if self._settings.token is None:
            return super()._authorization()
        token = self._settings.token.get_secret_value()
        # On 1.x a token is USER:PASSWORD, which only 1.8 and later understand under that name.
        return basic_authorization(token) if ":" in token and not self._bucket else f"Token {token}"

    def _open(self, context: ssl.SSLContext | None) -> urllib3.PoolManager:
        configuration = self._library_configuration.Configuration()
        configuration.ssl_context = context
        configuration.timeout = (self._settings.timeout * 1000,) * 2
        self._rest = self._library.RESTClientObject(configuration, retries=False)
        pool: urllib3.PoolManager = self._rest.pool_manager
        return pool

    def _send(self, pool: urllib3.PoolManager, url: str, headers: dict[str, str], body: bytes) -> Reply:
        try:
            response = self._rest.request("POST", url, None, headers, body, _preload_content=False, redirect=False)
        except self._library.ApiException as error:
            if error.response is None:
                raise network_failure(error) from None
            return Reply(error.status, error.headers, error.body.decode(errors="replace"))
        return Reply.read(response)
