# The least that gives a Kv: one valve with two pressures, a temperature and a flow, and no design data at all.
version: 1
name: single-valve

devices:
  logger:
    url: modbus+tcp://127.0.0.1:5037
    points:
      before: {input: 0, type: float32, unit: bar g, accuracy: 0.01 bar}
      after: {input: 2, type: float32, unit: bar g, accuracy: 0.01 bar}
      temperature: {input: 4, type: float32, unit: °C, accuracy: 0.5 K}
      flow: {input: 6, type: float32, unit: m3/h, accuracy: 1 % of reading}

substations:
  rig:
    circuits:
      main:
        elements:
          - name: valve
            kind: control_valve
            sensors:
              inlet_pressure: logger.before
              outlet_pressure: logger.after
              temperature: logger.temperature
              flow: logger.flow
