# A Δp regulator without a limiter on the return, and valves after their exchangers, where the water is cool.
# Richly instrumented: every circuit has a meter and every valve a Δp sensor, so each Kv is measured.
version: 1
name: return-regulator

devices:
  plc:
    url: modbus+tcp://127.0.0.1:5031
    every: 2 s
    points:
      supply_pressure: {holding: 0, type: float32, unit: bar g, accuracy: 0.02 bar}
      return_pressure: {holding: 2, type: float32, unit: bar g, accuracy: 0.02 bar}
      controlled_dp: {holding: 4, type: float32, unit: kPa, accuracy: 0.4 kPa}
      strainer_dp: {holding: 6, type: float32, unit: kPa, accuracy: 0.1 kPa}
      heating_valve_dp: {holding: 8, type: float32, unit: kPa, accuracy: 0.4 kPa}
      heating_exchanger_dp: {holding: 10, type: float32, unit: kPa, accuracy: 0.2 kPa}
      hot_water_valve_dp: {holding: 12, type: float32, unit: kPa, accuracy: 0.4 kPa}
      outdoor: {holding: 14, type: int16, scale: 0.1, unit: °C, invalid: [32767]}
      heating_supply: {holding: 15, type: int16, scale: 0.1, unit: °C, invalid: [32767]}
      heating_return: {holding: 16, type: int16, scale: 0.1, unit: °C, invalid: [32767]}
      heating_setpoint: {holding: 17, type: int16, scale: 0.1, unit: °C}
      heating_command: {holding: 18, scale: 0.1, unit: "%"}
      heating_position: {holding: 19, scale: 0.1, unit: "%", accuracy: 1 %}
      hot_water_supply: {holding: 20, type: int16, scale: 0.1, unit: °C, invalid: [32767]}
      hot_water_feed: {holding: 21, type: int16, scale: 0.1, unit: °C, invalid: [32767]}
      hot_water_setpoint: {holding: 22, type: int16, scale: 0.1, unit: °C}
      hot_water_command: {holding: 23, scale: 0.1, unit: "%"}
      hot_water_position: {holding: 24, scale: 0.1, unit: "%", accuracy: 1 %}

  main_meter:
    url: modbus+tcp://127.0.0.1:5031
    unit_id: 2
    every: 2 s
    points: &heat_meter       # these meters give mass flow
      flow: {input: 0, type: float32, unit: t/h, accuracy: 2 % of reading}
      supply: {input: 2, type: float32, unit: °C, accuracy: 0.3 K}
      return: {input: 4, type: float32, unit: °C, accuracy: 0.3 K}
  heating_meter: {url: "modbus+tcp://127.0.0.1:5031", unit_id: 3, every: 2 s, points: *heat_meter}
  hot_water_meter: {url: "modbus+tcp://127.0.0.1:5031", unit_id: 4, every: 2 s, points: *heat_meter}

substations:
  school:
    seasons:
      winter:
        starts: "10-01"
        supply_temperature: 120 °C
        return_temperature: 55 °C
        available_dp: 130 kPa
        min_supply_pressure: 9 bar g
      summer:
        starts: "05-01"
        supply_temperature: 70 °C
        return_temperature: 30 °C
        available_dp: 110 kPa
        min_supply_pressure: 9 bar g

    sensors:
      supply_pressure: plc.supply_pressure
      return_pressure: plc.return_pressure
      controlled_dp: plc.controlled_dp
      supply_temperature: main_meter.supply
      return_temperature: main_meter.return
      outdoor_temperature: plc.outdoor

    supply_line:
      - {name: strainer, kind: strainer, kv: 32, dn: 40, sensors: {dp: plc.strainer_dp}}
      - {name: regulator_tap, kind: impulse_tap}   # the regulator holds its Δp from here to its own inlet

    circuits:
      heating:
        load: {winter: 220 kW}
        secondary: {supply_temperature: 70 °C, return_temperature: 50 °C}
        sensors:
          return_temperature: heating_meter.return
          secondary_supply_temperature: plc.heating_supply
          secondary_return_temperature: plc.heating_return
          setpoint: plc.heating_setpoint
        elements:
          - {name: exchanger, kind: exchanger, dp: 9 kPa, sensors: {dp: plc.heating_exchanger_dp}}
          - name: valve
            kind: control_valve
            kvs: 6.3
            dn: 25
            z: 0.5
            characteristic: {equal_percentage: 3.5}
            leakage: 0.05 %
            sensors: {position: plc.heating_position, command: plc.heating_command, dp: plc.heating_valve_dp}
          - {name: meter, kind: meter, kv: 16, dn: 25, sensors: {flow: heating_meter.flow}}

      hot_water:
        load: 90 kW
        mean_load: 30 kW
        secondary: {supply_temperature: 55 °C, return_temperature: 10 °C}
        sensors:
          return_temperature: hot_water_meter.return
          secondary_supply_temperature: plc.hot_water_supply
          secondary_return_temperature: plc.hot_water_feed
          setpoint: plc.hot_water_setpoint
        elements:
          - {name: exchanger, kind: exchanger, kv: 7}
          - name: valve
            kind: control_valve
            kvs: 3.2
            dn: 20
            z: 0.5
            characteristic: {equal_percentage: 3.5}
            leakage: 0.05 %
            travel_time: 30 s
            sensors: {position: plc.hot_water_position, command: plc.hot_water_command, dp: plc.hot_water_valve_dp}
          - {name: meter, kind: meter, kv: 16, dn: 25, sensors: {flow: hot_water_meter.flow}}

    return_line:
      - {name: main_meter, kind: meter, kv: 25, dn: 32, sensors: {flow: main_meter.flow}}
      - {name: regulator, kind: dp_regulator, kvs: 6.3, dn: 25, pn: 25, z: 0.55, setpoint: {winter: 45 kPa, summer: 52 kPa}}
      - {name: return_shutoff, kv: 60, dn: 40}
