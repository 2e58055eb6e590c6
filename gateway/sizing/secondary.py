"""The building's side of a circuit: flows, drops and pump heads."""

from collections.abc import Iterator

from gateway.hydraulics import valves, water
from gateway.site.design import SHEET_HEAT_CAPACITY
from gateway.site.loops import Loop, LoopElement
from gateway.site.plant import Circuit
from gateway.site.quantities import in_season
from gateway.sizing.paper import UNKNOWN, drop, given, ratio


def secondary_figures(name: str, circuit: Circuit, season: str, load: float) -> Iterator[tuple[str, float]]:
    """Figures under `CIRCUIT.secondary` and `CIRCUIT.LOOP`; NaN where unknown."""
    secondary = circuit.secondary
    if secondary is None:
        return
    hot, cold = in_season(secondary.supply_temperature, season), in_season(secondary.return_temperature, season)
    density = 1000.0 if hot is None else water.density(hot)
    from_load = ratio(3600 * load, SHEET_HEAT_CAPACITY * (given(hot) - given(cold)) * density)
    for loop_name, loop in circuit.loops().items():
        stated = in_season(loop.flow, season)
        flow = stated.volume(density) if stated else from_load if loop is secondary else UNKNOWN
        yield from _loop_figures(f"{name}.{loop_name}", loop, season, flow)


def _loop_figures(subject: str, loop: Loop, season: str, flow: float) -> Iterator[tuple[str, float]]:
    drops = [_drop(element, season, flow) for element in loop.elements]
    for element, dp in zip(loop.elements, drops, strict=True):
        yield f"{subject}.{element.name}.dp", dp
        yield f"{subject}.{element.name}.velocity", valves.velocity(flow, given(element.bore or element.dn))
    total = sum(drops) if drops else UNKNOWN
    yield f"{subject}.flow", flow
    yield f"{subject}.dp", total
    beyond = given(in_season(loop.installation_dp, season)) + (in_season(loop.shared_dp, season) or 0.0)
    yield f"{subject}.pump_head", total + beyond


def _drop(element: LoopElement, season: str, flow: float) -> float:
    return element.count * (given(in_season(element.dp, season)) if element.kv is None else drop(flow, element.kv))
