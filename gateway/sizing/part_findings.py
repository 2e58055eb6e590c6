"""The checks that any single part must pass: velocity, ratings and cavitation."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from gateway.hydraulics.water import ATMOSPHERE
from gateway.site.alarm_rules import Severity
from gateway.site.plant import Element
from gateway.sizing.paper import UNKNOWN, given
from gateway.sizing.standard import QUIET_VELOCITY, UTMOST_VELOCITY, quiet_dn

CAVITATION_REMEDY = (
    "Move it to the return if it is on the supply, lower its inlet pressure with an orifice or a second stage before "
    "it, or raise its outlet pressure with an orifice or a perforated plate after it."
)


class Flaw(NamedTuple):
    kind: str
    message: str
    figure: float
    limit: float
    unit: str
    remedy: str
    severity: Severity = "warning"


class Part(NamedTuple):
    """One subject's figures. An unknown one is NaN, so that no comparison with it holds."""

    subject: str
    figures: Mapping[str, float]

    def __call__(self, quantity: str) -> float:
        return self.figures.get(f"{self.subject}.{quantity}" if self.subject else quantity, UNKNOWN)


def velocity(speed: float, flow: float) -> Iterator[Flaw]:
    if speed > QUIET_VELOCITY:
        too_fast = speed > UTMOST_VELOCITY
        limit = UTMOST_VELOCITY if too_fast else QUIET_VELOCITY
        message = (
            f"The water runs at {speed:.2f} m/s, over the {limit:g} m/s {'allowed' if too_fast else 'that is quiet'}."
        )
        dn = quiet_dn(flow)
        remedy = f"Choose a larger bore: DN{dn} carries {flow:.3g} m³/h quietly." if dn else "Choose a larger bore."
        yield Flaw("velocity_high", message, speed, limit, "m/s", remedy, "critical" if too_fast else "warning")


def ratings(element: Element, part: Part, supply_pressure: float | None) -> Iterator[Flaw]:
    """Any part may come to stand at the supply's pressure, and a valve at the whole Δp when shut."""
    gauge, temperature = given(supply_pressure) - ATMOSPHERE, part("temperature")
    dp = part("dp") if math.isnan(part("shut_dp")) else part("shut_dp")
    dp_words = "The Δp over it when shut" if element.throttles else "The Δp over it"
    lower_dp = "or lower the Δp with a regulator or a second stage before it"
    for what, figure, rating, limit, unit, remedy in (
        ("The supply pressure", gauge, "PN", 100 * given(element.pn), "kPa g", "Choose a higher pressure class."),
        ("The water", temperature, "highest temperature", given(element.max_temperature), "°C",
         "Choose a part made for this temperature, or move it to the return."),
        (dp_words, dp, "body's limit", given(element.max_dp), "kPa", f"Choose a stronger body, {lower_dp}."),
        (dp_words, dp, "actuator's limit", given(element.actuator_max_dp), "kPa",
         f"Choose a stronger actuator or a pressure-balanced valve, {lower_dp}."),
    ):  # fmt: skip
        if figure > limit + 1e-6:
            message = f"{what} is {figure:.4g} {unit}, over its {rating} of {limit:.4g} {unit}."
            yield Flaw("rating_exceeded", message, figure, limit, unit, remedy, "critical")
    if temperature < (lowest := given(element.min_temperature)):
        message = f"The water is {temperature:.4g} °C, under its lowest temperature of {lowest:.4g} °C."
        remedy = "Choose a part made for this temperature."
        yield Flaw("rating_exceeded", message, temperature, lowest, "°C", remedy, "critical")


def cavitation(part: Part, available_dp: float) -> Iterator[Flaw]:
    """Only the worst of flashing, choked flow and cavitation."""
    dp, outlet, vapour = part("dp"), part("outlet_pressure"), part("vapour_pressure")
    remedy = CAVITATION_REMEDY
    if 0 < (limit := part("cavitation_dp_limit")) < available_dp:
        remedy += f" It starts when the network gives {limit:.0f} kPa."
    if outlet < vapour:
        message = (
            f"The water flashes: its pressure falls to {outlet:.0f} kPa abs, under the vapour pressure of "
            f"{vapour:.0f} kPa abs at {part('temperature'):.0f} °C."
        )
        remedy = (
            "Throttle where the water is cooler and the pressure higher: move it to the return if it is on the "
            "supply, or ask the utility for a higher static pressure."
        )
        yield Flaw("cavitation", message, outlet, vapour, "kPa abs", remedy, "critical")
    elif dp > (choked := part("choked_dp")):
        message = f"The flow is choked: it drops {dp:.0f} kPa, and the flow stops growing at {choked:.0f} kPa."
        yield Flaw("cavitation", message, dp, choked, "kPa", remedy, "critical")
    elif dp > (onset := part("cavitation_onset")):
        message = f"It cavitates: it drops {dp:.0f} kPa, and cavitation starts at {onset:.0f} kPa."
        yield Flaw("cavitation", message, dp, onset, "kPa", remedy, "critical")
