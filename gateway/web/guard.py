"""The door that every request passes: where it comes from, how large it is, and whose turn it is."""

import asyncio
import ipaddress
from email.utils import formatdate
from urllib.parse import quote, unquote_to_bytes, urlsplit

from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from gateway.web import limits
from gateway.web.context import Context
from gateway.web.replies import refusal

_ON_EVERY_REPLY = [
    (b"x-content-type-options", b"nosniff"),
    (b"cross-origin-resource-policy", b"same-origin"),
]
_CLOSE = {"Connection": "close"}


class Guard:
    def __init__(self, app: ASGIApp, context: Context) -> None:
        self._app = app
        self._context = context
        self._turnstile = asyncio.Lock()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                date = (b"date", formatdate(usegmt=True).encode())
                message["headers"] = [*message["headers"], *_ON_EVERY_REPLY, date]
            await send(message)

        # One request starts per turn of the event loop, so polling gets its turn between any two.
        async with self._turnstile:
            await asyncio.sleep(0)
        request = Request(scope, receive)
        try:
            _check_size(request)
            self._check_host(request.headers.get("host", ""))
            _check_origin(request.method, request.headers)
            body = await _read_body(request)
        except HTTPException as error:
            await refusal(error.status_code, error.detail, _CLOSE)(scope, receive, send_with_headers)
        except ClientDisconnect:
            return
        else:
            await self._app(_normalised(scope), _replay(body, receive), send_with_headers)

    def _check_host(self, host: str) -> None:
        """A foreign name that resolves to this box (DNS rebinding) would make a foreign page same-origin."""
        allowed = self._context.backend.site.api.hosts
        if not allowed and not self._context.on_loopback and self._context.anonymous_role is None:
            return  # Such a page has no token, and the box cannot guess the names that it goes by.
        try:
            name = (urlsplit(f"//{host}").hostname or "").removesuffix(".")
        except ValueError:
            name = host
        if name not in ("", "localhost", *allowed) and not _is_address(name):
            raise HTTPException(403, f"this gateway does not answer to the name {name[:100]!r}; add it to api.hosts")


def _is_address(name: str) -> bool:
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return False
    return True


def _check_origin(method: str, headers: Headers) -> None:
    origin, host = headers.get("origin"), headers.get("host", "").lower()
    foreign_origin = origin is not None and origin.lower() not in (f"http://{host}", f"https://{host}")
    follows_a_link = method == "GET" and headers.get("sec-fetch-dest") == "document"
    foreign_site = headers.get("sec-fetch-site", "none") not in ("none", "same-origin") and not follows_a_link
    if foreign_origin or foreign_site:
        raise HTTPException(403, "a web page from elsewhere may not use this gateway")


def _check_size(request: Request) -> None:
    if len(request.scope["raw_path"]) + len(request.scope["query_string"]) > limits.URL_BYTES:
        raise HTTPException(414, f"a URL may hold at most {limits.URL_BYTES} bytes")
    _check_body_size(int(request.headers.get("content-length", 0)))


def _check_body_size(size: int) -> None:
    if size > limits.BODY_BYTES:
        raise HTTPException(413, f"a body may hold at most {limits.BODY_BYTES} bytes")


async def _read_body(request: Request) -> bytes:
    body = b""
    try:
        async with asyncio.timeout(limits.REQUEST_SECONDS):
            async for chunk in request.stream():
                body += chunk
                _check_body_size(len(body))
    except TimeoutError:
        raise HTTPException(408, f"the body did not arrive within {limits.REQUEST_SECONDS:g} s") from None
    return body


def _normalised(scope: Scope) -> Scope:
    """Routes match the encoded path, so that `%2F` stays inside a name; and a body is JSON whatever curl calls it.

    HEAD is routed as GET, and the server leaves out the body; but not for the event stream, which would never end.
    """
    segments = scope["raw_path"].rstrip(b"/").split(b"/")
    path = "/".join(quote(unquote_to_bytes(segment), safe="") for segment in segments) or "/"
    method = "GET" if scope["method"] == "HEAD" and path != "/api/v1/events" else scope["method"]
    headers = [header for header in scope["headers"] if header[0] != b"content-type"]
    return {**scope, "method": method, "path": path, "headers": [*headers, (b"content-type", b"application/json")]}


def _replay(body: bytes, receive: Receive) -> Receive:
    pending: list[Message] = [{"type": "http.request", "body": body or b"{}"}]

    async def receive_again() -> Message:
        return pending.pop() if pending else await receive()

    return receive_again
