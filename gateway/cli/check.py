"""`kvwatch check`: validates a site file and prints its sizing sheet, its findings and what its sensors can show."""

import argparse
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from gateway.cli.sizing.sheet_text import finding_lines, season_lines
from gateway.cli.sizing.site_file import read_site
from gateway.site.plant import Substation
from gateway.sizing.findings import Finding, design_findings
from gateway.sizing.sheet import Figures, design_figures


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("site", type=Path, metavar="SITE", help="the site file")
    parser.add_argument("--json", action="store_true", help="print JSON")
    parser.add_argument("--strict", action="store_true", help="exit 1 if there is a finding or a warning")
    parser.epilog = "Exits 0 if the file is valid, and 2 with its mistakes if it is not."


def run(arguments: argparse.Namespace) -> int:
    site = read_site(arguments.site)
    sheets = {name: design_figures(substation) for name, substation in site.substations.items()}
    findings = {name: design_findings(site.substations[name], sheet) for name, sheet in sheets.items()}
    count = sum(map(len, findings.values()))
    if arguments.json:
        substations = {name: _as_json(sheet, findings[name]) for name, sheet in sheets.items()}
        print(json.dumps({"substations": substations}, indent=2, allow_nan=False))
    else:
        for name, sheet in sheets.items():
            print("\n".join(_lines(name, site.substations[name], sheet, findings[name])))
        print(f"{arguments.site} is valid, with {count or 'no'} finding{'' if count == 1 else 's'}.")
    return 1 if arguments.strict and (count or site.warnings) else 0


def _as_json(sheet: dict[str, Figures], findings: list[Finding]) -> dict[str, Any]:
    return {"seasons": sheet, "findings": [finding._asdict() for finding in findings]}


def _lines(name: str, substation: Substation, sheet: dict[str, Figures], findings: list[Finding]) -> Iterator[str]:
    for season, figures in sheet.items():
        heading, *rest = season_lines(substation, season, figures)
        yield from (f"== {name}: {heading} ==", *rest, "")
    yield f"== {name} =="
    yield from finding_lines(findings, all("dp_headroom" in figures for figures in sheet.values()))
    yield ""
