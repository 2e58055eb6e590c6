# The reference substation: heating, air handling and hot water on a 125/60 °C network in Poznań.
# Loads, flows, Kv values and the regulator are from its sizing sheet. The devices, sensors, season
# dates, the names of the secondary parts and the control valves' curve, z and leakage are assumed.
version: 1
name: reference

api:
  listen: 127.0.0.1:8080

storage:
  path: kvwatch-data          # relative to this file
  every: 30 s

# influxdb:
#   url: http://127.0.0.1:8086
#   database: kvwatch         # 1.x; for 2.x and 3.x give bucket, org and token
#   token: ${INFLUX_TOKEN}
# mqtt:
#   url: mqtt://127.0.0.1:1883
# alarms:
#   cavitation: {on_delay: 30 s, off_delay: 2 min}

devices:
  plc:
    url: modbus+tcp://127.0.0.1:5020
    unit_id: 1
    every: 1 s
    timeout: 1 s
    points:                   # addresses are zero-based, as on the wire
      supply_pressure: {holding: 0, type: float32, unit: bar g, accuracy: 0.04 bar}
      return_pressure: {holding: 2, type: float32, unit: bar g, accuracy: 0.04 bar}
      controlled_dp: {holding: 4, type: float32, unit: kPa, accuracy: 0.5 kPa}
      strainer_dp: {holding: 6, type: float32, unit: kPa, accuracy: 0.1 kPa}
      heating_valve_dp: {holding: 8, type: float32, unit: kPa, accuracy: 0.5 kPa}
      outdoor: {holding: 20, type: int16, scale: 0.1, unit: °C, invalid: [32767]}
      heating_supply: {holding: 21, type: int16, scale: 0.1, unit: °C, invalid: [32767]}
      heating_return: {holding: 22, type: int16, scale: 0.1, unit: °C, invalid: [32767]}
      heating_setpoint: {holding: 23, type: int16, scale: 0.1, unit: °C}
      heating_command: {holding: 24, type: uint16, scale: 0.1, unit: "%"}
      heating_position: {holding: 25, type: uint16, scale: 0.1, unit: "%", accuracy: 1 %}
      hot_water_supply: {holding: 26, type: int16, scale: 0.1, unit: °C, invalid: [32767]}
      hot_water_position: {holding: 27, type: uint16, scale: 0.1, unit: "%", accuracy: 1 %}

  main_meter:
    url: modbus+tcp://127.0.0.1:5020
    unit_id: 2
    every: 1 s
    points: &heat_meter       # "of reading" is relative; a plain % is percentage points
      flow: {input: 0, type: float32, order: CDAB, unit: l/h, accuracy: 2 % of reading}
      supply: {input: 2, type: float32, order: CDAB, unit: °C, accuracy: 0.3 K}
      return: {input: 4, type: float32, order: CDAB, unit: °C, accuracy: 0.3 K}

  heating_meter:
    url: modbus+tcp://127.0.0.1:5020
    unit_id: 3
    every: 1 s
    points: *heat_meter

  air_handler:
    url: bacnet://127.0.0.1:47809
    every: 1 s
    points:
      position: {object: "analog-input:1", unit: "%", accuracy: 1 %}
      flow: {object: "analog-input:2", unit: m3/h, accuracy: 2 % of reading}
      return: {object: "analog-input:3", unit: °C, accuracy: 0.3 K}

