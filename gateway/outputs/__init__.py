"""InfluxDB, MQTT and notifications, each draining the store at its own pace."""
