"""Replies that are valid JSON whatever the numbers, and cheap on a mobile link."""

import asyncio
import gzip
import hashlib
from collections.abc import Iterable, Mapping
from itertools import islice
from typing import Any
from urllib.parse import urlencode

from starlette.requests import Request
from starlette.responses import Response

from gateway.json_text import json_bytes

JSON = "application/json"
_WORTH_COMPRESSING = 400
_COMPRESS_IN_THREAD = 65_536
_ITEMS_PER_TURN = 25


async def encode_list(items: Iterable[Any]) -> bytes:
    """A JSON list, made a few items at a time so that polling goes on meanwhile."""
    parts = []
    remaining = iter(items)
    while batch := list(islice(remaining, _ITEMS_PER_TURN)):
        parts.append(json_bytes(batch)[1:-1])
        if len(batch) == _ITEMS_PER_TURN:
            await asyncio.sleep(0)
    return b"[" + b",".join(parts) + b"]"


async def send_bytes(request: Request, body: bytes, media_type: str, headers: Mapping[str, str] = {}) -> Response:
    """Compressed if the client takes that, and empty (304) if it already has the same."""
    tag = f'W/"{hashlib.blake2b(body, digest_size=8).hexdigest()}"'
    headers = {"Cache-Control": "no-store", "ETag": tag, **headers}
    if request.method != "POST" and request.headers.get("if-none-match") == tag:
        return Response(status_code=304, headers=headers)
    if len(body) >= _WORTH_COMPRESSING and "gzip" in request.headers.get("accept-encoding", ""):
        large = len(body) > _COMPRESS_IN_THREAD
        body = await asyncio.to_thread(gzip.compress, body, 6) if large else gzip.compress(body, 6)
        headers |= {"Content-Encoding": "gzip", "Vary": "Accept-Encoding"}
    return Response(body, media_type=media_type, headers=headers)


async def reply(request: Request, data: Any) -> Response:
    return await send_bytes(request, json_bytes(data), JSON)


async def reply_list(request: Request, items: Iterable[Any], headers: Mapping[str, str] = {}) -> Response:
    return await send_bytes(request, await encode_list(items), JSON, headers)


def page_headers(request: Request, total: int, next_page: Mapping[str, Any] | None) -> dict[str, str]:
    """`next_page` holds the parameters that change for the page after this one, if there is one."""
    headers = {"X-Total-Count": str(total)}
    if next_page is not None:
        kept = [pair for pair in request.query_params.multi_items() if pair[0] not in next_page]
        headers["Link"] = f'<{request.scope["path"]}?{urlencode([*kept, *next_page.items()])}>; rel="next"'
    return headers


def refusal(status: int, detail: str, headers: Mapping[str, str] | None = None) -> Response:
    return Response(json_bytes({"detail": detail}), status, headers, JSON)
