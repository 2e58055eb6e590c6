"""Reads a site file."""

from pathlib import Path

import yaml

from gateway.site.model import Site


def load_site(path: Path | str) -> Site:
    path = Path(path)
    return parse_site(path.read_text(encoding="utf-8"), path)


def parse_site(text: str, path: Path = Path("site.yaml")) -> Site:
    """`path` names the file in messages and anchors its relative paths."""
    site = Site.model_validate(yaml.safe_load(text))
    site._folder = path.absolute().parent
    return site
