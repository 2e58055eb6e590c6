"""Stored values over time."""

import asyncio
import time
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Request, Response

from gateway.analysis.values import unit_of, value_names
from gateway.json_text import json_bytes
from gateway.readings import iso_time
from gateway.web import limits, schemas
from gateway.web.context import Shared
from gateway.web.parameters import From, SubstationName, To, read_period, require_known
from gateway.web.replies import JSON, encode_list, send_bytes

router = APIRouter(tags=["substations"])

_DAY = 86400.0


@router.get("/api/v1/substations/{substation:path}/history", response_model=schemas.History)
async def get_history(
    request: Request,
    context: Shared,
    substation: SubstationName,
    name: Annotated[
        list[str], Query(max_length=limits.HISTORY_NAMES, description="A value; may be repeated", examples=[["flow"]])
    ],
    start: From = None,
    to: To = None,
    points: Annotated[int, Query(ge=2, le=limits.HISTORY_POINTS, description="At most so many to a value")] = 1000,
) -> Response:
    """The last day unless told otherwise. More samples than `points` are thinned evenly, and not averaged."""
    names, known = list(dict.fromkeys(name)), value_names(context.backend.site.substations[substation])
    for wanted in names:
        require_known("value", wanted, known)
    first, last = read_period(start, to)
    last = max(time.time(), first or 0.0) if last is None else last
    first = max(last - _DAY, 0.0) if first is None else first
    if int(last - first) > limits.HISTORY_DAYS * _DAY:
        raise HTTPException(422, f"from and to may be at most {limits.HISTORY_DAYS} days apart; ask for it in parts")

    series = []
    async with context.store_turn():
        found = await context.backend.store.history(substation, names, first, last, points)
        for wanted in names:
            rows = ({"time": iso_time(at), "value": value, "uncertainty": band} for at, value, band in found[wanted])
            series.append(_with({"name": wanted, "unit": unit_of(wanted)}, "points", await encode_list(rows)))
            await asyncio.sleep(0)
    about = {"substation": substation, "from": iso_time(first), "to": iso_time(last)}
    return await send_bytes(request, _with(about, "series", b"[" + b",".join(series) + b"]"), JSON)


def _with(fields: dict[str, str], key: str, encoded: bytes) -> bytes:
    """A JSON object whose last field is encoded already: doing it all at once would hold up polling."""
    return b'%s,"%s":%s}' % (json_bytes(fields)[:-1], key.encode(), encoded)
