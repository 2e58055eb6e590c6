"""Reads a site file."""

from pathlib import Path

from gateway.site.catalogues import expand_models
from gateway.site.consistency import inconsistencies
from gateway.site.documents import Document, load_document, read_text
from gateway.site.mistakes import Located, SiteError
from gateway.site.model import Site

__all__ = ["SiteError", "load_document", "load_site", "parse_site"]

_SERVICE_SECTIONS = ("api", "influxdb", "mqtt", "notifications")


def load_site(path: Path | str, *, needs_secrets: bool = True) -> Site:
    """Raises `SiteError` with every mistake.

    A command that neither serves nor sends says `needs_secrets=False`. A section whose secrets this machine lacks
    is then checked and left out, and `Site.warnings` says so.
    """
    return parse_site(read_text(Path(path)), path, needs_secrets=needs_secrets)


def parse_site(text: str, path: Path | str = "site.yaml", *, needs_secrets: bool = True) -> Site:
    """`path` names the file in messages and anchors its relative paths."""
    document = Document(text, Path(path))
    if not isinstance(document.data, dict) or not document.data:
        problem = "is not a site file: it has no 'devices:' or 'substations:'; `kvwatch init` writes one to start from"
        raise SiteError(
            [Located(str(path), None, "", problem if document.data else problem.replace("not a site file", "empty"))]
        )
    for key in [key for key in document.data if key.startswith("x-")]:
        del document.data[key]
    document.add(expand_models(document.data, document.folder))
    site = document.validate(Site)
    document.add(inconsistencies(document.data, document.mistakes))
    excused = [m for m in document.mistakes if m.unavailable and m.path[0] in _SERVICE_SECTIONS and not needs_secrets]
    warnings = [str(located) for located in document.locate(excused)]
    document.mistakes = [mistake for mistake in document.mistakes if mistake not in excused]
    if excused and not document.mistakes:
        for mistake in excused:
            document.data.pop(mistake.path[0], None)
        site = document.validate(Site)
    if site is None or document.mistakes or document.slips:
        raise document.error()
    site._folder = document.folder
    site._warnings = tuple(warnings)
    return site
