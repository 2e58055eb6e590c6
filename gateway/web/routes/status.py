"""The gateway's own health, and the caller's standing with it."""

import time
from functools import cache
from importlib import metadata
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse

from gateway.json_text import json_bytes
from gateway.readings import iso_time
from gateway.site.secrets import redact
from gateway.web import metrics, schemas
from gateway.web.access import Anyone
from gateway.web.backend import Backend
from gateway.web.context import Gateway
from gateway.web.replies import JSON, reply, send_bytes

public = APIRouter(tags=["gateway"])
router = APIRouter(tags=["gateway"])


@cache
def version() -> str:
    return metadata.version("kvwatch")


@public.get("/healthz", response_model=schemas.Liveness, responses={503: {"model": schemas.Liveness}})
async def get_liveness(gateway: Gateway) -> Response:
    """503 while polling makes no progress. A dead device, output or store is `degraded`, but 200."""
    liveness = _liveness(gateway)
    return Response(json_bytes(liveness), 200 if liveness["polling"] else 503, {"Cache-Control": "no-store"}, JSON)


@public.get("/api/v1/session", response_model=schemas.Session)
async def get_session(request: Request, gateway: Gateway, caller: Anyone) -> Response:
    """Who the gateway takes you for."""
    return await reply(request, {"name": caller.name, "role": caller.role, "tokens": bool(gateway.site.api.tokens)})


@router.get("/api/v1/status", response_model=schemas.Status)
async def get_status(request: Request, gateway: Gateway) -> Response:
    """Polling, the outputs, the store, and the last reload."""
    own = [part.fields for part in gateway.health() if part.scope == "gateway"]
    status = {
        "name": gateway.site.name,
        "version": version(),
        "time": iso_time(time.time()),
        **_liveness(gateway),
        "substations": len(gateway.site.substations),
        "reload_error": gateway.reload_error and redact(gateway.reload_error),
        "outputs": gateway.output_status(),
        "counters": {name: count for fields in own for name, count in fields.items()},
    }
    return await reply(request, status)


@router.get("/metrics", response_class=PlainTextResponse)
async def get_metrics(request: Request, gateway: Gateway) -> Response:
    """Counts by device, output and substation, in Prometheus's text format."""
    return await send_bytes(request, metrics.exposition(gateway, version()).encode(), metrics.MEDIA_TYPE)


def _liveness(gateway: Backend) -> dict[str, Any]:
    states = [device.online for device in gateway.devices.values()]
    polling = gateway.polling_is_alive()
    failing = any(output["state"] == "failing" for output in gateway.output_status())
    store = gateway.store.health()[0].fields
    store_is_unwell = not store["store_writable"] or store["files_damaged"]
    degraded = False in states or failing or store_is_unwell or gateway.reload_error is not None
    return {
        "status": "stalled" if not polling else "degraded" if degraded else "ok",
        "polling": polling,
        "devices": {"total": len(states), "online": states.count(True), "offline": states.count(False)},
    }
