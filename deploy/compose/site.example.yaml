# The first four sections join the gateway to this stack. Put your own devices and substation below them.
version: 1
name: gateway-1

api:
  listen: 0.0.0.0:8080
  tokens:
    operator: {role: operator, token: "${KVWATCH_TOKEN}"}
storage:
  path: /var/lib/kvwatch
influxdb:
  url: http://influxdb:8086
  database: kvwatch
  username: kvwatch
  password: ${INFLUX_WRITE_PASSWORD}
mqtt:
  url: mqtt://mosquitto:1883
  username: kvwatch
  password: ${MQTT_PASSWORD}

devices:
  plc:
    url: modbus+tcp://127.0.0.1:502     # the controller's address
    points:
      flow: {holding: 0, type: float32, unit: m3/h}
      dp: {holding: 2, type: float32, unit: kPa}
      supply: {holding: 4, type: float32, unit: °C}

substations:
  first:
    sensors: {supply_temperature: plc.supply}
    circuits:
      heating:
        elements:
          - {name: valve, kind: control_valve, sensors: {flow: plc.flow, dp: plc.dp}}