substations:
  poznan:
    seasons:                  # any design figure below may be one value or one per season
      winter:
        starts: "09-15"
        supply_temperature: 125 °C
        return_temperature: 60 °C
        available_dp: 75 kPa
        min_supply_pressure: 1.03 MPa abs
        flow: 1.55 m3/h
      summer:
        starts: "05-15"
        supply_temperature: 70 °C
        return_temperature: 25 °C
        available_dp: 95 kPa
        min_supply_pressure: 1.03 MPa abs
        flow: 0.78 m3/h

    sensors:
      supply_pressure: plc.supply_pressure
      return_pressure: plc.return_pressure
      controlled_dp: plc.controlled_dp
      supply_temperature: main_meter.supply
      return_temperature: main_meter.return
      outdoor_temperature: plc.outdoor

    supply_line:              # in flow order, from the network to the circuits
      - {name: supply_shutoff, kv: 105, dn: 50}
      - {name: strainer, kind: strainer, kv: 20, dn: 32, sensors: {dp: plc.strainer_dp}}
      - {name: supply_pipework, dp: {winter: 0.025 kPa, summer: 0.005 kPa}}
      - name: regulator
        kind: dp_regulator
        kvs: 4
        dn: 15
        pn: 25
        z: 0.6
        limiter_dp: 20 kPa
        setpoint: {winter: 34 kPa, summer: 31 kPa}
        flow_limit: {winter: 1.6 m3/h, summer: 0.8 m3/h}

    circuits:                 # in parallel; each lists its elements in flow order
      heating:
        load: {winter: 75 kW}
        flow: {winter: 1.06 m3/h}
        secondary:            # the building's side; its flow follows from the load
          supply_temperature: 75 °C
          return_temperature: 55 °C
          installation_dp: 50 kPa
          elements:
            - {name: shutoffs, kv: 70, count: 2}
            - {name: strainer, kv: 20}
            - {name: exchanger, dp: 15.10 kPa}
            - {name: pipework, dp: 1.20 kPa}
        sensors:
          return_temperature: heating_meter.return
          secondary_supply_temperature: plc.heating_supply
          secondary_return_temperature: plc.heating_return
          setpoint: plc.heating_setpoint
        elements:
          - {name: shutoffs, kv: 26, dn: 25, count: 2}
          - name: valve
            kind: control_valve
            kvs: 2.5
            dn: 15
            z: 0.5
            characteristic: {equal_percentage: 3.3}
            leakage: 0.05 %
            sensors:
              position: plc.heating_position
              command: plc.heating_command
              dp: plc.heating_valve_dp
          - {name: exchanger, kind: exchanger, dp: 2.10 kPa, dn: 25}
          - {name: meter, kind: meter, kv: 3.2, dn: 15, sensors: {flow: heating_meter.flow}}
          - {name: pipework, dp: 0.62 kPa}

      air_handling:
        load: {winter: 25 kW}
        flow: {winter: 0.35 m3/h}
        secondary:
          supply_temperature: 75 °C
          return_temperature: 55 °C
          installation_dp: 40 kPa
          elements:
            - {name: shutoffs, kv: 45, count: 2}
            - {name: strainer, kv: 12.5}
            - {name: exchanger, dp: 11.70 kPa}
            - {name: pipework, dp: 0.48 kPa}
        sensors:
          return_temperature: air_handler.return
        elements:
          - {name: shutoffs, kv: 14, dn: 20, count: 2}
          - name: valve
            kind: control_valve
            kvs: 1
            dn: 15
            z: 0.5
            characteristic: {equal_percentage: 3.3}
            leakage: 0.05 %
            sensors: {position: air_handler.position}
          - {name: exchanger, kind: exchanger, dp: 3.60 kPa, dn: 20}
          - {name: meter, kind: meter, kv: 3.2, dn: 15, sensors: {flow: air_handler.flow}}
          - {name: pipework, dp: 0.21 kPa}

      hot_water:              # no meter and no pressure sensor of its own
        load: 40 kW
        mean_load: 10 kW      # counts toward the connection's flow while other circuits run
        flow: {winter: 0.56 m3/h, summer: 0.78 m3/h}
        secondary:
          supply_temperature: 60 °C
          return_temperature: 8 °C
          flow: 0.84 m3/h
          elements:
            - {name: shutoff, kv: 45}
            - {name: exchanger, dp: 3.80 kPa}
            - {name: pipework, dp: 0.46 kPa}
          loops:
            cold_water:
              flow: 0.66 m3/h
              elements:
                - {name: shutoff, kv: 26}
                - {name: check_valve, kv: 12}
                - {name: meter, kv: 5}
                - {name: strainer, kv: 12.5}
                - {name: fitting, kv: 6}
                - {name: pipework, dp: 0.27 kPa}
            circulation:
              flow: 0.34 m3/h
              installation_dp: 24 kPa
              shared_dp: 3.80 kPa       # the exchanger
              elements:
                - {name: shutoffs, kv: 45, count: 2}
                - {name: strainer, kv: 12.5}
                - {name: check_valve, kv: 12}
                - {name: pipework, dp: 0.03 kPa}
        sensors:
          secondary_supply_temperature: plc.hot_water_supply
        elements:
          - {name: inlet_shutoff, kv: 26, dn: 25}
          - name: valve
            kind: control_valve
            kvs: 1.6
            dn: 15
            z: 0.5
            characteristic: {equal_percentage: 3.3}
            leakage: 0.05 %
            sensors: {position: plc.hot_water_position}
          - {name: exchanger, kind: exchanger, dp: 5.30 kPa, dn: 25}
          - {name: outlet_shutoff, kv: 26, dn: 25}
          - {name: pipework, dp: {winter: 0.21 kPa, summer: 0.44 kPa}}

    return_line:              # in flow order, from the circuits back to the network
      - {name: main_meter, kind: meter, kv: 13.4, dn: 20, sensors: {flow: main_meter.flow}}
      - {name: regulator_tap, kind: impulse_tap}   # the regulator holds its Δp up to here
      - {name: return_pipework, dp: {winter: 0.025 kPa, summer: 0.005 kPa}}
      - {name: return_shutoff, kv: 105, dn: 50}
