"""What several checks need to know of a substation, worked out once for each look."""

from functools import lru_cache
from math import log, sqrt

from gateway.analysis.diagnosis.learning.learnt import Learnt
from gateway.analysis.diagnosis.signals import Lag
from gateway.analysis.estimates import Estimate, Estimates
from gateway.site import design
from gateway.site.model import Site
from gateway.site.plant import Circuit
from gateway.site.quantities import in_season

SHUT, WIDE_OPEN = 1.5, 95.0
"""Positions, in %."""
_COLD_FEED = 20.0
_TRICKLE = 0.03
_CLEAR_DP = 5.0
_SETTLING = 45.0
_LIMITER_BAND = 0.1


@lru_cache(maxsize=4096)
def rests_on(sources: frozenset[str], prefix: str) -> bool:
    return any(source.startswith(prefix) for source in sources)


def found_without(estimates: Estimates, name: str, prefix: str) -> Estimate | None:
    """The value, unless it rests on a source of this sort: `curve:` for a flow, `assumed:` for a temperature."""
    return None if rests_on(estimates.sources(name), prefix) else estimates.get(name)


def _has_settled(flow: Estimate, lag: Lag, clock: float) -> bool:
    return abs(flow.value - lag.follow(flow.value, clock)) <= 0.05 * abs(flow.value) + flow.uncertainty


class PlantView:
    def __init__(self, site: Site, name: str, learnt: Learnt) -> None:
        self.name = name
        self.substation = substation = site.substations[name]
        self.rules = site.alarm_settings(name)
        self.learnt = learnt
        self.points = substation.sensor_points()
        self.regulator = regulator = substation.regulator
        self.regulator_name = regulator.name if regulator else None
        quantities = {role.rpartition(".")[2] for role in self.points}
        self.senses_flow = bool(quantities & {"flow", "power"})
        self.senses_pressure = any(quantity.endswith(("dp", "pressure")) for quantity in quantities)
        self.line = [*substation.supply_line, *substation.return_line]
        self.meters = self.flow_roles("", [element.name for element in self.line])
        self.renewals = {
            role: max(site.point(point).refresh or 0.0, site.devices[point.partition(".")[0]].every)
            for role, point in self.points.items()
        }
        """The seconds between two fresh values of each sensor."""
        hydraulic = (role for role in self.points if role.endswith(("flow", "power", "dp", "pressure", "position")))
        self.meter_delay = max((self.renewals[role] for role in hydraulic), default=0.0)
        self.circuits = {name: CircuitView(self, name, circuit) for name, circuit in substation.circuits.items()}
        self.design_flows = {season: design.connection_flow(substation, season) for season in substation.design_seasons}

        # The regulator is reset by hand, on no fixed date.
        seasons = [substation.season] if substation.season else list(substation.design_seasons)
        self.setpoints = sorted({dp for s in seasons if regulator and (dp := in_season(regulator.setpoint, s))})
        self.flow_limits = sorted(
            {flow for s in seasons if regulator and (flow := design.as_volume(substation, regulator.flow_limit, s))}
        )

        self.clock = 0.0
        """Seconds observed so far: it stands still over a gap."""
        self.gaps = 0
        self.since_last_look = self.since_slow_look = 0.0
        self.flow: Estimate | None = None
        self.flow_is_steady = False
        self.steady = False
        """Whether every circuit is."""
        self.a_meter_lags = False
        """Whether one stands exactly still while what it should follow moves, which spoils a flow by difference."""
        self._flow_lag = Lag(_SETTLING + self.meter_delay)

    def flow_roles(self, prefix: str, elements: list[str]) -> list[str]:
        roles = (f"{prefix}flow", *(f"{prefix}{element}.flow" for element in elements))
        return [role for role in roles if role in self.points]

    def look(self, estimates: Estimates) -> None:
        self.flow = found_without(estimates, "flow", "curve:")
        self.flow_is_steady = self.flow is not None and _has_settled(self.flow, self._flow_lag, self.clock)
        self.steady = True
        for circuit in self.circuits.values():
            circuit.look(estimates)
            self.steady &= circuit.steady

    def load(self, estimates: Estimates) -> float | None:
        """The flow as a share of the season's design flow."""
        rated = self.design_flows.get(estimates.season)
        return self.flow.value / rated if self.flow and rated else None

    @property
    def full_flow(self) -> float:
        """The largest design flow or, with none, the most that the circuits have been seen to take."""
        rated = max((flow or 0.0 for flow in self.design_flows.values()), default=0.0)
        return rated or sum(view.full_flow or 0.0 for view in self.circuits.values())

    def full_need(self, estimates: Estimates) -> float | None:
        """The Δp that carries the design load."""
        stated = self.substation.design_seasons[estimates.season].available_dp
        needed = estimates.design.get("required_dp") or estimates.design.get("least_dp")
        # A network that gives what it promised is not at fault for a plant that was drawn to need more.
        return min(needed, stated) if needed and stated else needed or stated

    def imbalance(self, estimates: Estimates) -> Estimate | None:
        """The main meter less the circuits' meters, as long as every one of them can be read."""
        sources = estimates.sources("flow_imbalance")
        if any(view.metering and view.metering.isdisjoint(sources) for view in self.circuits.values()):
            return None
        return estimates.get("flow_imbalance")

    def limit_reached(self, estimates: Estimates) -> float | None:
        """The flow limit, of any season, at which the flow now stands."""
        flow = self.flow or estimates.get("flow")
        if flow is None:
            return None
        reached = (limit for limit in self.flow_limits if abs(flow.value - limit) <= _LIMITER_BAND * limit)
        return next(reached, None)


