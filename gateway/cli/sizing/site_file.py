"""Reads a site file for a command that neither serves nor sends."""

import sys
from pathlib import Path

from gateway.site.loader import load_site
from gateway.site.model import Site


def read_site(path: Path) -> Site:
    site = load_site(path, needs_secrets=False)
    for warning in site.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    return site
