# A flow regulator with its limiter on the return: it caps the flow and holds no Δp.
# The controller reports its command but no position, so the command stands in for it.
version: 1
name: flow-regulator

devices:
  controller:
    url: modbus+tcp://127.0.0.1:5032
    points:
      available_dp: {holding: 0, scale: 0.1, unit: kPa, accuracy: 1 kPa}
      supply_pressure: {holding: 1, scale: 0.01, unit: bar g, accuracy: 0.08 bar}
      outdoor: {holding: 2, type: int16, scale: 0.1, unit: °C}
      flow_temperature: {holding: 3, type: int16, scale: 0.1, unit: °C}
      setpoint: {holding: 4, type: int16, scale: 0.1, unit: °C}
      command: {holding: 5, scale: 0.1, unit: "%"}

  meter:
    url: modbus+tcp://127.0.0.1:5032
    unit_id: 2
    points:
      flow: {input: 0, type: uint32, unit: l/h, accuracy: 2 % of reading}
      supply: {input: 2, type: int16, scale: 0.01, unit: °C, accuracy: 0.3 K}
      return: {input: 3, type: int16, scale: 0.01, unit: °C, accuracy: 0.3 K}

substations:
  flats:
    seasons:
      all_year:
        supply_temperature: 110 °C
        return_temperature: 55 °C
        available_dp: 95 kPa
        min_supply_pressure: 8 bar g

    sensors:
      available_dp: controller.available_dp
      supply_pressure: controller.supply_pressure
      supply_temperature: meter.supply
      return_temperature: meter.return
      outdoor_temperature: controller.outdoor

    supply_line:
      - {name: strainer, kind: strainer, kv: 20, dn: 32}

    circuits:
      heating:
        load: 140 kW
        secondary: {supply_temperature: 70 °C, return_temperature: 50 °C}
        sensors:
          secondary_supply_temperature: controller.flow_temperature
          setpoint: controller.setpoint
        elements:
          - name: valve
            kind: control_valve
            kvs: 4
            dn: 20
            z: 0.5
            characteristic: {equal_percentage: 3.3}
            travel_time: 90 s     # after this long the command is taken for the position
            sensors: {command: controller.command}
          - {name: exchanger, kind: exchanger, dp: 8 kPa}

    return_line:
      - {name: meter, kind: meter, kv: 13.4, dn: 20, sensors: {flow: meter.flow}}
      - {name: regulator, kind: flow_regulator, kvs: 6.3, dn: 20, z: 0.6, limiter_dp: 20 kPa, flow_limit: 2.4 m3/h}
