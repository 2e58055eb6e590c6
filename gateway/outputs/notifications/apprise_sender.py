"""E-mail, SMS and chat through Apprise.

Apprise takes 20 MB once used, cannot be interrupted, and logs parts of its URLs. So it runs for each message in a
process of its own.
"""

import asyncio
import json
import re
import sys
from contextlib import suppress
from pathlib import Path
from subprocess import DEVNULL, PIPE
from urllib.parse import unquote

from gateway.outputs.connections import DeliveryError
from gateway.outputs.notifications.messages import Message
from gateway.site.outputs import Route
from gateway.site.secrets import HIDDEN

_PROGRAM = Path(__file__).with_name("apprise_process.py")
_TIME_TO_START = 40.0
_WORD = re.compile(r"[^\W_]+")
_TONES = {"info": "info", "warning": "warning", "critical": "failure"}


def _tone(message: Message) -> str:
    if not message.notices:
        return "info"
    first = message.notices[0].alarm
    return _TONES[first.severity] if first.active else "success"


class AppriseSender:
    def __init__(self, route: Route) -> None:
        assert route.apprise is not None
        self._url = route.apprise.get_secret_value()
        self._timeout = _TIME_TO_START + route.timeout
        # Each service keeps its token in a different part of the URL, so only the scheme is ever shown.
        scheme, _, rest = self._url.partition("://")
        self.target = f"{scheme}://"
        values = re.sub(r"[?&](to|from|smtp|user|name|mode)=", " ", rest)
        self._pieces = set(_WORD.findall(f"{values} {unquote(values)}".lower()))

    async def send(self, message: Message) -> None:
        words = {"title": message.title, "text": message.text, "brief": message.brief}
        order = json.dumps({"url": self._url, "tone": _tone(message), **words}).encode()
        process = await asyncio.create_subprocess_exec(
            sys.executable, "-P", _PROGRAM, stdin=PIPE, stdout=PIPE, stderr=DEVNULL
        )
        try:
            async with asyncio.timeout(self._timeout):
                complaint, _ = await process.communicate(order)
        except TimeoutError:
            raise DeliveryError("no answer in time") from None
        finally:
            if process.returncode is None:
                with suppress(ProcessLookupError):
                    process.kill()
                await process.wait()
        if process.returncode:
            reason = _WORD.sub(self._hide_if_from_url, complaint.decode(errors="replace"))
            raise DeliveryError(reason.strip() or f"Apprise ended with status {process.returncode}")

    def _hide_if_from_url(self, match: re.Match[str]) -> str:
        word = match[0].lower()
        hidden = any(piece in word if len(piece) >= 8 else piece == word for piece in self._pieces)
        return HIDDEN if hidden else match[0]

    def close(self) -> None:
        """Nothing stays open between messages."""
