"""Gets a batch into InfluxDB, and finds the lines that it will never take."""

import re
import time
from collections.abc import Sequence

from gateway.outputs.connections import plain
from gateway.outputs.http import Reply
from gateway.outputs.influx.client import InfluxClient, complaint
from gateway.outputs.influx.line_protocol import LineEncoder

_TOO_LARGE = 413
_REFUSALS = (400, _TOO_LARGE, 422)
_ABOUT_A_LIMIT = re.compile(r"max-series|max-values|max series|cardinality|exceed (the )?limit|would exceed", re.I)
_ABOUT_A_LINE = re.compile(r"type conflict|retention (policy|period)|unable to parse '|invalid column type", re.I)
_DROPPED = re.compile(r"dropped=(\d+)")


def _series(line: str) -> str:
    return re.split(r"(?<!\\) ", line, maxsplit=1)[0]


class BatchWriter:
    """No generation says reliably which lines it refused, so a refused batch is halved until they stand alone.

    Good lines are written again on the way, which is harmless.
    """

    def __init__(self, client: InfluxClient, encoder: LineEncoder) -> None:
        self._client = client
        self._encoder = encoder
        self._most_lines = 5000
        self._suspects: set[str] = set()

    async def write(self, lines: Sequence[str]) -> list[tuple[str, str]]:
        """Returns each line refused for good, with the reason. Any other trouble raises `DeliveryError`."""
        groups = [lines]
        if self._suspects:
            # A type conflict comes back with every sample. Sent apart, it costs one request and no search.
            suspect = [line for line in lines if _series(line) in self._suspects]
            groups = [[line for line in lines if _series(line) not in self._suspects], suspect]
        refused = [refusal for group in groups if group for refusal in await self._write(group)]
        if self._suspects:
            self._suspects -= {_series(line) for line in lines}
        self._suspects |= {_series(line) for line, _ in refused}
        return refused

    async def _write(self, lines: Sequence[str]) -> list[tuple[str, str]]:
        if len(lines) <= self._most_lines:
            refusal = await self._attempt(lines)
            if refusal is None:
                return []
            words = complaint(refusal)
            if not _ABOUT_A_LINE.search(words):
                # The same statuses come from a wrong set-up, or from a proxy. Then a sound line fails too.
                if probed := await self._attempt([self._encoder.probe_line(time.time())]):
                    raise probed.failure(complaint(probed))
                if len(lines) == 1 and await self._attempt(lines) is None:
                    return []
            dropped = _DROPPED.search(words)
            if len(lines) == 1 or (dropped and int(dropped[1]) == len(lines)):
                reason = plain(f"HTTP {refusal.status}: {words}")
                return [(line, reason) for line in lines]
            if refusal.status == _TOO_LARGE:
                self._most_lines = min(self._most_lines, max(len(lines) - len(lines) // 4, 10))
        half = len(lines) // 2
        return await self._write(lines[:half]) + await self._write(lines[half:])

    async def _attempt(self, lines: Sequence[str]) -> Reply | None:
        """None if all is stored, or else a reply that may be the lines' fault."""
        reply = await self._client.write(lines)
        if reply.ok and not reply.is_web_page:
            return None
        if reply.status not in _REFUSALS or _ABOUT_A_LIMIT.search(reply.text):
            raise reply.failure(complaint(reply))
        return reply
