title: Grundfos MAGNA3 and E-pumps with a CIM 200 (RTU) or CIM 500 (TCP)
tried_on_hardware: false
sources:
  - https://www.easymanua.ls/grundfos/ciu-501/manual/1273702 (Grundfos's functional profile)
  - https://github.com/TRON4R/ha-grundfos-magna3-modbus
  - https://star.ke.st/library/grundfos-magna3-mge-mpc-pumps-needs-cim-200-modbus-module
notes:
  - An address is the manual's register less 1. Booster sets and twin pumps have other maps.
  - The value for "not available" is not confirmed. All ones is taken for it, since no pump could measure that.
doubtful:
  head: one source gives it in steps of about 0.01 m
  status_bits: one source

max_registers: 64

points:
  status_bits: {input: 200}  # bit 6 turning, 9 on, 10 alarm, 11 warning, 13 at top speed, 15 at lowest speed
  running: {input: 200, bit: 6}
  control_mode: {input: 202}  # 0 constant speed, 3 constant head, 5 constant Δp, 6 proportional, 128 AUTOADAPT
  operation_mode: {input: 203}  # 0 regulating, 4 minimum, 6 maximum
  alarm_code: {input: 204}
  warning_code: {input: 205}
  head: &value {input: 300, scale: 0.001, unit: bar, invalid: [0xFFFF]}
  differential_pressure: {<<: *value, input: 338}
  flow: {<<: *value, input: 301, scale: 0.1, unit: m3/h}
  relative_performance: {<<: *value, input: 302, scale: 0.01, unit: "%"}
  speed: {<<: *value, input: 303, scale: 1, unit: rpm}
  actual_setpoint: {<<: *value, input: 307, scale: 0.01, unit: "%"}
  motor_current: {<<: *value, input: 308, scale: 0.1, unit: A}
  liquid_temp: {<<: *value, input: 321, scale: 0.01, unit: K, plausible: [213, 523]}
  power: &long {input: 311, type: uint32, unit: W, invalid: [0xFFFFFFFF]}  # electrical, as is energy
  operating_hours: {<<: *long, input: 326, unit: h}
  energy: {<<: *long, input: 331, unit: kWh}
  starts: {<<: *long, input: 333, unit: null}
