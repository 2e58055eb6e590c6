"""JSON that any receiver can parse."""

import json
from functools import partial

_dumps = partial(json.dumps, ensure_ascii=False, separators=(",", ":"))


def json_bytes(content: object) -> bytes:
    """Compact UTF-8, with null for a number that is not finite."""
    try:
        text = _dumps(content, allow_nan=False)
    except ValueError:
        text = _dumps(json.loads(_dumps(content), parse_constant=lambda _: None))
    return text.encode(errors="replace")
