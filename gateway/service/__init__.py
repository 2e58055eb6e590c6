"""The running gateway: the one place, with the commands, that wires the parts together."""
