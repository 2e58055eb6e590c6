"""Readings that cannot be trusted: invalid, impossible or frozen."""
