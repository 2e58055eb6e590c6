"""Reads a site file for a command that neither serves nor sends, and picks a part of it by name."""

import sys
from collections.abc import Sequence
from pathlib import Path

from gateway.errors import KvwatchError
from gateway.site.loader import load_site
from gateway.site.mistakes import either, suggestion
from gateway.site.model import Site


def read_site(path: Path) -> Site:
    site = load_site(path, needs_secrets=False)
    for warning in site.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    return site


def chosen(what: str, name: str | None, choices: Sequence[str]) -> str:
    """The only one, or the one named by the option `--WHAT`."""
    if not choices:
        raise KvwatchError(f"the site file has no {what}")
    if name is None and len(choices) > 1:
        raise KvwatchError(f"give --{what}: {either(choices)}")
    if name is not None and name not in choices:
        raise KvwatchError(f"--{what}: there is no '{name}'; {suggestion(name, choices)}")
    return name or choices[0]