class CircuitView:
    def __init__(self, plant: PlantView, name: str, circuit: Circuit) -> None:
        self.plant, self.name, self.circuit = plant, name, circuit
        self.valve = circuit.valve
        self.subject = f"{name}.{self.valve.name}" if self.valve else name
        """Its valve's, where it has one."""
        self.has_position = f"{self.subject}.position" in plant.points
        self.has_command = f"{self.subject}.command" in plant.points
        self.has_stroke = self.has_position or self.has_command
        self.meters = plant.flow_roles(f"{name}.", [element.name for element in circuit.elements])
        self.metering = {f"sensor:{role}" for role in (*self.meters, f"{name}.power") if role in plant.points}
        self.own_meters = self.meters or (plant.meters if len(plant.substation.circuits) == 1 else [])
        """The flow sensors that see this circuit's water and no other's."""
        self.has_bypass = bool(design.bypassed_elements(circuit))
        seasons = plant.substation.design_seasons
        self.design_flows = {season: design.circuit_flow(plant.substation, circuit, season) for season in seasons}
        self.rated_flow = max((flow for flow in self.design_flows.values() if flow), default=None)
        self.rated_load = max((load for s in seasons if (load := in_season(circuit.load, s))), default=None)
        feeds = [in_season(circuit.secondary.return_temperature, s) for s in seasons] if circuit.secondary else []
        self.is_hot_water = circuit.mean_load is not None or any(t is not None and t < _COLD_FEED for t in feeds)
        self.loads = plant.learnt.loads(name)

        self._names = {
            quantity: f"{owner}.{quantity}"
            for owner, quantities in (
                (self.subject, ("position", "kv", "dp")),
                (self.subject if self.has_bypass else name, ("flow",)),
                (name, ("power", "return_temperature")),
                (f"sensor:{name}", ("setpoint", "supply_temperature")),
                (f"sensor:{name}", ("secondary_supply_temperature", "secondary_return_temperature")),
            )
            for quantity in quantities
        }
        self._own_seat, self._branch_kv = f"shut:{self.subject}", f"{name}.kv"
        self._position_lag, self._flow_lag = Lag(_SETTLING + plant.meter_delay), Lag(_SETTLING + plant.meter_delay)
        self._shut_since: float | None = None
        self._last_position: float | None = None

        self.position: Estimate | None = None
        self.flow: Estimate | None = None
        """Found without any valve's curve, and without taking its own valve for tight."""
        self.kv: Estimate | None = None
        self.kv_is_branch = False
        """Whether `kv`, which goes with `position`, is the whole circuit's because the valve's own cannot be had."""
        self.steady = False
        self.shut_for: float | None = None
        self.flows: bool | None = None
        """Whether more than a trickle of primary water passes. None where nothing shows it."""

    def senses(self, quantity: str) -> bool:
        return f"{self.name}.{quantity}" in self.plant.points

    def look(self, estimates: Estimates) -> None:
        names, clock = self._names, self.plant.clock
        position = self.position = estimates.get(names["position"]) if self.has_stroke else None
        flow = found_without(estimates, names["flow"], "curve:")
        if flow is not None and self._own_seat in estimates.sources(names["flow"]):
            flow = None
        self.flow, self.steady, self.shut_for, self.kv = flow, True, None, None
        if position is None:
            self._shut_since = None
        else:
            stroke = position.value
            lagging = abs(stroke - self._position_lag.follow(stroke, clock))
            # Rows far apart show no movement as such, but one that follows a large change may be caught in it.
            jump = 0.0 if self._last_position is None else abs(stroke - self._last_position)
            self.steady, self._last_position = lagging < 2.0 and jump < 15.0, stroke
            if stroke > SHUT:
                self._shut_since = None
            elif self._shut_since is None:
                self._shut_since = clock
        if self._shut_since is not None:
            self.shut_for = clock - self._shut_since
        self.flows = self._flows(estimates)
        if flow is not None:
            self.steady &= _has_settled(flow, self._flow_lag, clock)
            if position is not None:
                self.kv_is_branch = not (self.has_bypass or estimates.sources(names["kv"]))
                self.kv = estimates.get(self._branch_kv if self.kv_is_branch else names["kv"])

    def kv_or_none_passing(self, estimates: Estimates) -> Estimate | None:
        """The Kv or, where a clear Δp drives no flow through an open valve, zero and the most that it could be."""
        if self.kv is not None or self.flow is None or self.flow.low > self.flow.uncertainty:
            return self.kv
        dp = self.driving_dp(estimates) if self.in_season(estimates) else None
        if dp is None or dp.low < max(2 * dp.uncertainty, _CLEAR_DP):
            return None
        unseen = max(self.flow.high, _TRICKLE * (self.full_flow or 0.0))
        return Estimate(0.0, 10 * unseen / sqrt(dp.low))

    def kv_follows_command(self, estimates: Estimates) -> bool:
        """Whether the Kv fits the command and not the position, whose reading is then the thing that is wrong."""
        command = estimates.value(f"sensor:{self.subject}.command")
        if command is None or self.valve is None or self.position is None or self.flow is None:
            return False
        if self.kv is None or self.kv_is_branch:
            return command < 10.0 and self.position.value > 30.0 and not self.flows
        told, read = (design.expected_kv(self.valve, stroke / 100) for stroke in (command, self.position.value))
        if not (told and read) or abs(command - self.position.value) < 3.0:
            return False
        return abs(log(self.kv.value / told)) < min(0.15, 0.5 * abs(log(self.kv.value / read)))

    def in_season(self, estimates: Estimates) -> bool:
        return self.design_flows.get(estimates.season) != 0.0

    @property
    def full_flow(self) -> float | None:
        """The design flow or, with none, the most that has been seen."""
        return self.rated_flow or self.loads.peak_flow or None

    def power(self, estimates: Estimates) -> Estimate | None:
        return found_without(estimates, self._names["power"], "curve:")

    def _flows(self, estimates: Estimates) -> bool | None:
        if self.flow is not None:
            return self.flow.low > _TRICKLE * (self.full_flow or 0.0)
        if (power := self.power(estimates)) is not None:
            return power.low > 2 * _TRICKLE * (self.rated_load or self.loads.peak_power)
        return False if self.shut_for is not None else None

    def driving_dp(self, estimates: Estimates) -> Estimate | None:
        """The Δp over the valve, or else the nearest one around it, which cannot be less."""
        for name in (self._names["dp"], f"{self.name}.dp", "controlled_dp", "available_dp"):
            if (dp := found_without(estimates, name, "curve:")) is not None:
                return dp
        return None

    def flow_by_curve(self, estimates: Estimates) -> float | None:
        """About what the valve should pass, by its catalogue curve."""
        dp = found_without(estimates, self._names["dp"], "curve:")
        kv = design.expected_kv(self.valve, self.position.value / 100) if self.valve and self.position else None
        density = design.supply_density(self.plant.substation, estimates.season)
        return None if kv is None or dp is None else kv * sqrt(max(dp.value, 0.0) * 10 / density)

    def supply_temperature(self, estimates: Estimates) -> Estimate | None:
        own = estimates.get(self._names["supply_temperature"])
        return own or found_without(estimates, "supply_temperature", "assumed:")

    def return_temperature(self, estimates: Estimates) -> Estimate | None:
        return found_without(estimates, self._names["return_temperature"], "assumed:")

    def secondary_supply(self, estimates: Estimates) -> Estimate | None:
        return estimates.get(self._names["secondary_supply_temperature"])

    def secondary_return(self, estimates: Estimates) -> Estimate | None:
        return estimates.get(self._names["secondary_return_temperature"])

    def target(self, estimates: Estimates) -> Estimate | None:
        """The setpoint. Hot water's design temperature stands in for one, loosely: it is often set lower."""
        if self.senses("setpoint"):
            setpoint = estimates.get(self._names["setpoint"])
            return setpoint and Estimate(setpoint.value, 0.0)
        secondary = self.circuit.secondary if self.is_hot_water else None
        stated = in_season(secondary.supply_temperature, estimates.season) if secondary else None
        return None if stated is None else Estimate(stated, 6.0)

    def shortfall(self, estimates: Estimates) -> Estimate | None:
        """How many kelvin the secondary supply is under its target."""
        supply, target = self.secondary_supply(estimates), self.target(estimates)
        if supply is None or target is None:
            return None
        return Estimate(target.value - supply.value, target.uncertainty + supply.uncertainty)
