"""The routes put together, behind the guard, with every refusal in one shape."""

import asyncio
from typing import Any

from fastapi import Depends, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp

from gateway.errors import KvwatchError
from gateway.site.secrets import redact
from gateway.web import schemas
from gateway.web.access import viewer
from gateway.web.context import Context
from gateway.web.guard import Guard
from gateway.web.replies import JSON, refusal, reply
from gateway.web.routes import actions, alarms, devices, events, history, learning, page, status, substations

_REFUSAL = {JSON: {"schema": schemas.Refusal.model_json_schema()}}
_REFUSALS: dict[int | str, dict[str, Any]] = {
    304: {"description": "The same as the reply whose `ETag` was sent in `If-None-Match`"},
    "4XX": {"content": _REFUSAL, "description": "Refused; `detail` says why"},
    503: {"content": _REFUSAL, "description": "The store cannot be read or written"},
}
# A substation's bare route would match all that lies under it, so it comes after them.
_FOR_VIEWERS = (history, learning, substations, devices, alarms, actions, events, status)


def create_app(context: Context) -> ASGIApp:
    app = FastAPI(
        title="kvwatch",
        summary="A district-heating substation's hydraulics against its sizing sheet, and its alarms",
        version=status.version(),
        openapi_url=None,  # This also leaves out /docs and /redoc, which load their scripts from the internet.
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
        telemetry={"tracing": False, "metrics": False, "logs": False, "auto_configure": False},
        exception_handlers={HTTPException: _refused, RequestValidationError: _invalid, KvwatchError: _unavailable},
    )
    app.state.context = context
    for topic in _FOR_VIEWERS:
        app.include_router(topic.router, dependencies=[Depends(viewer)], responses=_REFUSALS)
    app.include_router(status.public, responses={"4XX": _REFUSALS["4XX"]})
    app.include_router(page.router)
    _serve_schema(app)
    return Guard(app, context)


def _serve_schema(app: FastAPI) -> None:
    one_at_a_time = asyncio.Lock()

    @app.get("/openapi.json", include_in_schema=False)
    async def get_schema(request: Request) -> Response:
        # Working it out, the first time, takes long enough to delay a poll.
        async with one_at_a_time:
            return await reply(request, app.openapi_schema or await asyncio.to_thread(app.openapi))


async def _refused(_: Request, error: HTTPException) -> Response:
    return refusal(error.status_code, redact(error.detail), error.headers)


async def _invalid(_: Request, error: RequestValidationError) -> Response:
    return refusal(422, redact("; ".join(_in_words(mistake) for mistake in error.errors()[:5])))


async def _unavailable(_: Request, error: KvwatchError) -> Response:
    return refusal(503, redact(str(error)))


def _in_words(mistake: dict[str, Any]) -> str:
    if mistake["type"] == "json_invalid" or tuple(mistake["loc"]) == ("body",):
        return 'the body must be a JSON object, such as {"by": "Anna"}'
    return f"{str(mistake['loc'][1])[:100]}: {mistake['msg'].removeprefix('Value error, ')}"
