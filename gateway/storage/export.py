"""Stored samples as CSV: `time`, each `device.point`, then each `SUBSTATION.NAME`."""

import csv
from collections.abc import Iterable, Sequence
from typing import TextIO

from gateway.analysis.values import value_names
from gateway.readings import iso_time
from gateway.site.model import Site
from gateway.storage.records import Sample
from gateway.storage.samples import Layout

_FORMULA_STARTS = tuple("=+-@＝＋－＠")


def _as_text(heading: str) -> str:
    """A spreadsheet would run a cell that starts like a formula. Only headings hold names, so numbers stay bare."""
    return f"'{heading}" if heading.lstrip().startswith(_FORMULA_STARTS) else heading


class CsvExport:
    """The columns are those of the site file, then those that only an earlier one had."""

    def __init__(self, site: Site, stored: Iterable[Layout], substation: str | None = None) -> None:
        self._substation = substation
        self._points = {name: dict.fromkeys(device.points) for name, device in site.devices.items()}
        self._values = {name: dict.fromkeys(value_names(plant)) for name, plant in site.substations.items()}
        for layout in stored:
            if layout.part in ("readings", "values"):
                columns = self._points if layout.part == "readings" else self._values
                columns.setdefault(layout.name, {}).update(dict.fromkeys(layout.names))
        self.substations = list(self._values)
        if substation is not None:
            self._values = {substation: self._values.get(substation, {})}
            devices = site.devices_of(substation) if substation in site.substations else ()
            self._points = {device: self._points[device] for device in devices}
        self.rows = self.rows_with_doubtful_time = 0

    def write(self, file: TextIO, samples: Iterable[Sample], *, decimal_comma: bool = False, bom: bool = False) -> None:
        """With `bom`, headings beyond ASCII get a byte-order mark: Excel reads UTF-8 only if it finds one."""
        delimiter, headings = ";" if decimal_comma else ",", self._headings()
        if bom and not "".join(headings).isascii():
            file.write("\ufeff")
        csv.writer(file, delimiter=delimiter, lineterminator="\r\n").writerow(map(_as_text, headings))
        for sample in samples:
            if self._substation is not None and self._substation not in sample.substations:
                continue
            numbers = delimiter.join(["", *self._cells(sample)])
            file.write(f"{iso_time(sample.time)}{numbers.replace('.', ',') if decimal_comma else numbers}\r\n")
            self.rows += 1
            self.rows_with_doubtful_time += sample.clock_doubtful

    def _headings(self) -> list[str]:
        points = [f"{device}.{point}" for device, points in self._points.items() for point in points]
        values = (f"{substation}.{name}" for substation, names in self._values.items() for name in names)
        # A device may be named after its substation, and `replay` must still find its readings.
        taken = set(points)
        return ["time", *points, *(f"{name}:computed" if name in taken else name for name in values)]

    def _cells(self, sample: Sample) -> Sequence[str]:
        cells = []
        for device, points in self._points.items():
            readings = sample.readings.get(device, {})
            cells += [f"{readings[point]:.15g}" if point in readings else "" for point in points]
        for substation, names in self._values.items():
            values = sample.substations[substation].values if substation in sample.substations else {}
            cells += [f"{values[name][0]:.6g}" if name in values else "" for name in names]
        return cells
