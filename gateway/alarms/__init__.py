"""From symptoms to alarms, and their lifecycle."""
