# A directly connected mixing circuit with no regulator: the valve lets network water into the building's own loop,
# and as much leaves again at the building's return temperature.
version: 1
name: mixing-circuit

devices:
  controller:
    url: modbus+rtu-tcp://127.0.0.1:5035
    points:
      available_dp: {holding: 0, scale: 0.1, unit: kPa, accuracy: 0.5 kPa}
      supply_pressure: {holding: 1, unit: kPa g, accuracy: 5 kPa}
      outdoor: {holding: 2, type: int16, scale: 0.1, unit: °C}
      mixed: {holding: 3, type: int16, scale: 0.1, unit: °C}
      setpoint: {holding: 4, type: int16, scale: 0.1, unit: °C}
      command: {holding: 5, scale: 0.1, unit: "%"}
      position: {holding: 6, scale: 0.1, unit: "%", accuracy: 1 %}

  meter:
    url: modbus+rtu-tcp://127.0.0.1:5035
    unit_id: 2
    points:
      flow: {holding: 0, type: float32, unit: l/h, accuracy: 2 % of reading}
      supply: {holding: 2, type: float32, unit: °C, accuracy: 0.3 K}
      return: {holding: 4, type: float32, unit: °C, accuracy: 0.3 K}

substations:
  terrace:
    seasons:
      all_year:
        supply_temperature: 80 °C
        return_temperature: 40 °C
        available_dp: 40 kPa
        min_supply_pressure: 4 bar g

    sensors:
      available_dp: controller.available_dp
      supply_pressure: controller.supply_pressure
      supply_temperature: meter.supply
      return_temperature: meter.return
      outdoor_temperature: controller.outdoor

    supply_line:
      - {name: strainer, kind: strainer, kv: 12, dn: 25}

    circuits:
      heating:
        load: 58 kW
        secondary: {supply_temperature: 55 °C, return_temperature: 40 °C}
        sensors:
          secondary_supply_temperature: controller.mixed
          setpoint: controller.setpoint
        elements:
          - name: valve
            kind: control_valve
            kvs: 2.5
            dn: 15
            z: 0.5
            characteristic: {table: [[0.1, 0.03], [0.5, 0.2], [0.8, 0.62]]}   # a split curve
            sensors: {position: controller.position, command: controller.command}
          - {name: mixer, kind: mixing_point}

    return_line:
      - {name: meter, kind: meter, kv: 6.3, dn: 20, sensors: {flow: meter.flow}}
