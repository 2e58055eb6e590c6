# A Δp regulator with a limiter on the return, watched through nothing but temperatures and the heat meter.
# No Kv can be found here. Return temperature, setpoint tracking, fouling and sensor faults still can.
version: 1
name: heat-meter-only

devices:
  controller:
    url: modbus+tcp://127.0.0.1:5036
    every: 10 s
    points:
      outdoor: {holding: 0, type: int16, scale: 0.1, unit: °C, invalid: [19200]}
      heating_supply: {holding: 1, type: int16, scale: 0.1, unit: °C, invalid: [19200]}
      heating_return: {holding: 2, type: int16, scale: 0.1, unit: °C, invalid: [19200]}
      heating_setpoint: {holding: 3, type: int16, scale: 0.1, unit: °C}

  meter:
    url: modbus+tcp://127.0.0.1:5036
    unit_id: 2
    every: 10 s
    points:                   # a battery meter renews its values only now and then
      flow: {input: 0, type: uint32, unit: l/h, accuracy: 2 % of reading, refresh: 32 s}
      power: {input: 2, type: uint32, scale: 0.1, unit: kW, accuracy: 3 % of reading, refresh: 32 s}
      energy: {input: 4, type: uint32, unit: kWh, refresh: 32 s}
      supply: {input: 6, type: int16, scale: 0.01, unit: °C, accuracy: 0.3 K, refresh: 32 s}
      return: {input: 7, type: int16, scale: 0.01, unit: °C, accuracy: 0.3 K, refresh: 32 s}

substations:
  library:
    seasons:
      all_year:
        supply_temperature: 115 °C
        return_temperature: 55 °C
        available_dp: 100 kPa
        min_supply_pressure: 8 bar g

    sensors:
      supply_temperature: meter.supply
      return_temperature: meter.return
      power: meter.power
      energy: meter.energy
      outdoor_temperature: controller.outdoor

    supply_line:
      - {name: strainer, kind: strainer, kv: 20, dn: 32}
      - {name: regulator_tap, kind: impulse_tap}

    circuits:
      heating:
        load: 85 kW
        secondary: {supply_temperature: 70 °C, return_temperature: 50 °C}
        sensors:
          secondary_supply_temperature: controller.heating_supply
          secondary_return_temperature: controller.heating_return
          setpoint: controller.heating_setpoint
        elements:
          - {name: exchanger, kind: exchanger, dp: 7 kPa}
          - {name: valve, kind: control_valve, kvs: 2.5, dn: 15, z: 0.5, characteristic: {equal_percentage: 3.3}}

    return_line:
      - {name: meter, kind: meter, kv: 6.3, dn: 20, sensors: {flow: meter.flow}}
      - name: regulator
        kind: dp_regulator
        kvs: 4
        dn: 15
        z: 0.6
        limiter_dp: 20 kPa
        setpoint: 42 kPa
        flow_limit: 1.4 m3/h
