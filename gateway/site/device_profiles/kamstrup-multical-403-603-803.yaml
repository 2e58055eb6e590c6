title: Kamstrup MULTICAL 403, 603 and 803 with a Modbus module (HC-003-67 or HC-003-82), datagram 300
tried_on_hardware: false
sources:
  - https://www.scribd.com/document/641618630/Mapa-rejestrow-modbas (Kamstrup's register map)
  - https://www.easymanua.ls/kamstrup/multical-403/manual/270585 (the MULTICAL 403 manual)
  - public notes on Kamstrup's data sheet FILE100004479_C
  - the public emonhub configuration of a working MULTICAL 403
notes:
  - The unit_id is the customer number's last three digits; its last two if those exceed 247; and 247 for 000.
  - Datagrams 301 and 302 have other layouts. One working site uses 19200 baud and even parity.
  - The word order and the use of input registers are inferred. Compare t1 with the display.
  - A faulty flow sensor reads 0, which cannot be told from no flow.
  - The meter recalculates every 32 s in its normal mode. In adaptive mode, give each point a refresh of 64 s.
  - The unit codes for GJ and Gcal are not known. For such a meter, give heat_energy_e1 its unit and an empty unit_register.
doubtful:
  flow_v2: &no_unit its unit follows the meter's set-up and is not read; give it in the site file
  pressure_p1: *no_unit
  flow_v1: &codes the unit codes rest on one source
  power: *codes
  heat_energy_e1: *codes
  cooling_energy_e3: *codes
  volume_v1: *codes

max_registers: 64

points:
  # 0x4F800000 is a value that the meter lacks.
  flow_v2: &value {input: 2, type: float32, invalid: [0x4F800000], refresh: 32 s}
  flow_v1: {<<: *value, input: 0, unit: m3/h, unit_register: {address: 82, codes: {41: l/h, 42: m3/h}}}
  power:  # reads 0 while a temperature sensor is faulty, as does t1_minus_t2
    <<: *value
    input: 4
    unit: kW
    unit_register: {address: 84, codes: {21: W, 22: kW, 23: MW}}
    needs: [t1, t2]
  t1: &sensor {<<: *value, input: 6, unit: °C, invalid: [0x4F800000, 185.0, 0.0]}  # inlet; 185 is open, 0 shorted
  t2: {<<: *sensor, input: 8}  # outlet
  t3: {<<: *value, input: 10, unit: °C}
  t1_minus_t2: {<<: *value, input: 14, unit: K, plausible: [-185, 185], needs: [t1, t2]}
  pressure_p1: {<<: *value, input: 16}
  heat_energy_e1:
    <<: *value
    input: 20
    unit: kWh
    unit_register: {address: 92, codes: &energy {1: Wh, 2: kWh, 3: MWh, 4: GWh}}
  cooling_energy_e3: {<<: *value, input: 24, unit: kWh, unit_register: {address: 94, codes: *energy}}
  volume_v1: {<<: *value, input: 52, unit: m3, unit_register: {address: 108, codes: {39: l, 40: m3}}}
