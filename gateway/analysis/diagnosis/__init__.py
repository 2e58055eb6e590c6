"""From estimates to symptoms: what is wrong with the plant, its sensors and its devices."""
