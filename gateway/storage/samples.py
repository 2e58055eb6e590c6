"""How a sample is stored: compressed lines of numbers, each led by the id of a layout that names them.

Decimal text compresses to no more than packed floats would, and comes back as the same short numbers.
"""

import hashlib
import json
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from math import isfinite
from typing import Any, NamedTuple

from gateway.analysis.values import value_names
from gateway.site.model import Site
from gateway.site.units import Unit, find_unit
from gateway.storage.errors import StoreDamaged
from gateway.storage.records import Health, Sample, SubstationSample

_LAYOUTS_CACHED = 4096


class SampleRow(NamedTuple):
    seq: int
    time_ms: int
    recorded: int
    """Seconds of history that the store had recorded by then: its age is counted in these."""
    substation: str | None
    """The only one that it holds, empty for none, None for several."""
    clock_doubtful: bool
    body: bytes


def pack(data: Any) -> bytes:
    return zlib.compress(json.dumps(data, separators=(",", ":")).encode())


def unpack(body: bytes) -> Any:
    try:
        return json.loads(zlib.decompress(body))
    except (zlib.error, TypeError, ValueError) as error:
        raise StoreDamaged(f"a stored record fails its checksum ({error})") from error


@dataclass(frozen=True, slots=True)
class _InUse:
    id: int
    names: dict[str, None]
    about: Mapping[str, Any]


class Encoder:
    """`layouts` holds every one that has been used, by id. The id is a digest of the content."""

    def __init__(self, site: Site) -> None:
        self.layouts: dict[int, bytes] = {}
        self._site = site
        self._in_use: dict[tuple[str, str], _InUse] = {}

    def reconfigure(self, site: Site) -> None:
        self._site = site
        self._in_use.clear()

    def encode(self, sample: Sample) -> bytes:
        lines = []
        for name, (season, values, design) in sample.substations.items():
            layout = self._layout("values", name, values, {"season": season, "design": design})
            pairs = map(values.get, layout.names)
            cells = [f"{p[0]:.6g},{p[1]:.3g}" if p and isfinite(p[0] + p[1]) else "," for p in pairs]
            lines.append(",".join([str(layout.id), *cells]))
        for device, readings in sample.readings.items():
            lines.append(self._exact_line(self._layout("readings", device, readings, {}), readings))
        for scope, name, fields in sample.health:
            lines.append(self._exact_line(self._layout(f"health:{scope}", name, fields, {}), fields))
        return zlib.compress("\n".join(lines).encode())

    @staticmethod
    def _exact_line(layout: _InUse, numbers: Mapping[str, float]) -> str:
        # Fifteen digits keep every digit of a meter's counter and drop the noise of binary arithmetic.
        cells = ["" if n is None or not isfinite(n) else f"{n:.15g}" for n in map(numbers.get, layout.names)]
        return ",".join([str(layout.id), *cells])

    def _layout(self, part: str, name: str, numbers: Mapping[str, Any], about: Mapping[str, Any]) -> _InUse:
        """It names all that the site file allows, so that values which come and go need no new one."""
        layout = self._in_use.get((part, name))
        if layout is not None and numbers.keys() <= layout.names.keys() and layout.about == about:
            return layout
        configured: Sequence[str] = ()
        described = {key: dict(value) if isinstance(value, Mapping) else value for key, value in about.items()}
        extra: dict[str, Any] = {}
        if part == "values":
            extra["every"] = self._site.storage.every
            configured = value_names(self._site.substations[name]) if name in self._site.substations else ()
        elif part == "readings" and name in self._site.devices:
            points = self._site.devices[name].points
            configured = list(points)
            extra["units"] = {key: point.known_unit.symbol for key, point in points.items() if point.known_unit}
        names = dict.fromkeys([*(layout.names if layout else configured), *numbers])
        body = pack({"part": part, "name": name, "names": list(names), **described, **extra})
        layout = _InUse(int.from_bytes(hashlib.blake2b(body, digest_size=6).digest(), "big"), names, described)
        self.layouts[layout.id] = body
        self._in_use[part, name] = layout
        return layout


@dataclass(frozen=True, slots=True)
class Layout:
    part: str
    name: str
    names: list[str]
    season: str
    design: Mapping[str, float]
    every: float
    conversions: Mapping[str, tuple[Unit, Unit]]
    """From the stored unit to today's, for the points whose unit the site file has since changed."""

    @classmethod
    def read(cls, body: bytes, site: Site) -> "Layout":
        data = unpack(body)
        points = site.devices[data["name"]].points if data["name"] in site.devices else {}
        conversions = {}
        for point, symbol in data.get("units", {}).items():
            then, now = find_unit(symbol), points[point].known_unit if point in points else None
            if then and now and then != now and then.kind is now.kind:
                conversions[point] = (then, now)
        season, design, every = data.get("season", ""), data.get("design", {}), data.get("every", 0.0)
        return cls(data["part"], data["name"], data["names"], season, design, every, conversions)


class Decoder:
    """Raises `StoreDamaged` for a sample that is not as it was written."""

    def __init__(self, site: Site, find_layout: Callable[[int], bytes | None]) -> None:
        @lru_cache(maxsize=_LAYOUTS_CACHED)
        def layout(id: str) -> Layout:
            body = find_layout(int(id))
            if body is None:
                raise StoreDamaged("a stored sample has lost its layout")
            return Layout.read(body, site)

        self._layout = layout

    def sample(self, row: SampleRow) -> Sample:
        substations, readings, health = {}, {}, []
        for layout, line in self._lines(row.body):
            cells = line.split(",")
            if layout.part == "values":
                pairs = zip(layout.names, cells[::2], cells[1::2], strict=False)
                values = {name: (float(value), float(width)) for name, value, width in pairs if value}
                substations[layout.name] = SubstationSample(layout.season, values, layout.design)
                continue
            numbers = {name: float(cell) for name, cell in zip(layout.names, cells, strict=False) if cell}
            if layout.part == "readings":
                for point, (then, now) in layout.conversions.items():
                    if point in numbers:
                        numbers[point] = now.from_inside(then.to_inside(numbers[point]))
                readings[layout.name] = numbers
            else:
                health.append(Health(layout.part.removeprefix("health:"), layout.name, numbers))
        return Sample(row.time_ms / 1000, substations, readings, tuple(health), bool(row.clock_doubtful))

    def values_of(self, body: bytes, substation: str) -> tuple[Layout, list[str]] | None:
        """One substation's cells, still as text: value and uncertainty for each of the layout's names."""
        for layout, line in self._lines(body):
            if layout.part == "values" and layout.name == substation:
                return layout, line.split(",")
        return None

    def _lines(self, body: bytes) -> Iterator[tuple[Layout, str]]:
        try:
            text = zlib.decompress(body).decode()
        except (zlib.error, TypeError) as error:
            raise StoreDamaged(f"a stored sample fails its checksum ({error})") from error
        for line in text.splitlines():
            id, _, cells = line.partition(",")
            yield self._layout(id), cells
