"""Reads catalogues, and fills in the elements that name a `model:`."""

from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gateway.site.documents import load_document
from gateway.site.mistakes import KeyPath, Mistake, SiteError

if TYPE_CHECKING:
    from gateway.site.catalogue_model import Catalogue

BESIDE_SITE = "*.catalogue.yaml"
_BUILT_IN = Path(__file__).with_name("catalogue_files")


def _load(path: Path) -> "Catalogue":
    # Building the schema takes time that a site with no `model:` should not pay.
    from gateway.site.catalogue_model import Catalogue

    return load_document(path, Catalogue)


@cache
def _built_in() -> tuple["Catalogue", ...]:
    return tuple(_load(path) for path in sorted(_BUILT_IN.glob("*.yaml")))


def load_catalogues(folder: Path | None = None, files: Iterable[Path] = ()) -> list["Catalogue"]:
    """These files, those beside a site file in `folder`, then the built-in ones. Of two like names the first wins."""
    own = [*files, *(sorted(folder.glob(BESIDE_SITE)) if folder else ())]
    catalogues: list[Catalogue] = []
    taken: set[str] = set()
    for catalogue in (*map(_load, own), *_built_in()):
        series = [each for each in catalogue.series if each.name.casefold() not in taken]
        taken.update(each.name.casefold() for each in series)
        catalogues.append(catalogue.model_copy(update={"series": series}))
    return catalogues


def expand_models(data: dict[str, Any], folder: Path) -> list[Mistake]:
    """Gives each element that names a `model:` the catalogue's value for every key that it does not state."""
    named = [(path, element) for path, element in _elements(data) if isinstance(element.get("model"), str)]
    if not named:
        return []
    from gateway.site.models_by_name import UnknownModel, element_keys

    try:
        catalogues = load_catalogues(folder)
    except SiteError as error:
        return [Mistake((*named[0][0], "model"), f"a catalogue cannot be used: {found}") for found in error.mistakes]
    mistakes = []
    for path, element in named:
        try:
            keys = element_keys(catalogues, element["model"], element)
        except UnknownModel as error:
            mistakes.append(Mistake((*path, "model"), error.problem, error.fix))
        else:
            element.update({key: value for key, value in keys.items() if key not in element})
    return mistakes


def _elements(data: object) -> Iterator[tuple[KeyPath, dict[str, Any]]]:
    for name, substation in _mapping(_mapping(data).get("substations")).items():
        top = ("substations", name)
        lists: list[tuple[KeyPath, object]] = [
            ((*top, line), _mapping(substation).get(line)) for line in ("supply_line", "return_line")
        ]
        for circuit_name, circuit in _mapping(_mapping(substation).get("circuits")).items():
            lists.append(((*top, "circuits", circuit_name, "elements"), _mapping(circuit).get("elements")))
        for path, elements in lists:
            if isinstance(elements, list):
                yield from (((*path, index), _mapping(element)) for index, element in enumerate(elements))


def _mapping(data: object) -> dict[str, Any]:
    return data if isinstance(data, dict) else {}
