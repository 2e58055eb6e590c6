"""Design figures that follow directly from the site file, for the sheet, the live engine and the simulator."""

from gateway.hydraulics import valves, water
from gateway.site.plant import Circuit, Element, ElementKind, Substation
from gateway.site.quantities import Flow, in_season

SHEET_HEAT_CAPACITY = 4.19
_WITHOUT_DROP = (ElementKind.IMPULSE_TAP, ElementKind.MIXING_POINT)


def supply_density(substation: Substation, season: str) -> float:
    """kg/m³ at the season's supply temperature; 1000, as on a sheet, where that is not given."""
    temperature = substation.design_seasons[season].supply_temperature
    return 1000.0 if temperature is None else water.density(temperature)


def as_volume(substation: Substation, flow: Flow | dict[str, Flow] | None, season: str) -> float | None:
    """A stated flow in this season, in m³/h at supply temperature."""
    stated = in_season(flow, season)
    return None if stated is None else stated.volume(supply_density(substation, season))


def runs_in(circuit: Circuit, season: str) -> bool:
    """False where `load` or `flow` is given by season and leaves this one out."""
    return not any(isinstance(figure, dict) and season not in figure for figure in (circuit.load, circuit.flow))


def return_temperature(substation: Substation, circuit: Circuit | None, season: str) -> float | None:
    """The season's, but a directly connected circuit gives back the building's own return water."""
    if circuit and circuit.secondary and any(e.kind is ElementKind.MIXING_POINT for e in circuit.elements):
        own = in_season(circuit.secondary.return_temperature, season)
        if own is not None:
            return own
    return substation.design_seasons[season].return_temperature


def flow_for_load(
    substation: Substation, load: float | None, season: str, circuit: Circuit | None = None
) -> float | None:
    """load / (4.19·ΔT), in m³/h at supply temperature."""
    supply, back = substation.design_seasons[season].supply_temperature, return_temperature(substation, circuit, season)
    if load is None or supply is None or back is None or back >= supply:
        return None
    mass = load / (SHEET_HEAT_CAPACITY * (supply - back))
    return 3600 * mass / supply_density(substation, season)


def connection_load(substation: Substation, season: str) -> float | None:
    """The loads together, each at its `mean_load` while others run, and never less than the largest alone."""
    running = [circuit for circuit in substation.circuits.values() if runs_in(circuit, season)]
    peaks = [load for circuit in running if (load := in_season(circuit.load, season)) is not None]
    if not running or len(peaks) < len(running):
        return None
    means = [in_season(circuit.mean_load, season) for circuit in running]
    return max(sum(peak if mean is None else mean for peak, mean in zip(peaks, means, strict=True)), *peaks)


def circuit_flow(substation: Substation, circuit: Circuit, season: str) -> float | None:
    """The design flow in m³/h: 0 out of season, None where the file does not say."""
    if not runs_in(circuit, season):
        return 0.0
    stated = as_volume(substation, circuit.flow, season)
    if stated is None and circuit.load is None and len(substation.circuits) == 1:
        return as_volume(substation, substation.design_seasons[season].flow, season)
    return stated if stated is not None else flow_for_load(substation, in_season(circuit.load, season), season, circuit)


def connection_flow(substation: Substation, season: str) -> float | None:
    """The design flow of the supply and return lines in m³/h."""
    stated = as_volume(substation, substation.design_seasons[season].flow, season)
    if stated is not None:
        return stated
    flows = [circuit_flow(substation, circuit, season) for circuit in substation.circuits.values()]
    if None in flows or any(circuit.mean_load for circuit in substation.circuits.values()):
        from_load = flow_for_load(substation, connection_load(substation, season), season)
        if from_load is not None or None in flows:
            return from_load
    return sum(flow or 0.0 for flow in flows)


def design_flow(substation: Substation, circuit: Circuit | None, season: str) -> float | None:
    """Of a circuit, or of the lines."""
    return connection_flow(substation, season) if circuit is None else circuit_flow(substation, circuit, season)


def largest_flow(substation: Substation, circuit: Circuit | None) -> float | None:
    """The design flow of whichever season has the largest."""
    return max(design_flow(substation, circuit, season) or 0.0 for season in substation.design_seasons) or None


def fixed_kv(substation: Substation, circuit: Circuit | None, element: Element) -> float | None:
    """The Kv of all `count` pieces of a fixed element: infinite if it drops nothing, None if it is not given.

    A `dp:` becomes a Kv at the season with the largest flow.
    """
    if element.kv is not None:
        return float(element.kv / element.count**0.5)
    if element.dp is None:
        return float("inf") if element.kind in _WITHOUT_DROP else None
    pairs = [
        (flow, dp)
        for season in substation.design_seasons
        if (dp := in_season(element.dp, season)) is not None
        and ((flow := design_flow(substation, circuit, season)) or not dp)
    ]
    if not pairs:
        return None
    flow, dp = max(pairs, key=lambda pair: pair[0] or 0.0)
    return valves.flow_coefficient(flow, dp * element.count) if flow and dp else float("inf")


def relative_kv(valve: Element, stroke: float) -> float | None:
    """Kv/Kvs of one valve at a stroke from 0 to 1, or None where its characteristic is not given."""
    curve, leakage = valve.characteristic, valve.leakage or 0.0
    stroke = min(max(stroke, 0.0), 1.0)
    if curve is None:
        return None
    if isinstance(curve, str):
        return valves.linear_curve(stroke, leakage)
    if curve.equal_percentage is not None:
        return valves.equal_percentage_curve(stroke, curve.equal_percentage, leakage)
    return valves.tabulated_curve(stroke, curve.table or (), leakage)


def expected_kv(valve: Element, stroke: float) -> float | None:
    """The catalogue Kv at a stroke from 0 to 1. For a pair the stroke runs over the whole sequence."""
    second = valve.second_valve
    first_share = relative_kv(valve, stroke / second.opens_from if second else stroke)
    if valve.kvs is None or first_share is None:
        return None
    if second is None:
        return valve.kvs * first_share
    second_share = relative_kv(valve, (stroke - second.opens_from) / (1 - second.opens_from))
    return valve.kvs * first_share + second.kvs * (second_share or 0.0)


def controlled_elements(substation: Substation) -> tuple[list[Element], list[Element]]:
    """The supply-line and return-line elements inside the section that the regulator works on.

    It runs from the regulator to the impulse tap in the other line or, with no tap, to the far side of the circuits.
    With no regulator it is the whole of both lines.
    """
    if substation.regulator is None:
        return substation.supply_line, substation.return_line

    def up_to_the_end(outwards: list[Element]) -> list[Element]:
        ends = (i for i, e in enumerate(outwards) if e.is_regulator or e.kind is ElementKind.IMPULSE_TAP)
        return outwards[: next(ends, 0)]

    return up_to_the_end(substation.supply_line[::-1])[::-1], up_to_the_end(substation.return_line)


def bypassed_elements(circuit: Circuit) -> list[Element]:
    """What a three-port valve's bypass spans: the valve, the exchanger and all between. Empty without one."""
    valve = circuit.valve
    kinds = [element.kind for element in circuit.elements]
    if valve is None or valve.ports != 3 or ElementKind.EXCHANGER not in kinds:
        return []
    first, last = sorted((kinds.index(ElementKind.CONTROL_VALVE), kinds.index(ElementKind.EXCHANGER)))
    return circuit.elements[first : last + 1]
