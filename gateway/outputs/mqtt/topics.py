"""The topics of one gateway, and the messages that a stored sample becomes."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple
from urllib.parse import quote

from gateway.alarms.model import Alarm, AlarmEvent
from gateway.analysis.estimates import Estimates
from gateway.json_text import json_bytes
from gateway.readings import iso_time
from gateway.storage.records import Sample


class Message(NamedTuple):
    """A retained message with no payload removes the one before it."""

    topic: str
    payload: bytes = b""
    retain: bool = False


def topic_level(name: str) -> str:
    """Any name as one level of a topic; URL-decoding gives it back."""
    return "".join(
        letter if letter.isprintable() and letter not in "%/+#" else quote(letter, safe="", errors="surrogatepass")
        for letter in name
    )


class Topics:
    def __init__(self, prefix: str, gateway: str) -> None:
        self._gateway = gateway
        self.root = f"{prefix}/{topic_level(gateway)}"
        self.all_alarms = f"{self.root}/alarms/+"

    def status(self, word: str) -> Message:
        return Message(f"{self.root}/status", word.encode(), retain=True)

    def state(self, substation: str, estimates: Estimates | None) -> Message:
        payload = b"" if estimates is None else self._payload(estimates.as_json())
        return Message(f"{self.root}/state/{topic_level(substation)}", payload, retain=True)

    def alarm(self, alarm_id: str, alarm: Alarm | None) -> Message:
        payload = self._payload(alarm.as_json()) if alarm and alarm.active else b""
        return Message(f"{self.root}/alarms/{topic_level(alarm_id)}", payload, retain=True)

    def event(self, event: AlarmEvent) -> Message:
        return Message(f"{self.root}/events", self._payload(event.as_json()))

    def sample(self, sample: Sample) -> Iterator[Message]:
        """In parts, so that no message grows with the size of the site."""
        when = {"time": iso_time(sample.time), **({"clock_doubtful": True} if sample.clock_doubtful else {})}
        for name, substation in sample.substations.items():
            values = {key: [float(f"{a:.6g}"), float(f"{b:.3g}")] for key, (a, b) in substation.values.items()}
            content = {"name": name, **when, "season": substation.season, "values": values}
            yield Message(f"{self.root}/samples/substations/{topic_level(name)}", self._payload(content))
        for name, points in sample.readings.items():
            content = {"name": name, **when, "points": dict(points)}
            yield Message(f"{self.root}/samples/devices/{topic_level(name)}", self._payload(content))
        if sample.health:
            parts = [{"scope": part.scope, "name": part.name, "fields": dict(part.fields)} for part in sample.health]
            yield Message(f"{self.root}/samples/health", self._payload({**when, "parts": parts}))

    def _payload(self, content: Mapping[str, Any]) -> bytes:
        return json_bytes({"gateway": self._gateway, **content})
