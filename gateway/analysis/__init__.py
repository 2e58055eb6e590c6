"""From readings to estimates to symptoms."""
