"""`kvwatch check`: validates a site file and prints its sizing sheet, its findings and what its sensors can show."""

import argparse
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from gateway.cli.sizing.coverage_text import coverage_lines
from gateway.cli.sizing.sheet_text import finding_lines, season_lines
from gateway.cli.sizing.site_file import chosen, read_site
from gateway.coverage.survey import Coverage, site_coverage
from gateway.site.plant import Substation
from gateway.sizing.findings import Finding, design_findings
from gateway.sizing.sheet import Figures, design_figures


class _Checked(NamedTuple):
    name: str
    substation: Substation
    sheet: dict[str, Figures]
    findings: list[Finding]
    coverage: Coverage | None

    def as_json(self) -> dict[str, Any]:
        coverage = {"coverage": self.coverage.as_json()} if self.coverage else {}
        return {"seasons": self.sheet, "findings": [finding._asdict() for finding in self.findings], **coverage}

    def lines(self, all_values: bool) -> Iterator[str]:
        for season, figures in self.sheet.items():
            heading, *rest = season_lines(self.substation, season, figures)
            yield from (f"== {self.name}: {heading} ==", *rest, "")
        if self.coverage:
            heading, *rest = coverage_lines(self.substation, self.coverage, all_values)
            yield from (f"== {self.name}: {heading} ==", *rest, "")
        is_complete = all("dp_headroom" in figures or figures.get("flow") == 0 for figures in self.sheet.values())
        heading, *rest = finding_lines(self.findings, is_complete)
        yield from (f"== {self.name}: {heading} ==", *rest, "")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("site", type=Path, metavar="SITE", help="the site file")
    parser.add_argument("--json", action="store_true", help="print JSON")
    parser.add_argument("--strict", action="store_true", help="exit 1 if there is a finding or a warning")
    parser.add_argument("--substation", metavar="NAME", help="only this one")
    parser.add_argument("--no-coverage", action="store_true", help="leave out what the sensors can show")
    parser.add_argument("--all-values", action="store_true", help="in the coverage, list fixed elements' values too")
    parser.epilog = "Exits 0 if the file is valid, and 2 with its mistakes if it is not."


def run(arguments: argparse.Namespace) -> int:
    site = read_site(arguments.site)
    names = list(site.substations)
    if arguments.substation is not None:
        names = [chosen("substation", arguments.substation, names)]
    coverages = {} if arguments.no_coverage else site_coverage(site, names)
    checked = []
    for name in names:
        substation = site.substations[name]
        sheet = design_figures(substation)
        checked.append(_Checked(name, substation, sheet, design_findings(substation, sheet), coverages.get(name)))
    count = sum(len(each.findings) for each in checked)
    if arguments.json:
        print(json.dumps({"substations": {each.name: each.as_json() for each in checked}}, indent=2, allow_nan=False))
    else:
        for each in checked:
            print("\n".join(each.lines(arguments.all_values)))
        print(f"{arguments.site} is valid, with {count or 'no'} finding{'' if count == 1 else 's'}.")
    return 1 if arguments.strict and (count or site.warnings) else 0
