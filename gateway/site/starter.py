"""The site file that `kvwatch init` writes: a soundly sized substation, so that only the user's figures can fail."""

import json
from typing import NamedTuple


class _Circuit(NamedTuple):
    name: str
    load: str
    secondary: tuple[int, int]
    kvs: float
    exchanger_dp: int


_CIRCUITS = (
    _Circuit("heating", "{winter: 80 kW}      # a season left out means that it is off then", (70, 50), 2.5, 5),
    _Circuit("hot_water", "40 kW", (55, 10), 1.6, 5),
    _Circuit("air_handling", "{winter: 30 kW}", (70, 50), 1, 5),
)
MOST_CIRCUITS = len(_CIRCUITS)

_SITE = """\
# A kvwatch site file. Every figure is an example: put in your own, and delete what you do not know or have.
# `kvwatch check` says what can be worked out from the rest. Quantities carry their units.
version: 1
name: {name}

devices:
  controller:
    url: modbus+tcp://127.0.0.1:5020    # your controller; `kvwatch probe URL` shows what it answers
    unit_id: 1
    every: 5 s
    points:                             # addresses are zero-based; a pressure says g or abs
      supply_pressure: {{holding: 0, scale: 0.01, unit: bar g}}
      return_pressure: {{holding: 1, scale: 0.01, unit: bar g}}
      controlled_dp: {{holding: 2, scale: 0.1, unit: kPa}}
      supply: {{holding: 3, type: int16, scale: 0.1, unit: °C}}
      return: {{holding: 4, type: int16, scale: 0.1, unit: °C}}
      flow: {{holding: 5, unit: l/h, accuracy: 2 % of reading}}
{points}
substations:
  {name}:
    seasons:                            # from the utility's conditions of connection
      winter:
        starts: "09-15"
        supply_temperature: 120 °C
        return_temperature: 60 °C
        available_dp: 90 kPa
        min_supply_pressure: 8 bar g
      summer:
        starts: "05-15"
        supply_temperature: 70 °C
        return_temperature: 25 °C
        available_dp: 70 kPa
        min_supply_pressure: 8 bar g

    sensors:                            # each names a device.point above
      supply_pressure: controller.supply_pressure
      return_pressure: controller.return_pressure
      controlled_dp: controller.controlled_dp
      supply_temperature: controller.supply
      return_temperature: controller.return

    supply_line:                        # in flow order; a fixed part has a kv, or a dp at design flow
      - {{name: strainer, kind: strainer, kv: 20, dn: 32}}
      - {{name: regulator, kind: dp_regulator, kvs: {regulator_kvs}, dn: 20, z: 0.6, setpoint: 35 kPa}}

    circuits:                           # in parallel
{circuits}
    return_line:
      - {{name: meter, kind: meter, kv: 13, dn: 20, sensors: {{flow: controller.flow}}}}
"""
_POINTS = """\
      {name}_position: {{holding: {address}, scale: 0.1, unit: "%"}}
      {name}_supply: {{holding: {next_address}, type: int16, scale: 0.1, unit: °C}}
"""
_CIRCUIT = """\
      {name}:
        load: {load}
        secondary: {{supply_temperature: {secondary[0]} °C, return_temperature: {secondary[1]} °C}}
        sensors: {{secondary_supply_temperature: controller.{name}_supply}}
        elements:
          - name: valve
            kind: control_valve
            kvs: {kvs}
            dn: 15
            z: 0.5
            characteristic: {{equal_percentage: 3.3}}
            sensors: {{position: controller.{name}_position}}
          - {{name: exchanger, kind: exchanger, dp: {exchanger_dp} kPa}}
"""


def starter_site(circuits: int, name: str) -> str:
    chosen = _CIRCUITS[:circuits]
    return _SITE.format(
        name=json.dumps(name, ensure_ascii=False),
        regulator_kvs=(2.5, 4, 4)[circuits - 1],
        points="".join(
            _POINTS.format(name=circuit.name, address=6 + 2 * index, next_address=7 + 2 * index)
            for index, circuit in enumerate(chosen)
        ),
        circuits="\n".join(_CIRCUIT.format(**circuit._asdict()) for circuit in chosen),
    )
