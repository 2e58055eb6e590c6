"""The temperature of each zone: sensed where a sensor shows it, and otherwise assumed, with a wide band."""

from gateway.analysis.estimation.context import Context
from gateway.analysis.estimation.formula import Formula
from gateway.analysis.estimation.network import EXCHANGER_OUTLET, RETURN, SUPPLY, Part, Zone
from gateway.hydraulics import water
from gateway.site import design

_USUAL_SUPPLY, _USUAL_RETURN = 95.0, 45.0
_COOLEST_SUPPLY = 60.0
_LEAST_BAND = 25.0


class Temperatures:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._circuits = list(context.substation.circuits)
        self._in_zone: dict[Zone, Formula] = {}

    def sensed(self, zone: Zone) -> Formula:
        circuit, side = zone
        whose = "the" if circuit is None else f"{circuit}'s"
        return self._context.sensor(*self._roles(zone)).explained(f"no sensor shows {whose} {side} temperature")

    def in_zone(self, zone: Zone) -> Formula:
        """Always known, for the properties of water."""
        if zone not in self._in_zone:
            sensed = self.sensed(zone).otherwise(self._of_uncooled_water(zone))
            self._in_zone[zone] = sensed if sensed.known else self._assumed(zone)
        return self._in_zone[zone]

    def at(self, part: Part) -> Formula:
        role = f"{part.subject}.temperature"
        if part.is_bypass or role not in self._context.sensors:
            return self.in_zone(part.zone)
        return self._context.sensor(role).otherwise(self.in_zone(part.zone))

    def density_at(self, part: Part) -> Formula:
        return self._context.graph.once((part, "density"), lambda: self.at(part).through(water.density))

    def density_in(self, zone: Zone) -> Formula:
        return self.in_zone(zone).through(water.density)

    def enthalpy_drop(self, circuit: str | None) -> Formula:
        supply, back = self.sensed((circuit, SUPPLY)), self.sensed((circuit, RETURN))
        return supply.through(water.enthalpy) - back.through(water.enthalpy)

    def _own_roles(self, zone: Zone) -> list[str]:
        circuit, side = zone
        # A sensor on an exchanger could be on either side of it, so it speaks for the exchanger alone.
        parts = [p for p in self._context.network.parts.values() if p.zone == zone and not p.element.gives_off_heat]
        named = f"{side}_temperature" if circuit is None else f"{circuit}.{side}_temperature"
        return [named, *(f"{part.subject}.temperature" for part in parts)]

    def _roles(self, zone: Zone) -> list[str]:
        """The sensors that stand in this water, the nearest first."""
        side = zone[1]
        undivided = side == SUPPLY or (side == RETURN and len(self._circuits) == 1)
        others = [(circuit, side) for circuit in (None, *self._circuits)] if undivided else []
        return [role for each in (zone, *others) for role in self._own_roles(each)]

    def _of_uncooled_water(self, zone: Zone) -> Formula:
        """Where nothing gives off heat and only one end has a sensor, that one tells the temperature throughout."""
        context, (circuit, side) = self._context, zone
        parts = context.network.parts.values() if circuit is None else context.network.parts_of(circuit)
        if any(part.element.gives_off_heat for part in parts) or context.sensors.keys() & self._roles(zone):
            return context.graph.unknown("it has its own temperature")
        return self.sensed((circuit, RETURN if side == SUPPLY else SUPPLY))

    def _assumed(self, zone: Zone) -> Formula:
        context, (circuit, side) = self._context, zone
        if side == SUPPLY:
            stated = context.substation.design_seasons[context.season].supply_temperature or _USUAL_SUPPLY
            return context.graph.figure(stated, max(stated - _COOLEST_SUPPLY, _LEAST_BAND), "assumed:supply")
        source = f"assumed:{circuit}.{side}" if circuit else f"assumed:{side}"
        mixed = self.sensed((circuit if side == EXCHANGER_OUTLET else None, RETURN))
        stated = (
            design.return_temperature(context.substation, context.circuit(circuit), context.season) or _USUAL_RETURN
        )
        if mixed.known:
            return mixed + context.graph.figure(0.0, _LEAST_BAND, source)
        return context.graph.figure(stated, _LEAST_BAND, source)
