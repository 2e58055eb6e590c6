"""What a selection gives: its working, the part chosen, and the runners-up with why they lost."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from gateway.site.catalogue_model import Catalogue, Function, Series, Size


class Step(NamedTuple):
    """One line of working."""

    name: str
    value: float
    unit: str = ""
    how: str = ""


class Offer(NamedTuple):
    series: Series
    catalogue: Catalogue


@dataclass(slots=True)
class Candidate:
    """A part tried against the duty. An objection rules it out; a warning does not."""

    model: str
    kvs: float
    dn: float | None
    offer: Offer
    working: list[Step] = field(default_factory=list)
    objections: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    order_code: str | None = None
    too_small: bool = False
    lost_because: str = ""

    @classmethod
    def of(cls, offer: Offer, size: Size, dn: float | None = None) -> "Candidate":
        return cls(offer.series.model_name(size, dn), size.kvs, size.dn or dn, offer)

    def is_too_small(self, why: str) -> None:
        self.too_small = True
        self.objections.append(why)

    def as_json(self) -> dict[str, Any]:
        return {
            "model": self.model,
            "maker": self.offer.catalogue.maker or None,
            "series": self.offer.series.name,
            "generic": self.offer.catalogue.generic,
            "source": self.offer.catalogue.source,
            "kvs": self.kvs,
            "dn": self.dn,
            "order_code": self.order_code,
            **_working_json(self.working),
            "warnings": self.warnings,
            "notes": self.notes,
            **({"lost_because": self.lost_because} if self.lost_because else {}),
        }


@dataclass(slots=True)
class Selection:
    """A rule that chooses no part has only `working` and `notes`. `obstacles` say why nothing fits."""

    title: str
    working: list[Step] = field(default_factory=list)
    selected: Candidate | None = None
    runners_up: list[Candidate] = field(default_factory=list)
    obstacles: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def as_json(self) -> dict[str, Any]:
        return {
            "title": self.title,
            **_working_json(self.working),
            "selected": self.selected and self.selected.as_json(),
            "runners_up": [candidate.as_json() for candidate in self.runners_up],
            "obstacles": self.obstacles,
            "notes": self.notes,
        }

    def decide(self, ranked: Sequence[Candidate], why_second: Callable[[Candidate, Candidate], str]) -> "Selection":
        """Takes the first with no objection. The runners-up are its neighbours in size and the best of other series."""
        fitting = [candidate for candidate in ranked if not candidate.objections]
        if not fitting:
            self.obstacles += dict.fromkeys(_obstacles(ranked))
            return self
        self.selected = chosen = fitting[0]
        alike = sorted((c for c in ranked if c.offer is chosen.offer), key=lambda candidate: candidate.kvs)
        place = next(index for index, candidate in enumerate(alike) if candidate is chosen)
        others: list[Candidate] = []
        for best, *_ in _by_series(fitting):
            from_its_catalogue = sum(other.offer.catalogue is best.offer.catalogue for other in others)
            if best.offer is not chosen.offer and from_its_catalogue < 2:
                others.append(best)
        self.runners_up = [*alike[max(place - 1, 0) : place], *alike[place + 1 : place + 2], *others]
        for candidate in self.runners_up:
            candidate.lost_because = "; ".join(candidate.objections) or why_second(candidate, chosen)
        return self


def offers_for(catalogues: Iterable[Catalogue], *functions: Function) -> list[Offer]:
    return [Offer(s, catalogue) for catalogue in catalogues for s in catalogue.series if s.function in functions]


def _by_series(candidates: Iterable[Candidate]) -> Iterable[list[Candidate]]:
    groups: dict[str, list[Candidate]] = {}
    for candidate in candidates:
        groups.setdefault(candidate.offer.series.name, []).append(candidate)
    return groups.values()


def _obstacles(candidates: Sequence[Candidate]) -> Iterator[str]:
    """For each series, the size that comes nearest: the least faulted that is large enough, or else the largest."""
    for group in _by_series(candidates):
        large_enough = [candidate for candidate in group if not candidate.too_small]
        nearest = min(large_enough, key=lambda c: (len(c.objections), c.kvs), default=max(group, key=lambda c: c.kvs))
        yield f"{nearest.model}: {'; '.join(nearest.objections)}"


def _working_json(working: Sequence[Step]) -> dict[str, Any]:
    known = [step for step in working if math.isfinite(step.value)]
    return {"figures": {step.name: step.value for step in known}, "working": [step._asdict() for step in known]}
