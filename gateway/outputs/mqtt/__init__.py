"""State, alarms, events and samples to an MQTT broker."""
