"""What requests may carry, and how it is read."""

import difflib
import re
import time
from collections.abc import Collection
from datetime import UTC, datetime
from typing import Annotated
from urllib.parse import unquote

from fastapi import Depends, HTTPException, Path, Query
from pydantic import AfterValidator, BaseModel, ConfigDict, Field, StringConstraints

from gateway.site.units import Kind, parse_quantity
from gateway.web import limits
from gateway.web.context import Gateway

_LATEST = datetime(9999, 1, 1, tzinfo=UTC).timestamp()
_TIME_FORMS = "ISO 8601 (UTC unless it has an offset), Unix seconds, `now`, or a time ago such as `-6h`"

PathName = Annotated[str, AfterValidator(unquote), Path(description="Percent-encoded")]
From = Annotated[str | None, Query(alias="from", description=_TIME_FORMS, examples=["-6h"])]
To = Annotated[str | None, Query(description=_TIME_FORMS, examples=["now"])]
PageSize = Annotated[int, Query(ge=1, le=limits.PAGE_SIZE, description="A `Link` header leads to the next page")]


def _without_controls(text: str) -> str:
    if re.search(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f]", text):
        raise ValueError("must not hold control characters")
    return text


def _one_line(text: str) -> str:
    return " ".join(text.split())


Note = Annotated[
    str, StringConstraints(strip_whitespace=True, max_length=limits.NOTE_CHARACTERS), AfterValidator(_without_controls)
]
Reason = Annotated[
    str,
    StringConstraints(strip_whitespace=True, min_length=1, max_length=limits.NOTE_CHARACTERS),
    AfterValidator(_without_controls),
]
Person = Annotated[
    str,
    StringConstraints(max_length=limits.NAME_CHARACTERS),
    AfterValidator(_without_controls),
    AfterValidator(_one_line),
]


class Signed(BaseModel):
    model_config = ConfigDict(extra="forbid")

    by: Person | None = Field(None, description="Who you are. Needed without a token; with one, its name is used.")


def read_duration(parameter: str, text: str) -> float:
    """Seconds."""
    try:
        number, unit = parse_quantity(text, Kind.DURATION)
    except ValueError:
        raise HTTPException(422, f"{parameter}: give a number and s, min, h or d, such as 8h") from None
    return unit.to_inside(number)


def read_time(parameter: str, text: str) -> float:
    """Unix seconds."""
    text = text.strip()
    if text == "now":
        return time.time()
    if text.startswith("-"):
        moment = time.time() - read_duration(parameter, text[1:])
    elif re.fullmatch(r"\d{9,}(\.\d+)?|0", text):
        moment = float(text)
    else:
        try:
            # An offset's plus sign arrives as a space unless the client encoded it.
            parsed = datetime.fromisoformat(re.sub(r"(?<=:\d\d)(\.\d+)? (?=\d\d:?\d\d$)", r"\1+", text))
            moment = parsed.replace(tzinfo=parsed.tzinfo or UTC).timestamp()
        except (ValueError, OverflowError):
            raise HTTPException(422, f"{parameter}: give {_TIME_FORMS}") from None
    if not 0 <= moment <= _LATEST:
        raise HTTPException(422, f"{parameter}: must lie between the years 1970 and 9998 (Unix time is in seconds)")
    return moment


def read_period(start: str | None, end: str | None) -> tuple[float | None, float | None]:
    first = None if start is None else read_time("from", start)
    last = None if end is None else read_time("to", end)
    if first is not None and last is not None and first > last:
        raise HTTPException(422, "from: must not be later than to")
    return first, last


def require_known(what: str, name: str, names: Collection[str]) -> None:
    if name not in names:
        # Matching is slow, so a long list goes without a hint.
        close = difflib.get_close_matches(name[:100], list(names), 1) if len(names) <= 300 else []
        hint = f"; did you mean {close[0]!r}?" if close else ""
        raise HTTPException(404, f"there is no {what} {name[:100]!r}{hint}")


async def _substation_name(substation: PathName, gateway: Gateway) -> str:
    require_known("substation", substation, gateway.site.substations)
    return substation


SubstationName = Annotated[str, Depends(_substation_name)]
