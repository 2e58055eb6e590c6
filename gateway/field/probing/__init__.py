"""Commissioning: reads devices once, and says what is there and what looks wrong."""
