"""The operator page's files. They hold no data, so they need no token."""

from functools import cache
from pathlib import Path

from fastapi import APIRouter, HTTPException, Request, Response

from gateway.web.replies import send_bytes

router = APIRouter(include_in_schema=False)

_FOLDER = Path(__file__).parents[1] / "static"
_MEDIA_TYPES = {
    ".html": "text/html",
    ".js": "text/javascript",
    ".css": "text/css",
    ".svg": "image/svg+xml",
    ".txt": "text/plain",
}
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)


@router.get("/")
async def get_page(request: Request) -> Response:
    return await _send(request, "index.html")


@router.get("/static/{name:path}")
async def get_asset(request: Request, name: str) -> Response:
    return await _send(request, name)


@cache
def _assets() -> dict[str, bytes]:
    """Only what is listed here can be served, whatever path is asked for."""
    files = (file for file in _FOLDER.rglob("*") if file.suffix in _MEDIA_TYPES)
    return {file.relative_to(_FOLDER).as_posix(): file.read_bytes() for file in files}


async def _send(request: Request, name: str) -> Response:
    if name not in _assets():
        raise HTTPException(404, "there is no such file")
    suffix = Path(name).suffix
    headers = {"Cache-Control": "no-cache"}
    if suffix in (".html", ".svg"):
        headers |= {"Content-Security-Policy": _POLICY, "Referrer-Policy": "no-referrer"}
    return await send_bytes(request, _assets()[name], _MEDIA_TYPES[suffix], headers)
