title: Samson TROVIS 5573, 5576, 5578 and 5579, with its heat meters
extends: samson-trovis-557x-meter
tried_on_hardware: false
sources:
  - https://github.com/mhop/fhem-mirror (98_ModbusTrovis5576.pm)
notes:
  - What each sensor measures depends on system_code, the number of the hydraulic scheme.
  - A control signal is the valve's command, not its measured position.
  - No table for the 5579 was found; it is taken to be like the 5578. Other tools use 19200 baud and no parity.
doubtful:
  return_ruef3: &larger not in the 5573's table
  rk3_*: *larger
  pump_up3: *larger

points:
  model: {holding: 0}
  system_code: {holding: 1, scale: 0.1}
  outdoor_af1: &sensor {holding: 9, type: int16, scale: 0.1, unit: °C, invalid: [32767]}
  flow_vf1: {<<: *sensor, holding: 12}  # the flow_ points are supply temperatures
  flow_vf2: {<<: *sensor, holding: 13}
  flow_vf3: {<<: *sensor, holding: 14}
  flow_vf4: {<<: *sensor, holding: 15}
  return_ruef1: {<<: *sensor, holding: 16}
  return_ruef2: {<<: *sensor, holding: 17}
  return_ruef3: {<<: *sensor, holding: 18}
  room_rf1: {<<: *sensor, holding: 19}
  tank_sf1: {<<: *sensor, holding: 22}
  tank_sf2: {<<: *sensor, holding: 23}
  analog_input: {holding: 41, scale: 0.01, unit: V}
  rk1_mode: {holding: 105}  # 2 standby, 4 day, 5 night
  rk2_mode: {holding: 107}
  rk1_control_signal: {holding: 106, unit: "%"}
  rk2_control_signal: {holding: 108, unit: "%"}
  rk3_control_signal: {holding: 110, unit: "%"}
  rk1_flow_setpoint: &setpoint {holding: 999, type: int16, scale: 0.1, unit: °C}
  rk2_flow_setpoint: {<<: *setpoint, holding: 1199}
  rk3_flow_setpoint: {<<: *setpoint, holding: 1399}
  rk1_return_setpoint: {<<: *setpoint, holding: 1032}
  dhw_setpoint: {<<: *setpoint, holding: 1799}
  dhw_active_setpoint: {<<: *setpoint, holding: 1807}  # the one now in force
  dhw_active_charge_setpoint: {<<: *setpoint, holding: 1837}
  error_status: {holding: 149}
  collective_fault: {coil: 0}
  rk1_manual: {coil: 4}
  pump_up1: {coil: 56}
  pump_up2: {coil: 57}
  pump_up3: {coil: 58}
  pump_slp: {coil: 59}  # tank charging
  pump_zp: {coil: 60}  # hot water circulation
