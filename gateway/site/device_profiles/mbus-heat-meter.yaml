title: Any heat meter on wired M-Bus
tried_on_hardware: false
sources:
  - https://github.com/rscada/libmbus (22 recorded heat-meter telegrams, and their decoding)
notes:
  - A meter that does not send a record leaves that point unknown.
  - Every reading costs a battery meter some of its life. Poll faster only one that has mains or bus power.
  - That the meter renews its values every 32 s is assumed; set refresh if its manual says otherwise.

every: 15 min

points:
  flow: {record: flow, refresh: 32 s}
  power: {record: power, refresh: 32 s}
  supply_temperature: {record: supply_temperature, refresh: 32 s}
  return_temperature: {record: return_temperature, refresh: 32 s}
  temperature_difference: {record: temperature_difference, refresh: 32 s}
  energy: {record: energy, refresh: 32 s}
  volume: {record: volume, refresh: 32 s}
