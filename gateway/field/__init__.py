"""Devices and recordings: where readings come from."""
