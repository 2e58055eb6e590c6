title: Belimo Energy Valve, version 4
tried_on_hardware: false
sources:
  - https://github.com/petermaerki/puenterswis_heizung_2023_git (a plant's software, which cites Belimo's V4.01 list)
notes:
  - An address is the manual's No. less 1. No. 104 tells version 4 (4.xx) from version 3, whose map differs.
  - Every row rests on that one source. The serial settings and the invalid values are not known.
doubtful:
  flow: the source uses 0.01 l/s a step and also notes a reading that implies 0.001; compare it with the valve's own page
  t1_remote: &sign the source reads it unsigned, so a temperature under 0 °C is not confirmed
  t2_integrated: *sign

blocks: [[0, 124]]

points:
  setpoint: {holding: 0, scale: 0.01, unit: "%"}
  relative_position: {holding: 4, scale: 0.01, unit: "%"}
  flow: {holding: 7, scale: 0.01, unit: l/s}
  t1_remote: {holding: 19, type: int16, scale: 0.01, unit: °C}
  t2_integrated: {holding: 21, type: int16, scale: 0.01, unit: °C}
  cooling_power: &power {holding: 27, type: uint32, order: CDAB, scale: 0.001, unit: kW}
  heating_power: {<<: *power, holding: 33}
  max_power: {<<: *power, holding: 166}  # the configured limit
  cooling_energy: &energy {holding: 65, type: uint32, order: CDAB, unit: kWh}
  heating_energy: {<<: *energy, holding: 71}
