title: Danfoss ECL Comfort 210, 296 and 310
tried_on_hardware: false
sources:
  - https://manualshive.com/en/manual/danfoss/ecl-comfort-210/506760 (Danfoss's communication description)
  - https://github.com/muddermanden/danfoss-ecl
  - https://github.com/k3mpaxl/ecl310-hacs
  - https://github.com/alexhaller/ECL310_HA
  - https://github.com/acdcnow/Danfoss-ECL-310-for-Home-Assistant
notes:
  - An address is the manual's PNU less 1. The ECL 110, 120 and 220 have other maps.
  - RS-485 runs at 38400 baud as delivered; the parity is not confirmed. The utility may already hold the Ethernet port.
  - What a sensor or an output does depends on the application key. The comments are for A266.1, where M1 serves hot water.
  - A 3-point motor has no dependable position, only its opening and closing pulses.
  - The meter points need an ECL 296 or 310. That they renew every minute is assumed.
doubtful:
  s7_input: &input configurable, and in °C only with a Pt1000; an unused one reads 0.00 or 0.01 °C
  s8_input: *input
  s9_input: *input
  s10_input: *input
  heating_flow_ref: one of three sources reads the next address, in tenths
  analog_out1: &output may be a valve's position or only a 0-10 V output; it is never measured feedback
  analog_out2: *output
  meter*: one source, and its invalid value is not known; it resets while the M-Bus restarts

# A read that touches one missing PNU fails as a whole.
max_gap: 0
max_registers: 64
blocks: [[1023, 1024], [3999, 4010], [4200, 4201], [4210, 4215], [6005, 6010], [6011, 6014], [10200, 10215]]

points:
  s1_temp: &sensor {holding: 10200, type: int16, scale: 0.01, unit: °C, invalid: [19200, -6400]}  # outdoor
  s2_temp: {<<: *sensor, holding: 10201}  # room
  s3_temp: {<<: *sensor, holding: 10202}  # heating supply
  s4_temp: {<<: *sensor, holding: 10203}  # hot water supply
  s5_temp: {<<: *sensor, holding: 10204}  # heating return
  s6_temp: {<<: *sensor, holding: 10205}  # hot water return
  s7_input: {<<: *sensor, holding: 10206, invalid: [19200, -6400, 0, 1]}
  s8_input: {<<: *sensor, holding: 10207, invalid: [19200, -6400, 0, 1]}
  s9_input: {<<: *sensor, holding: 10208}
  s10_input: {<<: *sensor, holding: 10209}
  heating_flow_ref: {holding: 11252, type: int16, scale: 0.01, unit: °C}  # the target for S3
  heating_return_limit: {holding: 11254, type: int16, scale: 0.01, unit: °C}
  dhw_flow_ref: {holding: 12253, type: int16, scale: 0.01, unit: °C}  # the target for S4
  dhw_comfort_setpoint: {holding: 12189, type: int16, scale: 0.1, unit: °C}
  output_bits: {holding: 3998}  # bits 0-5 are triacs 1-6, bits 6-11 relays 1-6
  triac1: {holding: 3999}  # M1 opening
  triac2: {holding: 4000}  # M1 closing
  triac3: {holding: 4001}  # M2 opening
  triac4: {holding: 4002}  # M2 closing
  relay1: {holding: 4005}  # hot water circulation pump
  relay2: {holding: 4006}  # heating pump
  relay3: {holding: 4007}
  relay4: {holding: 4008}  # alarm output
  analog_out1: {holding: 4015, scale: 0.1, unit: "%"}
  analog_out2: {holding: 4016, scale: 0.1, unit: "%"}
  circuit1_mode: {holding: 4200}  # 0 manual, 1 schedule, 2 comfort, 3 setback, 4 frost protection
  circuit2_mode: {holding: 4201}
  circuit1_status: {holding: 4210}  # 0 setback, 1 pre-comfort, 2 comfort, 3 pre-setback
  circuit2_status: {holding: 4211}
  alarm_bits: {holding: 1023, type: uint32}
  application_type: {holding: 2060}  # 266 for A266
  application_subtype: {holding: 2061}

  meter1_flow_temp: &temperature {holding: 6005, type: int16, scale: 0.01, unit: °C, refresh: 1 min}
  meter1_return_temp: {<<: *temperature, holding: 6006}
  meter1_flow: &flow {holding: 6007, type: uint32, scale: 0.1, unit: l/h, refresh: 1 min}
  meter1_power: {<<: *flow, holding: 6009, unit: kW}
  meter1_volume: {<<: *flow, holding: 6011, unit: m3}
  meter1_energy: {<<: *flow, holding: 6013, unit: kWh}
  meter2_flow_temp: {<<: *temperature, holding: 6055}
  meter2_return_temp: {<<: *temperature, holding: 6056}
  meter2_flow: {<<: *flow, holding: 6057}
  meter2_power: {<<: *flow, holding: 6059, unit: kW}
  meter2_volume: {<<: *flow, holding: 6061, unit: m3}
  meter2_energy: {<<: *flow, holding: 6063, unit: kWh}
  meter3_flow_temp: {<<: *temperature, holding: 6105}
  meter3_return_temp: {<<: *temperature, holding: 6106}
  meter3_flow: {<<: *flow, holding: 6107}
  meter3_power: {<<: *flow, holding: 6109, unit: kW}
  meter3_volume: {<<: *flow, holding: 6111, unit: m3}
  meter3_energy: {<<: *flow, holding: 6113, unit: kWh}
  meter4_flow_temp: {<<: *temperature, holding: 6155}
  meter4_return_temp: {<<: *temperature, holding: 6156}
  meter4_flow: {<<: *flow, holding: 6157}
  meter4_power: {<<: *flow, holding: 6159, unit: kW}
  meter4_volume: {<<: *flow, holding: 6161, unit: m3}
  meter4_energy: {<<: *flow, holding: 6163, unit: kWh}
  meter5_flow_temp: {<<: *temperature, holding: 6205}
  meter5_return_temp: {<<: *temperature, holding: 6206}
  meter5_flow: {<<: *flow, holding: 6207}
  meter5_power: {<<: *flow, holding: 6209, unit: kW}
  meter5_volume: {<<: *flow, holding: 6211, unit: m3}
  meter5_energy: {<<: *flow, holding: 6213, unit: kWh}
