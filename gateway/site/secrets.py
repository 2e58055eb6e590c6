"""Passwords and tokens: how a site file gives them, and how they are kept out of messages."""

import re
from functools import lru_cache
from pathlib import Path
from typing import Annotated
from urllib.parse import quote, quote_plus

from pydantic import BeforeValidator, SecretStr, ValidationInfo, WithJsonSchema
from pydantic_core import PydanticCustomError, PydanticKnownError

from gateway.site.encodings import decode

HIDDEN = "***"
UNAVAILABLE = "secret_unavailable"
_LARGEST_FILE = 65536
_URL_PASSWORD = re.compile(r"(://[^\s:/]*:)(?!\d+[/?#])[^\s]+(?=@)")
_known: set[str] = set()


def remember(secret: str) -> None:
    """From now on `redact` hides this text, also as it would stand in a URL or a repr."""
    if secret.strip():
        _known.update((secret, quote(secret, safe=""), quote_plus(secret), repr(secret)[1:-1]))


@lru_cache(maxsize=1)
def _pattern(secrets: frozenset[str]) -> re.Pattern[str]:
    # A short secret is hidden only where it stands alone, or it would eat parts of ordinary words.
    longest_first = sorted(secrets, key=len, reverse=True)
    return re.compile("|".join(re.escape(s) if len(s) >= 8 else rf"(?<!\w){re.escape(s)}(?!\w)" for s in longest_first))


def redact(text: str) -> str:
    """The text without any secret loaded so far, and without the password of any URL."""
    if _known:
        text = _pattern(frozenset(_known)).sub(HIDDEN, text)
    return _URL_PASSWORD.sub(rf"\1{HIDDEN}", text)


def _from_file(path: Path) -> str:
    try:
        with path.open("rb") as file:
            content = file.read(_LARGEST_FILE + 1)
    except OSError as error:
        context = {"path": str(path), "reason": error.strerror}
        raise PydanticCustomError(UNAVAILABLE, "cannot read the secret in {path}: {reason}", context) from None
    try:
        if len(content) <= _LARGEST_FILE:
            return decode(content).strip()
    except UnicodeDecodeError:
        pass
    raise ValueError(f"{path} must hold the secret alone, as text")


def _secret(given: object, info: ValidationInfo) -> str:
    if isinstance(given, SecretStr):
        given = given.get_secret_value()
    if isinstance(given, dict):
        if set(given) != {"file"} or not isinstance(given["file"], str):
            raise ValueError("give a secret as text, as ${NAME} or as {file: PATH}")
        given = _from_file((info.context or {}).get("folder", Path()) / given["file"])
    if not isinstance(given, str):
        # The loader answers this by handing over the digits as they were typed.
        raise PydanticKnownError("string_type")
    if not given:
        raise PydanticCustomError(UNAVAILABLE, "the secret is empty")
    remember(given)
    return given


_FILE = {
    "type": "object",
    "properties": {"file": {"type": "string"}},
    "required": ["file"],
    "additionalProperties": False,
}
Secret = Annotated[
    SecretStr,
    BeforeValidator(_secret),
    WithJsonSchema({"anyOf": [{"type": "string"}, _FILE], "description": "Text, ${NAME} or {file: PATH}"}),
]
