# The gateway with its own InfluxDB, Mosquitto and Grafana. Run ./setup.sh first: there are no default passwords.
name: kvwatch

x-service: &service
  restart: unless-stopped
  security_opt: ["no-new-privileges:true"]
  logging:
    driver: local

services:
  gateway:
    <<: *service
    build:
      context: ../..
      dockerfile: deploy/Dockerfile
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    stop_grace_period: 30s
    environment:
      KVWATCH_TOKEN: ${KVWATCH_TOKEN:?run ./setup.sh}
      INFLUX_WRITE_PASSWORD: ${INFLUX_WRITE_PASSWORD:?run ./setup.sh}
      MQTT_PASSWORD: ${MQTT_PASSWORD:?run ./setup.sh}
    ports: ["${PUBLISH_ON:-127.0.0.1}:8080:8080"]
    volumes:
      - ./site:/etc/kvwatch:ro
      - gateway:/var/lib/kvwatch
    # devices: [/dev/ttyUSB0]

  influxdb:
    <<: *service
    image: influxdb:1.11
    environment:
      INFLUXDB_REPORTING_DISABLED: "true"
      INFLUXDB_HTTP_AUTH_ENABLED: "true"
      INFLUXDB_DB: kvwatch
      INFLUXDB_ADMIN_USER: admin
      INFLUXDB_ADMIN_PASSWORD: ${INFLUX_ADMIN_PASSWORD:?run ./setup.sh}
      INFLUXDB_WRITE_USER: kvwatch
      INFLUXDB_WRITE_USER_PASSWORD: ${INFLUX_WRITE_PASSWORD:?run ./setup.sh}
      INFLUXDB_READ_USER: grafana
      INFLUXDB_READ_USER_PASSWORD: ${INFLUX_READ_PASSWORD:?run ./setup.sh}
    volumes: ["influxdb:/var/lib/influxdb"]

  mosquitto:
    <<: *service
    image: eclipse-mosquitto:2.0
    environment:
      MQTT_PASSWORD: ${MQTT_PASSWORD:?run ./setup.sh}
    command:
      - sh
      - -ec
      - |
        rm -f /mosquitto/data/passwords
        mosquitto_passwd -b -c /mosquitto/data/passwords kvwatch "$$MQTT_PASSWORD"
        chown mosquitto:mosquitto /mosquitto/data/passwords
        exec mosquitto -c /mosquitto/config/mosquitto.conf
    ports: ["${PUBLISH_ON:-127.0.0.1}:1883:1883"]
    volumes:
      - ./mosquitto.conf:/mosquitto/config/mosquitto.conf:ro
      - mosquitto:/mosquitto/data

  grafana:
    <<: *service
    image: grafana/grafana:11.6.0
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?run ./setup.sh}
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_ANALYTICS_CHECK_FOR_UPDATES: "false"
      INFLUX_URL: http://influxdb:8086
      INFLUX_DATABASE: kvwatch
      INFLUX_USER: grafana
      INFLUX_PASSWORD: ${INFLUX_READ_PASSWORD:?run ./setup.sh}
    ports: ["${PUBLISH_ON:-127.0.0.1}:3000:3000"]
    volumes:
      - ../../dashboards/provisioning:/etc/grafana/provisioning:ro
      - ../../dashboards:/etc/grafana/kvwatch:ro
      - grafana:/var/lib/grafana

volumes:
  gateway:
  influxdb:
  mosquitto:
  grafana:
