"""Who is asking, and what they may do."""

import hashlib
import hmac
from typing import Annotated, NamedTuple

from fastapi import Depends, HTTPException
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from gateway.site.api import Role
from gateway.web.context import Context, Shared

_bearer = HTTPBearer(auto_error=False, description="A token from `api.tokens`. On loopback none is needed by default.")
_CHALLENGE = {"WWW-Authenticate": 'Bearer realm="kvwatch"'}

Credentials = Annotated[HTTPAuthorizationCredentials | None, Depends(_bearer)]


class Caller(NamedTuple):
    """`name` is the token's, and None without one. A `role` of None may do nothing."""

    name: str | None
    role: Role | None
    sent_token: bool = False

    def signature(self, by: str | None) -> str:
        """The name for the journal. With a token it is the token's, so that no one signs as another."""
        name = self.name or by
        if not name:
            raise HTTPException(422, 'by: say who you are, as in {"by": "Anna"}')
        return name


def _digest(token: str) -> bytes:
    # Digests are of one length, so the comparison does not show the token's either.
    return hashlib.sha256(token.encode()).digest()


def identify(context: Context, credentials: HTTPAuthorizationCredentials | None) -> Caller:
    tokens = context.backend.site.api.tokens
    if credentials is None or not tokens:
        return Caller(None, context.anonymous_role)
    offered = _digest(credentials.credentials)
    matches = [
        Caller(name, entry.role, sent_token=True)
        for name, entry in tokens.items()
        if hmac.compare_digest(offered, _digest(entry.token.get_secret_value()))
    ]
    return matches[0] if matches else Caller(None, None, sent_token=True)


async def _caller(context: Shared, credentials: Credentials) -> Caller:
    return identify(context, credentials)


Anyone = Annotated[Caller, Depends(_caller)]


async def viewer(caller: Anyone) -> Caller:
    if caller.role is None:
        detail = "that token is not valid" if caller.sent_token else "send a token, as `Authorization: Bearer TOKEN`"
        raise HTTPException(401, detail, _CHALLENGE)
    return caller


async def _operator(caller: Annotated[Caller, Depends(viewer)]) -> Caller:
    if caller.role == "operator":
        return caller
    if caller.sent_token:
        raise HTTPException(403, f"{caller.name} is a viewer; this needs an operator's token")
    raise HTTPException(401, "this needs an operator's token, as `Authorization: Bearer TOKEN`", _CHALLENGE)


Operator = Annotated[Caller, Depends(_operator)]
