"""Series, alarm events and health to InfluxDB 1.x, 2.x or 3.x."""
