# Two valves in parallel, a small one and then a large one, behind a Δp regulator without a limiter on the supply.
# One signal runs over the whole sequence.
version: 1
name: paired-valves

devices:
  plc:
    url: modbus+tcp://127.0.0.1:5034
    points:
      supply_pressure: {input: 0, type: float32, order: CDAB, unit: MPa g, accuracy: 4 kPa}
      return_pressure: {input: 2, type: float32, order: CDAB, unit: MPa g, accuracy: 4 kPa}
      controlled_dp: {input: 4, type: float32, order: CDAB, unit: kPa, accuracy: 0.6 kPa}
      flow: {input: 6, type: float32, order: CDAB, unit: m3/h, accuracy: 2 % of reading}
      supply: {input: 8, type: int16, scale: 0.1, unit: °C}
      return: {input: 9, type: int16, scale: 0.1, unit: °C}
      outdoor: {input: 10, type: int16, scale: 0.1, unit: °C}
      heating_supply: {input: 11, type: int16, scale: 0.1, unit: °C}
      heating_return: {input: 12, type: int16, scale: 0.1, unit: °C}
      heating_setpoint: {input: 13, type: int16, scale: 0.1, unit: °C}
      command: {input: 14, scale: 0.1, unit: "%"}
      position: {input: 15, scale: 0.1, unit: "%", accuracy: 1 %}

substations:
  hospital:
    seasons:
      all_year:
        supply_temperature: 130 °C
        return_temperature: 65 °C
        available_dp: 180 kPa
        min_supply_pressure: 1.2 MPa g

    sensors:
      supply_pressure: plc.supply_pressure
      return_pressure: plc.return_pressure
      controlled_dp: plc.controlled_dp
      supply_temperature: plc.supply
      return_temperature: plc.return
      outdoor_temperature: plc.outdoor

    supply_line:
      - {name: strainer, kind: strainer, kv: 80, dn: 65, max_temperature: 150 °C}
      - {name: regulator, kind: dp_regulator, kvs: 20, dn: 50, pn: 25, z: 0.5, fl: 0.9, setpoint: 65 kPa}

    circuits:
      heating:
        load: 900 kW
        secondary: {supply_temperature: 80 °C, return_temperature: 60 °C}
        sensors:
          secondary_supply_temperature: plc.heating_supply
          secondary_return_temperature: plc.heating_return
          setpoint: plc.heating_setpoint
        elements:
          - name: valves
            kind: control_valve
            kvs: 4
            dn: 40
            second_valve: {kvs: 16, dn: 40, opens_from: 40 %}
            z: 0.5
            characteristic: linear
            leakage: 0.05 %
            sensors: {position: plc.position, command: plc.command}
          - {name: exchanger, kind: exchanger, dp: 14 kPa}

    return_line:
      - {name: meter, kind: meter, kv: 63, dn: 50, sensors: {flow: plc.flow}}
      - {name: regulator_tap, kind: impulse_tap}
