"""What has been learnt of a substation: its valves' installed curves and its baseline."""

import logging
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Request, Response

from gateway.errors import KvwatchError
from gateway.readings import Instant
from gateway.web import schemas
from gateway.web.access import Operator
from gateway.web.context import Gateway
from gateway.web.parameters import Signed, SubstationName, require_known
from gateway.web.replies import reply, reply_list

log = logging.getLogger(__name__)
router = APIRouter(prefix="/api/v1/substations/{substation:path}", tags=["curves and baseline"])


@router.get("/curves", response_model=list[schemas.Curve])
async def get_curves(
    request: Request,
    gateway: Gateway,
    name: SubstationName,
    valve: Annotated[str | None, Query(description="Only this one", examples=["heating.valve"])] = None,
) -> Response:
    """Each control valve's Kv against its position, as installed and as in the catalogue."""
    valves = [subject for subject, element in gateway.site.substations[name].elements() if element.is_control_valve]
    if valve is not None:
        require_known("control valve", valve, valves)
    curves = map(gateway.engine.diagnoses[name].curve, valves if valve is None else [valve])
    return await reply_list(request, filter(None, curves))


@router.get("/baseline", response_model=schemas.Baseline)
async def get_baseline(request: Request, gateway: Gateway, name: SubstationName) -> Response:
    return await reply(request, gateway.engine.diagnoses[name].baseline())


@router.post("/baseline/accept", response_model=schemas.Baseline)
async def accept_baseline(
    request: Request, gateway: Gateway, caller: Operator, name: SubstationName, body: Signed
) -> Response:
    """Takes what has been learnt as this plant's normal, where design data are missing."""
    by, diagnosis = caller.signature(body.by), gateway.engine.diagnoses[name]
    try:
        diagnosis.accept_baseline(Instant.now(), by)
    except KvwatchError as error:
        raise HTTPException(409, str(error)) from error
    log.info("%s accepted the baseline of %s", by, name)
    await gateway.save_memory()
    return await reply(request, diagnosis.baseline())


@router.post("/baseline/restart", response_model=schemas.Baseline)
async def restart_baseline(
    request: Request, gateway: Gateway, caller: Operator, name: SubstationName, body: Signed
) -> Response:
    """Forgets the baseline and the installed curves, and learns afresh, as after a repair."""
    by, diagnosis = caller.signature(body.by), gateway.engine.diagnoses[name]
    diagnosis.restart_baseline(Instant.now())
    log.info("%s restarted the baseline of %s", by, name)
    await gateway.save_memory()
    return await reply(request, diagnosis.baseline())
