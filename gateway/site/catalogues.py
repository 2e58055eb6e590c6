"""Reads catalogues, and fills in the elements that name a `model:`."""

from pathlib import Path
from typing import Any

from gateway.site.mistakes import Mistake


def expand_models(data: dict[str, Any], folder: Path) -> list[Mistake]:
    return []
