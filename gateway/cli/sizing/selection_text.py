"""A selection and the catalogues, as `size` prints them."""

import math
from collections.abc import Iterator, Sequence

from gateway.cli.sizing.text import number, paragraph, table, unit_symbol
from gateway.site.catalogue_model import Catalogue, Series
from gateway.sizing.selection.result import Candidate, Selection, Step

_WORDS = {"dp": "Δp", "kv": "Kv", "kvs": "Kvs", "kvr": "Kvr"}


def _label(name: str) -> str:
    season, _, quantity = name.rpartition(".")
    words = " ".join(_WORDS.get(word, word) for word in quantity.split("_"))
    return f"{season}: {words}" if season else words


def _working(steps: Sequence[Step]) -> Iterator[str]:
    known = (step for step in steps if math.isfinite(step.value))
    return table([[_label(s.name), number(s.value), unit_symbol(s.unit), s.how] for s in known], "<><<")


def _title(candidate: Candidate) -> str:
    return f"{candidate.offer.catalogue.maker} {candidate.model}".strip()


def selection_lines(selection: Selection) -> Iterator[str]:
    yield selection.title
    yield from _working(selection.working)
    if chosen := selection.selected:
        description = chosen.offer.series.description
        yield from ("", f"Selected: {_title(chosen)}{f' ({description})' if description else ''}")
        if chosen.order_code:
            yield f"  Order code: {chosen.order_code}"
        yield from _working(chosen.working)
        for note in chosen.notes:
            yield from paragraph(f"{note}.", hang=2)
        for warning in chosen.warnings:
            yield from paragraph(f"Warning: {warning}.", hang=2)
        catalogue = chosen.offer.catalogue
        yield from paragraph(f"{'Generic data' if catalogue.generic else 'Data'}: {catalogue.source}", hang=2)
    if selection.runners_up:
        yield from ("", "Runners-up")
        for candidate in selection.runners_up:
            yield from paragraph(f"{_title(candidate)}: {candidate.lost_because}.", hang=2)
    if selection.obstacles:
        yield from ("", "Nothing fits")
        for obstacle in selection.obstacles:
            yield from paragraph(f"{obstacle}.", hang=2)
    for note in selection.notes:
        yield from ("", *paragraph(note, 0))


def _sizes(series: Series) -> str:
    sizes = ", ".join(series.model_name(size).removeprefix(f"{series.name} ") for size in series.sizes)
    if all(size.dn is None for size in series.sizes):
        sizes = "Kvs " + sizes.replace("Kvs ", "")
    return sizes + (f"; DN{min(series.diameters):g} to DN{max(series.diameters):g}" if series.diameters else "")


def catalogue_lines(catalogues: Sequence[Catalogue]) -> Iterator[str]:
    for catalogue in catalogues:
        yield (catalogue.maker or "No maker") + (" (generic sizes)" if catalogue.generic else "")
        yield from paragraph(catalogue.source)
        shown = ""
        for series in catalogue.series:
            yield f"  {series.name}: {series.description or series.function.replace('_', ' ')}"
            if (sizes := _sizes(series)) != shown:
                yield from paragraph(shown := sizes, 6)
        yield ""
    yield "A series with no sizes shown has those above it. In a site file: `model: AVPQ 4 DN15 Kvs 4`."
