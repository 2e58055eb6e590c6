"""The scenario benchmark: simulated faults and healthy months, through the real engine."""
