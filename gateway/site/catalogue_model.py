"""A catalogue of regulators or control valves: the parts, and the maker's rules for choosing among them."""

import re
from enum import StrEnum
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from gateway.site.plant import Characteristic, DpRange, Factor, Rangeability
from gateway.site.quantities import (
    DesignFlow,
    Diameter,
    Flow,
    Fraction,
    Kv,
    Positive,
    PressureDifference,
    PressureRating,
    Section,
    Temperature,
)

PLACEHOLDER = re.compile(r"\{(\w+)\}")
Mounting = Literal["supply", "return"]
Connection = Literal["threaded", "flanged", "welded"]


def _by_volume(flow: Flow) -> Flow:
    if flow.is_mass:
        raise ValueError("a catalogue gives flows as volumes, such as m3/h")
    return flow


VolumeFlow = Annotated[DesignFlow, AfterValidator(_by_volume)]


class Function(StrEnum):
    """What a series does."""

    DP = "dp"
    FLOW = "flow"
    DOWNSTREAM_PRESSURE = "downstream_pressure"
    UPSTREAM_PRESSURE = "upstream_pressure"
    BYPASS_DP = "bypass_dp"
    TWO_PORT = "two_port"
    THREE_PORT = "three_port"
    ROTARY = "rotary"
    STEAM = "steam"


class Spring(Section):
    range: DpRange
    """Equal ends for a fixed setpoint."""
    code: str = ""
    """Its part of the order code."""
    max_dp: PressureDifference | None = None
    """Where this spring lowers the valve's limit."""


class Size(Section):
    kvs: Kv
    dn: Diameter | None = None
    """Left out where the series lists `diameters` to choose from."""
    connection: Connection | None = None
    """Where the Kvs depends on it."""
    code: str = ""
    """Its part of the order code."""
    z: Factor | None = None
    max_dp: PressureDifference | None = None
    springs: list[Spring] | None = None
    """In place of the series' own."""
    least_flow: VolumeFlow | None = None
    nominal_flow: VolumeFlow | None = None
    most_flow: VolumeFlow | None = None
    most_flow_by_setpoint: list[tuple[Positive, Positive]] = Field(default_factory=list)
    """Rows of [setpoint in kPa, flow in m³/h], rising."""

    @model_validator(mode="after")
    def _rows_rise(self) -> Self:
        if any(row[0] <= before[0] for before, row in pairwise(self.most_flow_by_setpoint)):
            raise ValueError("the setpoints of most_flow_by_setpoint must rise from row to row")
        return self


class Limiter(Section):
    """A flow limiter that works by a fixed Δp."""

    dp: list[PressureDifference] = Field(min_length=1)
    """The drops it is made for; the first is the default."""
    optional: bool = False
    settable: tuple[Fraction, Fraction] | None = None
    """The flows it can be set to, as shares of 0.1·Kvs·√Δp of the limiter."""


class Rules(Section):
    """The maker's rules for selection."""

    max_opening: Factor | None = None
    """Kv/Kvs at most."""
    least_reserve: Positive = 1.0
    """Kvs/Kv at least; another way to give `max_opening`."""
    most_reserve: Positive | None = None
    """Kvs/Kv over which to warn."""
    spring: Literal["lower_half", "lowest"] = "lower_half"
    """Of the springs that fit, take one with the setpoint in its lower half, or the lowest."""
    spring_tolerance: Fraction = 0.0
    """How far the ends of a spring's range may be off."""
    least_available_per_setpoint: Positive | None = None
    """The available Δp should be more than this many times the setpoint."""
    on_supply_above: PressureDifference | None = None
    """The drop over which the regulator belongs on the supply."""

    @property
    def reserve(self) -> float:
        return max(self.least_reserve, 1 / (self.max_opening or 1.0))


class Series(Section):
    name: str
    function: Function
    description: str = ""
    mounting: Mounting | None = None
    """Left out if it goes in either line."""
    sizes: list[Size] = Field(min_length=1)
    diameters: list[Diameter] = Field(default_factory=list)
    """For sizes that give no `dn`."""
    pn: PressureRating | None = None
    min_temperature: Temperature | None = None
    max_temperature: Temperature | None = None
    max_dp: PressureDifference | None = None
    z: Factor | None = None
    fl: Factor | None = None
    leakage: Fraction | None = None
    rangeability: Rangeability | None = None
    characteristic: Literal["linear"] | Characteristic | None = None
    springs: list[Spring] = Field(default_factory=list)
    limiter: Limiter | None = None
    handwheel: bool = False
    """It limits flow by a Kvs set on its handwheel."""
    rules: Rules = Rules()
    order_code: str | None = None
    """A pattern with `{dn}`, `{size}`, `{spring}` and the names of `options`."""
    options: dict[str, Annotated[dict[str, str], Field(min_length=1)]] = Field(default_factory=dict)
    """For each option, the code of each choice; the first is the default."""

    @model_validator(mode="after")
    def _order_code_can_be_filled(self) -> Self:
        for name in PLACEHOLDER.findall(self.order_code or ""):
            if name not in ("dn", "size", "spring", *self.options):
                raise ValueError(f"order_code has {{{name}}}, which is not dn, size, spring or one of the options")
        return self

    def springs_of(self, size: Size) -> list[Spring]:
        return self.springs if size.springs is None else size.springs

    def model_name(self, size: Size, dn: float | None = None) -> str:
        """As `model:` takes it in a site file."""
        dn = size.dn or dn
        return f"{self.name}{f' DN{dn:g}' if dn else ''} Kvs {size.kvs:g}"

    def code_for(self, size: Size, spring: Spring | None, choices: dict[str, str]) -> str | None:
        if self.order_code is None:
            return None
        parts = {name: codes[choices.get(name) or next(iter(codes))] for name, codes in self.options.items()}
        parts.update(dn=f"{size.dn:g}" if size.dn else "", size=size.code, spring=spring.code if spring else "")
        return PLACEHOLDER.sub(lambda match: parts[match[1]], self.order_code)


class Catalogue(Section):
    maker: str
    source: str
    """Where the figures come from."""
    generic: bool = False
    """The sizes are a standard series and not the maker's own list."""
    series: list[Series] = Field(min_length=1)
