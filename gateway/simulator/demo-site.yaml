# The demo's site: the reference substation, held in winter, with alarm delays of seconds.
version: 1
name: demo

api: {listen: "$listen"}
storage: {path: kvwatch-data, every: 5 s}

alarms:
  cavitation: &at_once {on_delay: 3 s, off_delay: 5 s}
  device_offline: *at_once
  sensor_fault: *at_once
  available_dp_high: *at_once
  valve_kv_low: *at_once
  resistance_high: *at_once

devices:
  plc:
    url: modbus+tcp://127.0.0.1:$modbus_port
    every: 1 s
    timeout: 1 s
    points:
      supply_pressure: {holding: 0, type: float32, unit: bar g, accuracy: 4 kPa}
      return_pressure: {holding: 2, type: float32, unit: bar g, accuracy: 4 kPa}
      controlled_dp: {holding: 4, type: float32, unit: kPa, accuracy: 0.5 kPa}
      strainer_dp: {holding: 6, type: float32, unit: kPa, accuracy: 0.1 kPa}
      heating_valve_dp: {holding: 8, type: float32, unit: kPa, accuracy: 0.5 kPa}
      outdoor: {holding: 20, <<: &tenths {type: int16, scale: 0.1, unit: °C, invalid: [32767]}}
      heating_supply: {holding: 21, <<: *tenths}
      heating_return: {holding: 22, <<: *tenths}
      heating_setpoint: {holding: 23, type: int16, scale: 0.1, unit: °C}
      heating_command: {holding: 24, scale: 0.1, unit: "%"}
      heating_position: {holding: 25, scale: 0.1, unit: "%", accuracy: 1 %}
      hot_water_supply: {holding: 26, <<: *tenths}
      hot_water_position: {holding: 27, scale: 0.1, unit: "%", accuracy: 1 %}
  main_meter: &meter
    url: modbus+tcp://127.0.0.1:$modbus_port
    unit_id: 2
    every: 1 s
    points:
      flow: {input: 0, type: float32, order: CDAB, unit: l/h, accuracy: 2 % of reading}
      supply: {input: 2, type: float32, order: CDAB, unit: °C, accuracy: 0.3 K}
      return: {input: 4, type: float32, order: CDAB, unit: °C, accuracy: 0.3 K}
  heating_meter: {<<: *meter, unit_id: 3}
  air_handler:
    url: bacnet://127.0.0.1:$bacnet_port
    every: 1 s
    points:
      position: {object: "ai:1", unit: "%", accuracy: 1 %}
      flow: {object: "ai:2", unit: m3/h, accuracy: 2 % of reading}
      return: {object: "ai:3", unit: °C, accuracy: 0.3 K}

substations:
  poznan:
    season: winter
    seasons:
      winter: {starts: "09-15", supply_temperature: 125 °C, return_temperature: 60 °C, available_dp: 75 kPa,
               min_supply_pressure: 1.03 MPa abs, flow: 1.55 m3/h}
      summer: {starts: "05-15", supply_temperature: 70 °C, return_temperature: 25 °C, available_dp: 95 kPa,
               min_supply_pressure: 1.03 MPa abs, flow: 0.78 m3/h}
    sensors: {supply_pressure: plc.supply_pressure, return_pressure: plc.return_pressure,
              controlled_dp: plc.controlled_dp, supply_temperature: main_meter.supply,
              return_temperature: main_meter.return, outdoor_temperature: plc.outdoor}
    supply_line:
      - {name: supply_shutoff, kv: 105, dn: 50}
      - {name: strainer, kind: strainer, kv: 20, dn: 32, sensors: {dp: plc.strainer_dp}}
      - {name: supply_pipework, dp: &pipework {winter: 0.025 kPa, summer: 0.005 kPa}}
      - {name: regulator, kind: dp_regulator, kvs: 4, dn: 15, pn: 25, z: 0.6, limiter_dp: 20 kPa,
         setpoint: {winter: 34 kPa, summer: 31 kPa}, flow_limit: {winter: 1.6 m3/h, summer: 0.8 m3/h}}
    circuits:
      heating:
        load: {winter: 75 kW}
        flow: {winter: 1.06 m3/h}
        secondary: &radiators {supply_temperature: 75 °C, return_temperature: 55 °C}
        sensors: {return_temperature: heating_meter.return, secondary_supply_temperature: plc.heating_supply,
                  secondary_return_temperature: plc.heating_return, setpoint: plc.heating_setpoint}
        elements:
          - {name: shutoffs, kv: 26, dn: 25, count: 2}
          - <<: &valve {name: valve, kind: control_valve, dn: 15, z: 0.5, leakage: 0.05 %,
                        characteristic: {equal_percentage: 3.3}}
            kvs: 2.5
            sensors: {position: plc.heating_position, command: plc.heating_command, dp: plc.heating_valve_dp}
          - {name: exchanger, kind: exchanger, dp: 2.10 kPa, dn: 25}
          - {name: meter, kind: meter, kv: 3.2, dn: 15, sensors: {flow: heating_meter.flow}}
          - {name: pipework, dp: 0.62 kPa}
      air_handling:
        load: {winter: 25 kW}
        flow: {winter: 0.35 m3/h}
        secondary: *radiators
        sensors: {return_temperature: air_handler.return}
        elements:
          - {name: shutoffs, kv: 14, dn: 20, count: 2}
          - {<<: *valve, kvs: 1, sensors: {position: air_handler.position}}
          - {name: exchanger, kind: exchanger, dp: 3.60 kPa, dn: 20}
          - {name: meter, kind: meter, kv: 3.2, dn: 15, sensors: {flow: air_handler.flow}}
          - {name: pipework, dp: 0.21 kPa}
      hot_water:
        load: 40 kW
        mean_load: 10 kW
        flow: {winter: 0.56 m3/h, summer: 0.78 m3/h}
        secondary: {supply_temperature: 60 °C, return_temperature: 8 °C}
        sensors: {secondary_supply_temperature: plc.hot_water_supply}
        elements:
          - {name: inlet_shutoff, kv: 26, dn: 25}
          - {<<: *valve, kvs: 1.6, sensors: {position: plc.hot_water_position}}
          - {name: exchanger, kind: exchanger, dp: 5.30 kPa, dn: 25}
          - {name: outlet_shutoff, kv: 26, dn: 25}
          - {name: pipework, dp: {winter: 0.21 kPa, summer: 0.44 kPa}}
    return_line:
      - {name: main_meter, kind: meter, kv: 13.4, dn: 20, sensors: {flow: main_meter.flow}}
      - {name: regulator_tap, kind: impulse_tap}
      - {name: return_pipework, dp: *pipework}
      - {name: return_shutoff, kv: 105, dn: 50}
