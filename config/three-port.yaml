# A three-port valve, whose bypass carries what the coil does not take, behind a flow regulator without a limiter
# on the supply. The flow is nearly constant, and the return is hot at part load by design.
version: 1
name: three-port

devices:
  controller:
    url: bacnet://127.0.0.1:47833
    points:
      supply_pressure: {object: "analog-input:1", unit: kPa g, accuracy: 2 kPa}
      available_dp: {object: "analog-input:2", unit: kPa, accuracy: 0.5 kPa}
      coil_flow: {object: "analog-input:3", unit: l/s, accuracy: 2 % of reading}
      total_flow: {object: "analog-input:4", unit: l/s, accuracy: 2 % of reading}
      valve_dp: {object: "analog-input:5", unit: kPa, accuracy: 0.4 kPa}
      supply: {object: "analog-input:6", unit: °C, accuracy: 0.3 K}
      return: {object: "analog-input:7", unit: °C, accuracy: 0.3 K}
      coil_return: {object: "analog-input:8", unit: °C, accuracy: 0.3 K}
      delivered: {object: "analog-input:9", unit: °C, accuracy: 0.3 K}
      position: {object: "analog-input:10", unit: "%", accuracy: 1 %}
      command: {object: "analog-output:1", unit: "%"}
      setpoint: {object: "analog-value:1", unit: °C}

substations:
  workshop:
    seasons:
      all_year:
        supply_temperature: 90 °C
        return_temperature: 60 °C
        available_dp: 60 kPa
        min_supply_pressure: 5 bar g

    sensors:
      supply_pressure: controller.supply_pressure
      available_dp: controller.available_dp
      supply_temperature: controller.supply
      return_temperature: controller.return

    supply_line:
      - {name: strainer, kind: strainer, kv: 32, dn: 40}
      - {name: regulator, kind: flow_regulator, kvs: 10, dn: 25, z: 0.55, flow_limit: 3.1 m3/h}

    circuits:
      heating:
        load: 100 kW
        secondary: {supply_temperature: 70 °C, return_temperature: 50 °C}
        sensors:
          secondary_supply_temperature: controller.delivered
          setpoint: controller.setpoint
        elements:               # the bypass spans the coil, the valve and what lies between them
          - {name: coil, kind: exchanger, dp: 12 kPa}
          - name: valve
            kind: control_valve
            ports: 3
            kvs: 6.3
            dn: 25
            z: 0.5
            characteristic: {equal_percentage: 3.0}
            leakage: 0.1 %
            sensors:              # flow, Δp and temperature are those of the control port
              position: controller.position
              command: controller.command
              flow: controller.coil_flow
              dp: controller.valve_dp
              temperature: controller.coil_return

    return_line:
      - {name: meter, kind: meter, kv: 20, dn: 25, sensors: {flow: controller.total_flow}}
