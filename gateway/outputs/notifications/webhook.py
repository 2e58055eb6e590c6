"""Messages as JSON to a URL, signed as Standard Webhooks lays down."""

import base64
import hmac
import time

from gateway.json_text import json_bytes
from gateway.outputs.http import HttpClient
from gateway.outputs.notifications.messages import Message
from gateway.site.model import Site
from gateway.site.outputs import Route


def signature(secret: str, message_id: str, timestamp: str, body: bytes) -> str:
    encoded = secret.removeprefix("whsec_")
    key = secret.encode() if encoded == secret else base64.b64decode(f"{encoded}==")
    digest = hmac.digest(key, f"{message_id}.{timestamp}.".encode() + body, "sha256")
    return f"v1,{base64.b64encode(digest).decode()}"


class WebhookSender:
    def __init__(self, site: Site, route: Route) -> None:
        self.target = route.address.origin
        self._route = route
        self._client = HttpClient(site, route)

    async def send(self, message: Message) -> None:
        body, timestamp = json_bytes(message.as_json()), str(int(time.time()))
        headers = {"Content-Type": "application/json", "Webhook-Id": message.id, "Webhook-Timestamp": timestamp}
        if secret := self._route.secret:
            headers["Webhook-Signature"] = signature(secret.get_secret_value(), message.id, timestamp, body)
        address = self._route.address
        reply = await self._client.post(f"{address.path}?{address.query}".removesuffix("?"), headers, body)
        if not reply.ok:
            # The reply's text is left out: an error page tends to quote the path, which is part of the secret.
            raise reply.failure()

    def close(self) -> None:
        self._client.close()
