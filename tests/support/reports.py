"""A one-valve plant whose figures can be worked out by hand, and a way to read its report."""

import re
from html.parser import HTMLParser
from math import sqrt

from gateway.cli import main

T0 = 1_768_435_200
"""2026-01-15T00:00:00Z."""
HOUR = 3600

SITE = """
name: box
devices:
  plc:
    points:
      flow: {column: flow, unit: m3/h}
      supply: {column: supply, unit: °C}
      back: {column: back, unit: °C}
      position: {column: position, unit: "%"}
      dp: {column: dp, unit: kPa}
      inlet: {column: inlet, unit: kPa abs}
alarms:
  sensor_fault: {enabled: false}
  cavitation: {on_delay: 0 s, off_delay: 0 s}
substations:
  north:
    seasons: {winter: {supply_temperature: 80 °C, return_temperature: 50 °C}}
    sensors: {supply_temperature: plc.supply, return_temperature: plc.back}
    circuits:
      heating:
        flow: 4 m3/h
        elements:
          - name: valve
            kind: control_valve
            kvs: 10
            z: 0.5
            characteristic: linear
            sensors: {flow: plc.flow, dp: plc.dp, position: plc.position, inlet_pressure: plc.inlet}
          - {name: exchanger, kind: exchanger, kv: 40}
"""


def steady(start, seconds, *, every=20, kv=4.0, dp=100.0, position=None, back=50.0, inlet=600.0):
    """Rows of a linear valve of Kvs 10 in water of 972 kg/m³, by default on its curve."""
    flow = kv * sqrt(dp / 97.2)
    cells = [f"{flow:.4f}", 80, back, 10 * kv if position is None else position, dp, inlet]
    return [",".join(map(str, [T0 + time, *cells])) for time in range(start, start + seconds, every)]


def write_inputs(folder, rows, site=SITE):
    (folder / "site.yaml").write_text(site, encoding="utf-8")
    (folder / "log.csv").write_text("\n".join(["time,flow,supply,back,position,dp,inlet", *rows, ""]))
    return folder / "site.yaml", folder / "log.csv"


def report(folder, *arguments):
    out = folder / "out.html"
    assert main(["report", *map(str, arguments), "--out", str(out)]) == 0
    return Page(out.read_text(encoding="utf-8"))


def report_of_rows(folder, rows, *options, site=SITE):
    return report(folder, *write_inputs(folder, rows, site), *options)


class Page(HTMLParser):
    """`text` is what a reader sees, `rows` are those of every table, and `kinds` those of the findings in order."""

    def __init__(self, html):
        super().__init__()
        self.html, self.text, self.rows, self.kinds, self.tags = html, "", [], [], set()
        self._in_cell = self._in_style = False
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self._in_style = tag == "style"
        self.kinds += [value for name, value in attrs if name == "data-kind"]
        if tag == "tr":
            self.rows.append([])
        elif tag in ("td", "th"):
            self.rows[-1].append("")
            self._in_cell = True

    def handle_endtag(self, tag):
        self._in_cell &= tag not in ("td", "th")
        self.text += "" if tag in ("strong", "a", "span") else "\n"

    def handle_data(self, data):
        data = data.replace("\u00a0", " ").replace("\u202f", "").replace("−", "-")
        self.text += "" if self._in_style else data
        if self._in_cell:
            self.rows[-1][-1] += data

    def cell(self, label, heading):
        """In the first row of this label that stands under this heading."""
        headings = []
        for row in self.rows:
            headings = row if row[0] in ("", "Substation", "Sensor", "Not checked for") else headings
            if row[0] == label and heading in headings and len(row) > 1:
                return row[headings.index(heading)]
        raise AssertionError(f"no row {label!r} under {heading!r} in {self.rows}")

    def number(self, label, heading):
        return float(re.search(r"-?[\d.]+", self.cell(label, heading))[0])
