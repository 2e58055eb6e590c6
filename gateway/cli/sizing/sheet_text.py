"""The sizing sheet and its findings, as `check` prints them."""

from collections.abc import Iterator, Sequence

from gateway.cli.sizing.text import UNKNOWN, number, paragraph, table
from gateway.site import design
from gateway.site.plant import Element, Substation
from gateway.sizing.findings import Finding
from gateway.sizing.sheet import Figures

_SUMMARY = (
    ("power", "Load", "kW"),
    ("flow", "Flow", "m³/h"),
    ("flow_from_load", "Flow from the load", "m³/h"),
    ("lines_dp", "Both lines, wide open", "kPa"),
    ("least_dp", "Least Δp: the lines and the worst circuit", "kPa"),
    ("required_setpoint", "Required setpoint", "kPa"),
    ("controlled_dp", "Controlled Δp", "kPa"),
    ("required_dp", "Required Δp", "kPa"),
    ("available_dp", "Available Δp", "kPa"),
    ("dp_headroom", "Headroom over the least Δp", "kPa"),
)
_OF_REGULATOR = (
    ("opening_dp_limit", "Available Δp that shuts {} to 30 %", "kPa"),
    ("cavitation_dp_limit", "Available Δp at which {} cavitates", "kPa"),
    ("flow_limit", "Flow limit", "m³/h"),
)
_OF_THROTTLE = {
    "Kv": ("kv", 2),
    "opening": ("opening", 3),
    "Δp open": ("dp_open", 2),
    "Δp": ("dp", 2),
    "authority": ("authority", 3),
    "effective": ("effective_authority", 3),
    "cavitation margin": ("cavitation_margin", 0),
}


def season_lines(substation: Substation, season: str, figures: Figures) -> Iterator[str]:
    supply, back = figures.get("supply_temperature"), figures.get("return_temperature")
    temperatures = f", {supply:g}/{back:g} °C" if supply is not None and back is not None else ""
    yield f"{season.replace('_', ' ')}{temperatures}"
    if not figures:
        yield "  There are no design figures. Give loads or flows, and a kv or dp for each element, to get a sheet."
        return
    blocks = (_elements, _throttles, _summary, _secondary_sides)
    for index, lines in enumerate(filter(None, (list(block(substation, season, figures)) for block in blocks))):
        yield from ["", *lines] if index else lines


def _element_rows(prefix: str, elements: Sequence[Element], figures: Figures) -> Iterator[list[str]]:
    for element in elements:
        subject = prefix + element.name
        flow, speed = number(figures.get(f"{subject}.flow")), number(figures.get(f"{subject}.velocity"))
        kv = element.total_kvs if element.throttles else element.kv
        dp = figures.get(f"{subject}.{'dp_open' if element.throttles else 'dp'}")
        label = element.name + (f" ×{element.count}" if element.count > 1 else "")
        dn = f"{element.dn:g}" if element.dn else ""
        yield [f"  {label}", flow, f"{kv:g}" if kv else "", dn, speed if dn or element.bore else "", number(dp)]
        if element.limiter_dp:
            yield [f"  {element.name}'s limiter", flow, "", "", "", number(element.limiter_dp)]


def _elements(substation: Substation, season: str, figures: Figures) -> Iterator[str]:
    rows = [["", "Q m³/h", "Kv", "DN", "m/s", "Δp kPa"]]
    if substation.supply_line:
        rows += [["supply line"], *_element_rows("", substation.supply_line, figures)]
    for name, circuit in substation.circuits.items():
        if design.circuit_flow(substation, circuit, season) == 0:
            rows.append([f"{name}: off"])
            continue
        power, from_load = figures.get(f"{name}.power"), figures.get(f"{name}.flow_from_load")
        load = "" if power is None else f": {power:.4g} kW"
        rows.append([name + load + ("" if from_load is None else f", which needs {from_load:.3f} m³/h")])
        rows += _element_rows(f"{name}.", circuit.elements, figures)
        flow, total = number(figures.get(f"{name}.flow")), number(figures.get(f"{name}.dp_open"))
        rows.append(["  total, wide open", flow, "", "", "", total])
    if substation.return_line:
        rows += [["return line"], *_element_rows("", substation.return_line, figures)]
    yield from table(rows, "<>>>>>")


def _throttles(substation: Substation, _: str, figures: Figures) -> Iterator[str]:
    rows = []
    for subject, element in substation.elements():
        cells = [number(figures.get(f"{subject}.{name}"), decimals) for name, decimals in _OF_THROTTLE.values()]
        if element.throttles and set(cells) != {UNKNOWN}:
            rows.append([subject, f"{element.total_kvs:g}" if element.total_kvs else UNKNOWN, *cells])
    if rows:
        yield from table([["at design flow; Δp in kPa", "Kvs", *_OF_THROTTLE], *rows], "<" + ">" * 8)


def _summary(substation: Substation, _: str, figures: Figures) -> Iterator[str]:
    lines = list(_SUMMARY)
    if regulator := substation.regulator:
        lines += [
            (f"{regulator.name}.{name}", label.format(regulator.name), unit) for name, label, unit in _OF_REGULATOR
        ]
    rows = [
        [label, number(figures[name], 3 if "³" in unit else 2), unit] for name, label, unit in lines if name in figures
    ]
    yield from table(rows, "<><")


def _secondary_sides(substation: Substation, _: str, figures: Figures) -> Iterator[str]:
    rows = []
    for name, circuit in substation.circuits.items():
        for loop_name, loop in circuit.loops().items():
            subject = f"{name}.{loop_name}"
            flow, dp, head = (figures.get(f"{subject}.{quantity}") for quantity in ("flow", "dp", "pump_head"))
            if flow is not None or dp is not None:
                rows.append([subject, number(flow), number(dp), "" if head is None else number(head, 1)])
                rows += [[f"  {e.name}", "", number(figures.get(f"{subject}.{e.name}.dp"))] for e in loop.elements]
    if rows:
        yield from table([["building's side", "Q m³/h", "Δp kPa", "pump head kPa"], *rows], "<>>>")


def finding_lines(findings: Sequence[Finding], figures_known: bool) -> Iterator[str]:
    if not findings:
        yield "no findings"
        if not figures_known:
            yield "  Some design data are missing, so not everything could be checked."
        return
    yield f"{len(findings)} finding{'s' if len(findings) > 1 else ''}"
    for finding in findings:
        yield f"  {finding.severity.upper()} {finding.kind}: {finding.subject}, {finding.season.replace('_', ' ')}"
        yield from paragraph(finding.message, 4)
        yield from paragraph(f"Remedy: {finding.remedy}", 4)
