"""Reads a site file."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from gateway.site.catalogues import expand_models
from gateway.site.consistency import inconsistencies
from gateway.site.documents import Document, load_document, read_text
from gateway.site.mistakes import Located, SiteError
from gateway.site.model import EXTENSION_PREFIX, Site
from gateway.site.outputs import route_mistakes
from gateway.site.profiles import expand_profiles

__all__ = ["SiteError", "load_document", "load_site", "parse_site"]

_SERVICE_SECTIONS = ("api", "influxdb", "mqtt", "notifications")


def load_site(path: Path | str, *, needs_secrets: bool = True) -> Site:
    """Raises `SiteError` with every mistake.

    A command that neither serves nor sends says `needs_secrets=False`. A section whose secrets this machine lacks
    is then checked and left out, and `Site.warnings` says so.
    """
    return parse_site(read_text(Path(path)), path, needs_secrets=needs_secrets)


@contextmanager
def _without_collecting() -> Iterator[None]:
    """Loading makes many objects and no cycles; looking for some takes half the time of a large file."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@_without_collecting()
def parse_site(text: str, path: Path | str = "site.yaml", *, needs_secrets: bool = True) -> Site:
    """`path` names the file in messages and anchors its relative paths."""
    document = Document(text, Path(path))
    data = document.data
    if not isinstance(data, dict) or not data:
        problem = "is not a site file: it has no 'devices:' or 'substations:'" if data else "is empty"
        raise SiteError([Located(str(path), None, "", f"{problem}; `kvwatch init` writes one to start from")])
    for key in [key for key in data if key.startswith(EXTENSION_PREFIX)]:
        document.drop(key)
    document.add(expand_profiles(data, document.folder))
    document.add(expand_models(data, document.folder))
    site = document.validate(Site)
    document.add(inconsistencies(data, document.mistakes))
    if site is not None:
        document.add(route_mistakes(site.notifications, site.substations))

    excused = [m for m in document.mistakes if not needs_secrets and m.unavailable and m.path[0] in _SERVICE_SECTIONS]
    warnings = tuple(str(located) for located in document.locate(excused))
    document.mistakes = [mistake for mistake in document.mistakes if mistake not in excused]
    if excused and not document.mistakes:
        for mistake in excused:
            document.drop(str(mistake.path[0]))
        site = document.validate(Site)
    if site is None or document.mistakes or document.slips:
        raise document.error()
    site._folder, site._warnings = document.folder, warnings
    return site
