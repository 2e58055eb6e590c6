title: The heat meters on the M-Bus of a Samson TROVIS 5573, 5576, 5578 or 5579
tried_on_hardware: false
sources:
  - https://github.com/Tom-Bom-badil/samson_trovis_557x (Samson's register tables, 5573 rev. 2.54 and 5578 rev. 2.62)
  - https://github.com/Tom-Bom-badil/trovis-modbus
notes:
  - An address is the manual's HR number less 40001, or its CL number less 1. The station address is 255 as delivered.
  - Check that meter1_read_mode is 1. In mode 0 the meter's values renew only once a day.
  - That they renew every minute is assumed; set refresh to what mbus_read_interval shows.
doubtful:
  meter1_*: one source; that a value is the sum of its decimal parts is deduced from the table
  meter2_*: only on the 5578, and deduced from where its block starts; its fault flags are not known

unit_id: 255
request_gap: 30 ms
max_registers: 50
max_gap: 0
blocks: [
  [0, 5], [9, 30], [33, 42], [98, 124], [142, 162], [999, 1044], [1199, 1243], [1399, 1443],
  [1799, 1806], [1807, 1808], [1826, 1849], [6469, 6477], [6499, 6529], [6999, 7029]
]

points:
  meter1_flow: &value
    holding: 6505
    parts: [10000, 1, 0.001]
    unit: m3/h
    unit_register: {address: 6508, codes: &flow {0: m3/h, 1: l/h}}
    refresh: 1 min
    unless: [meter1_comm_fault, meter1_fault]
  meter1_volume: {<<: *value, holding: 6509, unit: m3, unit_register: {address: 6512, codes: &volume {0: m3, 1: l}}}
  meter1_power: {<<: *value, holding: 6513, unit: kW, unit_register: {address: 6516, codes: &power {0: kW, 1: MW}}}
  meter1_energy:
    <<: *value
    holding: 6517
    unit: kWh
    unit_register: {address: 6520, codes: &energy {0: MWh, 1: kWh, 2: GJ}}
  meter1_flow_temp: &temperature {<<: *value, holding: 6522, parts: [1, 0.001], unit: °C, unit_register: null}
  meter1_return_temp: {<<: *temperature, holding: 6526}
  meter1_read_mode: {holding: 6471}  # 0 once a day, 1 continuous, 2 on request
  mbus_read_interval: {holding: 6487, unit: s}
  meter1_error_status: {holding: 6500}
  meter1_comm_fault: {coil: 9}  # the controller cannot reach the meter
  meter1_fault: {coil: 12}

  meter2_flow: &second {<<: *value, holding: 7005, unit_register: {address: 7008, codes: *flow}, unless: []}
  meter2_volume: {<<: *second, holding: 7009, unit: m3, unit_register: {address: 7012, codes: *volume}}
  meter2_power: {<<: *second, holding: 7013, unit: kW, unit_register: {address: 7016, codes: *power}}
  meter2_energy: {<<: *second, holding: 7017, unit: kWh, unit_register: {address: 7020, codes: *energy}}
  meter2_flow_temp: {<<: *temperature, holding: 7022, unless: []}
  meter2_return_temp: {<<: *temperature, holding: 7026, unless: []}
