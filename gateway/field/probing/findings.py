"""What a probe hands back."""

import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(slots=True)
class Listing:
    """One device or one table of it. Each row may have lines of advice under it."""

    title: str
    header: tuple[str, ...] = ()
    rows: list[tuple[str, ...]] = field(default_factory=list)
    advice: dict[int, list[str]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


@dataclass(slots=True)
class Findings:
    listings: list[Listing] = field(default_factory=list)
    devices: dict[str, dict[str, Any]] = field(default_factory=dict)
    """Site-file settings for what was found, by a proposed name."""
    troubles: int = 0


def number(value: float | None) -> str:
    if value is None:
        return "-"
    return str(int(value)) if float(value).is_integer() and abs(value) < 1e15 else f"{value:.7g}"


def fresh_name(wish: str, taken: Iterable[str]) -> str:
    """A name of letters, digits and _ that is not taken."""
    base, names = re.sub(r"\W+", "_", wish.lower()).strip("_")[:40], set(taken)
    base = base if base[:1].isalpha() and base not in ("true", "false", "null") else f"point_{base}".rstrip("_")
    return next(name for n in range(1, len(names) + 2) if (name := base if n == 1 else f"{base}_{n}") not in names)


def as_yaml(value: Any) -> str:
    """On one line."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {as_yaml(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(as_yaml, value))}]"
    is_plain = isinstance(value, str) and re.fullmatch(r"(?:[^\W\d]|°)[\w/ -]*", value)
    return value if is_plain else json.dumps(value, ensure_ascii=False)
