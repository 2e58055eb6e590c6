"""What is known of a substation at one moment."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Literal, NamedTuple, Protocol

from gateway.readings import Instant

Basis = Literal["measured", "inferred"]


class Estimate(NamedTuple):
    """A value and its 95 % half-width."""

    value: float
    uncertainty: float

    @property
    def low(self) -> float:
        return self.value - self.uncertainty

    @property
    def high(self) -> float:
        return self.value + self.uncertainty


class Estimates(Protocol):
    """An immutable snapshot. Names are `subject.quantity`; the substation's own go bare.

    Beside the published `names`, `get` answers for these working values:
      sensor:ROLE                      any trusted sensor, in the units used inside: `sensor:heating.setpoint`
      ELEMENT.inlet_pressure, .outlet_pressure, .vapour_pressure (kPa abs), .temperature
      VALVE.choked_dp, .cavitation_onset, and the same of the REGULATOR
      REGULATOR.setpoint, .flow_limit  the settings taken to be in force
      ELEMENT.dp_expected              a fixed element's drop by the sheet, at the present flow
      CIRCUIT.rest_dp, .rest_dp_expected   the circuit less its valve: as found apart from the sheet, and by the sheet
      flow_imbalance                   main meter less those circuits' that have one, m3/h at supply temperature
    """

    substation: str
    time: Instant
    season: str
    setting_season: str
    """The season whose setpoint and flow limit the regulator seems to be set to."""
    names: Sequence[str]
    """The published values; the same object for as long as the site file stands."""
    design: Mapping[str, float]
    """The season's sheet."""

    def get(self, name: str) -> Estimate | None:
        """None where it is unknown, or no value of this substation."""

    def value(self, name: str) -> float | None:
        """As `get`, without the cost of working out the uncertainty."""

    def basis(self, name: str) -> Basis: ...

    def reason(self, name: str) -> str | None:
        """Why it is unknown."""

    def sources(self, name: str) -> frozenset[str]:
        """What it rests on: `sensor:ROLE`, `sheet:ELEMENT`, `curve:VALVE`, `shut:VALVE`, `assumed:…`, `setting:…`."""

    def known(self) -> Iterator[tuple[str, float, float]]:
        """Name, value and uncertainty of each published value that is known."""

    def as_json(self) -> dict[str, Any]:
        """`{"name", "time", "season", "values": {NAME: {value, unit, uncertainty, basis, design | reason}}}`."""
